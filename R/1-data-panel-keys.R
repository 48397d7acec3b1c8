# The columns of units and times that an index names.

# The index evaluated in the data: `unit` (a list of columns), `time`, and their names.
index_keys <- function(index, data) {
  keys <- list(
    index = index,
    unit = lapply(index$unit, key_column, data = data, env = index$env),
    time = key_column(index$time, data, index$env),
    unit_name = if (length(index$unit) > 0) {
      paste(vapply(index$unit, name_of, character(1)), collapse = "^")
    },
    time_name = name_of(index$time)
  )
  check_roles(keys)
  keys
}

key_column <- function(expr, data, env) {
  names <- names(data$columns)
  check_unique_columns(data, all.vars(expr))
  if (is.name(expr) && !name_of(expr) %in% names) {
    abort_sdlp(
      c(
        "The panel variable {.var {name_of(expr)}} is not a column of {.arg data}.",
        suggest_name(name_of(expr), names) %||% c(i = "Name the columns in {.arg panel.id}.")
      ),
      "panel"
    )
  }
  column <- if (is.name(expr)) data$columns[[name_of(expr)]] else evaluate_key(expr, data, env)
  if (!is_key_column(column) || length(column) != data$n) {
    abort_sdlp(
      "The panel variable {.var {name_of(expr)}} must have one value per row of {.arg data}, not
       be {.obj_type_friendly {column}}.",
      "panel"
    )
  }
  column
}

evaluate_key <- function(expr, data, env) {
  used <- data$columns[intersect(all.vars(expr), names(data$columns))]
  used <- lapply(used, plain_column)
  column <- tryCatch(eval(expr, used, env), error = function(error) {
    problem <- "Cannot compute {.code {name_of(expr)}} in {.arg panel.id}."
    abort_sdlp(problem, "panel", parent = error)
  })
  # paste() turns a missing value into text, which would make a unit or a time of blank rows.
  if (rlang::is_call(expr, c("paste", "paste0")) && length(column) == data$n) {
    for (part in Filter(is_key_column, used)) {
      column[is.na(part)] <- NA
    }
  }
  column
}

# Two mistakes that give a valid panel and the wrong leads.
check_roles <- function(keys) {
  if (length(keys$unit) != 1) {
    return(invisible())
  }
  unit <- keys$index$unit[[1]]
  time <- keys$index$time
  if (identical(unit, time)) {
    abort_sdlp("{.arg panel.id} names {.var {keys$time_name}} as both unit and time.", "panel")
  }
  meant <- if (is_usual(keys$unit_name, time_names) && is_usual(keys$time_name, unit_names)) {
    new_index(list(time), unit)
  } else if (is_usual(keys$unit_name, year_names)) {
    within_year_index(list(), unit, time, keys$time)
  }
  if (!is.null(meant)) {
    abort_sdlp(
      c(
        "{.arg panel.id} takes the unit first, and {.var {keys$unit_name}} looks like a time.",
        i = "Did you mean {.code {panel_id_code(meant)}}? If it is the unit, rename it."
      ),
      "panel"
    )
  }
}

# The names of the columns that give the unit and the time.
index_columns <- function(index) {
  unique(unlist(lapply(c(index$unit, index$time), all.vars)))
}
