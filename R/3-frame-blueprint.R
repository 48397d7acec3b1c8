# The blueprint: all that a fit learnt about coding its columns, as plain data.
#
# - `model`: the parsed formula (see parse_formula()), with one outcome. Its `env` holds the objects
#   and functions that the formula names.
# - `variables`: every expression that the model evaluates, frozen and named by its code: the `call`
#   with centres, scales and knots written in, the `columns` that it reads, and whether it goes
#   `row_by_row`, leads and lags aside. See new_frozen().
# - `calendar`: the panel's `index`, its distinct `times` and their `periods`. See learn_calendar().
# - `terms`: each with its `label`, `states` (see describe_states()), `shock_name`, `shock_expr`,
#   candidate `J`, and the flags `instrumented`, `default_J` and `state_control`.
# - `controls`: the plans, with factor levels and knots (see plan_controls()); and `intercept`.
# - `slopes`: any varying slopes that are absorbed. See learn_slopes().
# - `effects`: for each set, its levels' `keys` and `code`s. See learn_levels().
#
# It is learnt from the training rows, and applies to any whole units: apply_blueprint() gives the
# columns, and new_frame() all that the core takes. Weights, `subset` and splits are arguments of
# the call, and no part of a blueprint.

# A design that the `settings` would take past a limit is refused before any column is built.
# Unless it may `absorb` them, all varying slopes are controls.
learn <- function(model, evaluated, dates, settings, absorb = TRUE) {
  usable <- dates$usable
  variables <- evaluated$variables
  terms <- lapply(model$terms, learn_term, model, variables, usable, settings$select)
  constant <- model$intercept || length(model$effects) > 0
  slopes <- if (absorb) learn_slopes(model, evaluated, usable)
  controls <- plan_controls(column_controls(model, slopes), variables, usable, constant)
  check_design(terms, length(model$instruments), sum(count_controls(controls)), settings)
  used <- unique(vapply(model_inputs(model), code_of, ""))
  blueprint <- list(
    model = model[names(model) != "notes"],
    variables = lapply(variables[used], `[[`, "frozen"),
    calendar = evaluated$rows$calendar,
    terms = terms,
    controls = controls,
    slopes = slopes,
    intercept = model$intercept && length(model$effects) == 0,
    effects = lapply(evaluated$groups, learn_levels)
  )
  learn_bins(blueprint, evaluated, dates)
}

learn_term <- function(term, model, variables, usable, select) {
  inputs <- variables_of(term$states, variables)
  states <- describe_states(inputs, term, usable)
  list(
    label = term$label,
    states = states,
    shock_name = name_of(term$shock),
    shock_expr = term$shock,
    instrumented = term$instrumented,
    J = term_candidates(states, term, select),
    default_J = is.null(c(term$J, term$knots, term$bins)),
    state_control = has_spline_control(inputs, model$controls, variables)
  )
}

# The blueprint with the instrument as the shock of each instrumented term.
reduced_form <- function(blueprint) {
  for (k in which(vapply(blueprint$terms, `[[`, NA, "instrumented"))) {
    instrument <- blueprint$model$instruments[[1]]
    blueprint$terms[[k]][c("shock_expr", "shock_name", "instrumented")] <-
      list(instrument, name_of(instrument), FALSE)
  }
  blueprint
}

# Whether one s() among the controls is in all of the `states`.
has_spline_control <- function(states, controls, variables) {
  covers <- function(control) {
    component <- control$components[[1]][[1]]
    length(control$components) == 1 &&
      component$kind == "spline" &&
      all(is_among(values_of(states), values_of(component_variables(component, variables))))
  }
  length(states) == 0 || any(vapply(controls, covers, NA))
}

# From the terms, and the numbers of instruments and controls.
check_design <- function(terms, instruments, controls, settings) {
  largest <- vapply(
    terms,
    function(term) prod(vapply(term$states, largest_margin, 0, max(term$J))),
    0
  )
  # The core fits each bin with a line.
  binned <- vapply(terms, function(term) sum(state_kinds(term$states) == "bins"), 0)
  check_limit(sum(largest * 2^binned), limits$basis, "basis functions in all")
  if (settings$select == "lasso" && length(terms) > 1) {
    abort_sdlp("{.code select = \"lasso\"} needs a single {.fn s} term.", "unsupported")
  }
  if (isTRUE(settings$multiplier) && instruments == 0) {
    abort_sdlp(
      c(
        "{.code multiplier = TRUE} needs an instrumented shock.",
        i = "End the formula with {.code | {code_of(terms[[1]]$shock_expr)} ~ instrument}."
      ),
      "argument"
    )
  }
  if (instruments > 0 && settings$intermediate != "none") {
    abort_sdlp(
      c(
        "{.arg intermediate} cannot be used with instruments.",
        i = "Later values of an endogenous shock are bad controls."
      ),
      "unsupported"
    )
  }
  hint <- "Each instrument is multiplied by every basis function."
  instrumented <- vapply(terms, `[[`, NA, "instrumented")
  check_limit(
    sum(largest[instrumented]) * instruments,
    limits$basis,
    "basis functions in all",
    hint
  )
  if (settings$intermediate == "controls") {
    hint <- "Each later shock adds J columns; `intermediate = \"recursive\"` adds none."
    columns <- controls + sum(largest) * max(settings$horizons, 0)
    check_limit(columns, limits$controls, "control columns", hint)
  }
}
