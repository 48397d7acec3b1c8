# What a user should know about the rows, before any is fitted. Each check returns its notes.

# On the `evaluated` model and its `inputs`, for all the fits of a `formula`.
diagnose_model <- function(model, formula, inputs, evaluated) {
  rows <- evaluated$rows
  variables <- evaluated$variables
  split <- evaluated$split
  given <- c(variables, list(evaluated$weights, evaluated$picked), split$variables)
  count <- function(name, values) {
    sum(unlist(map_chunks(rows, count_values, name, values, label = "Counting codes")))
  }
  c(
    model$notes,
    notes_of(given, `[[`, "notes"),
    note_folder_numbers(model, rows),
    notes_of(model$controls, note_shock_control, model, variables),
    notes_of(seq_along(model$effects), function(j) {
      set <- variables_of(model$effects[[j]], variables)
      note_groups(evaluated$groups[[j]]$value, set, rows$panel)
    }),
    if (!is.null(split)) note_groups(split$codes, split$variables, rows$panel),
    note_columns(c(formula, inputs), rows$data, rows$panel, count)
  )
}

# A factor of codes that names a path's folders comes back as numbers, and would get a slope.
note_folder_numbers <- function(model, rows) {
  alone <- Filter(function(x) length(x) == 1, lapply(model$controls, `[[`, "variables"))
  states <- flatten(lapply(model$terms, `[[`, "states"))
  bare <- vapply(Filter(is.name, c(states, flatten(alone))), name_of, "")
  guessed <- setdiff(intersect(bare, rows$guessed), index_columns(rows$panel$index))
  notes_of(names(Filter(is.numeric, rows$data$columns[guessed])), function(name) {
    new_note(
      c(
        "{.var {name}} comes from the names of folders, and was read as numbers. If its values are",
        "categories, write {.code factor({name})}."
      ),
      "folders"
    )
  })
}

count_values <- function(chunk, name, values) {
  as.double(sum(plain_column(chunk$data$columns[[name]]) %in% values))
}

# On the categories that one fit has, and the rows that it loses.
diagnose <- function(frame, shards, settings) {
  variables <- frame$evaluated$variables
  plans <- flatten(flatten(frame$blueprint$controls))
  note_state <- function(state) {
    if (state$kind == "categories") {
      note_labels(state$values, state$name)
    } else {
      note_rounded(variables[[code_of(state$expr)]]$value, state$name)
    }
  }
  note_plan <- function(plan) {
    categories <- if (plan$kind == "factor") list(plan$levels) else plan$present
    names <- names_of(component_variables(plan, variables))
    notes_of(seq_along(categories), function(j) note_labels(categories[[j]], names[[j]]))
  }
  c(
    note_lost_rows(shards$dropped, shards$usable, frame$panel, settings$horizons),
    notes_of(flatten(lapply(c(frame$terms, plans), `[[`, "states")), note_state),
    notes_of(plans, note_plan)
  )
}

# A control `w:x` takes part of the response to `x`, which changes what the rest means.
note_shock_control <- function(control, model, variables) {
  shock <- is_among(control$variables, model_shocks(model))
  if (length(shock) != 2 || sum(shock) != 1) {
    return(NULL)
  }
  other <- control$components[!shock][[1]][[1]]
  numbers <- !is_factor_control(component_variables(other, variables)[[1]]$value)
  if (other$kind == "plain" && (numbers || !control$all_levels[!shock])) {
    new_note(
      c(
        "With the control {.code {term_label(control)}}, the response to {.code {x}} is that at",
        if (numbers) "{.code {other$name} = 0}." else "the base level of {.code {other$name}}.",
        "For its mean over {.code {other$name}}, write",
        "{.code s({other$name}{if (numbers) ', J = 2' else ''}):{x}}."
      ),
      "interaction",
      .envir = rlang::env(x = code_of(control$variables[shock][[1]]))
    )
  }
}
