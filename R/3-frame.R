# From a model and data to the numeric columns of one regression, its *frame*.

# A model's `variables` in all the rows, its fixed effects' `groups`, the `weights`, the `panel` and
# its `calendar`. The variables are evaluated for the first time, and so are checked and frozen.
evaluate_model <- function(model, scope, weights) {
  variables <- learn_variables(model_inputs(model), scope, model$env)
  lapply(variables_of(flatten(lapply(model$terms, `[[`, "states")), variables), as_state)
  numbers_of(model_shocks(model), variables, "shock")
  numbers_of(model$instruments, variables, "instrument")
  lapply(control_pieces(model$controls), check_piece, variables)
  numbers_of(model$outcomes, variables, "outcome")
  lapply(model$controls, note_shock_control, model, variables)
  groups <- group_effects(model, variables)
  note_set <- function(group, set) {
    note_groups(group$value, variables_of(set, variables), scope$panel)
  }
  Map(note_set, groups, model$effects)
  list(
    variables = variables,
    groups = groups,
    weights = evaluate_weights(weights, scope),
    panel = scope$panel,
    calendar = scope$calendar
  )
}

# The same, for a model that has its blueprint.
read_model <- function(blueprint, scope, weights) {
  variables <- read_variables(blueprint$variables, scope, blueprint$model$env)
  list(
    variables = variables,
    groups = group_effects(blueprint$model, variables),
    weights = evaluate_weights(weights, scope),
    panel = scope$panel
  )
}

group_effects <- function(model, variables) {
  group <- function(set, name) group_effect(variables_of(set, variables), name)
  Map(group, model$effects, names(model$effects))
}

numbers_of <- function(exprs, variables, role) {
  values_of(lapply(variables_of(exprs, variables), as_numbers, role))
}

# The right-hand side's columns in any rows: the `terms` with their `points` and `shock`, the
# `controls`, and the codes of the `effects`.
apply_blueprint <- function(blueprint, variables, groups) {
  term <- function(term) {
    shock <- numbers_of(list(term$shock_expr), variables, "shock")[[1]]
    c(term, list(points = encode_states(term$states, variables), shock = shock))
  }
  list(
    terms = lapply(blueprint$terms, term),
    intercept = blueprint$intercept,
    controls = build_controls(blueprint$controls, variables),
    effects = Map(code_effect, blueprint$effects, groups)
  )
}

# The frame of a `model` with one outcome, on the rows that are `picked` (NULL for all). Its
# blueprint is learnt from those rows, unless it is given.
new_frame <- function(model, evaluated, picked, settings, blueprint = NULL) {
  rows <- usable_rows(model, evaluated, picked)
  raise_notes(note_lost_rows(rows$dropped, rows$usable, evaluated$panel, settings$horizons))
  blueprint <- blueprint %||% learn_blueprint(model, evaluated, rows$usable, settings)
  variables <- evaluated$variables
  columns <- apply_blueprint(blueprint, variables, evaluated$groups)
  panel <- evaluated$panel
  rest <- list(
    blueprint = blueprint,
    panel = panel,
    outcome = numbers_of(model$outcomes, variables, "outcome")[[1]],
    instruments = numbers_of(model$instruments, variables, "instrument"),
    weights = evaluated$weights$value,
    labels = list(
      outcome = name_of(model$outcomes[[1]]),
      outcome_expr = model$outcomes[[1]],
      shock = blueprint$terms[[1]]$shock_name,
      instruments = vapply(model$instruments, name_of, ""),
      effects = as.character(names(model$effects)),
      weights = evaluated$weights$name,
      unit = panel$unit_name,
      time = panel$time_name,
      step = panel$step
    )
  )
  c(columns, rows, rest)
}

# A control `w:x` takes part of the response to `x`, which changes what the rest means.
note_shock_control <- function(control, model, variables) {
  shock <- is_among(control$variables, model_shocks(model))
  if (length(shock) != 2 || sum(shock) != 1) {
    return(invisible())
  }
  other <- control$pieces[!shock][[1]][[1]]
  numbers <- !is_factor_control(piece_variables(other, variables)[[1]]$value)
  if (other$kind == "plain" && (numbers || !control$all_levels[!shock])) {
    note_sdlp(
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

# The frame with the instrument as the shock of each instrumented term.
reduced_form <- function(frame) {
  for (k in which(vapply(frame$terms, `[[`, NA, "instrumented"))) {
    frame$terms[[k]]$shock <- frame$instruments[[1]]
    frame$terms[[k]]$shock_name <- frame$labels$instruments[1]
    frame$terms[[k]]$instrumented <- FALSE
  }
  frame$instruments <- list()
  frame
}
