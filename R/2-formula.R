# From the formula to a description of the model. Nothing here looks at the data.

# Returns expressions: the `outcomes`, the `instruments`, and the `effects` (each a list of the
# variables that it crosses); the `terms`, each flagged if it is `instrumented`; the `controls`,
# each with its `variables`, their `components`, and whether a factor among them gets `all_levels`;
# `intercept`; and `notes` for the user. `columns` are the names in the data.
parse_formula <- function(formula, columns = NULL) {
  parts <- formula_parts(formula)
  env <- environment(formula)
  check_syntax(formula)
  model <- parse_regressors(parts$regressors, env)
  absorbed <- parse_effects(parts$effects)
  model$outcomes <- parse_outcomes(parts$outcome, env)
  model$effects <- absorbed$sets
  model$instruments <- parse_instruments(parts$instruments, env)
  # Vectors of lags are counted before any is computed, and factors once their levels are known.
  count <- function(control) prod(lengths(lapply(control$variables, expand_lags, env)))
  check_limit(sum(vapply(model$controls, count, 0)), limits$controls, "control columns")
  model$controls <- lapply(model$controls, function(control) {
    c(control, list(components = lapply(control$variables, parse_components, env, columns)))
  })
  model$controls <- c(model$controls, absorbed$slopes)
  lapply(model_inputs(model), check_no_sieve)
  endogenous <- parse_endogenous(parts$endogenous, model)
  model$terms <- lapply(model$terms, function(term) {
    c(term, instrumented = is_among(list(term$shock), endogenous))
  })
  model$env <- env
  model
}

# The expressions that the `parts` of a model evaluate in the data, each named by its role.
model_inputs <- function(
  model,
  parts = c("terms", "instruments", "controls", "effects", "outcomes")
) {
  as_role <- function(exprs, role) rlang::set_names(as.list(exprs), rep(role, length(exprs)))
  of_term <- function(term) c(as_role(term$states, "state"), list(shock = term$shock))
  of_component <- function(component) {
    roles <- c(plain = "control", spline = "state", indicators = "argument of i()")
    as_role(component$inputs, roles[[component$kind]])
  }
  inputs <- list(
    terms = do.call(c, lapply(model$terms, of_term)),
    instruments = as_role(model$instruments, "instrument"),
    controls = do.call(c, lapply(control_components(model$controls), of_component)),
    effects = as_role(flatten(model$effects), "fixed effect"),
    outcomes = as_role(model$outcomes, "outcome")
  )
  do.call(c, unname(inputs[parts]))
}

parse_outcomes <- function(expr, env) {
  outcomes <- if (rlang::is_call(expr, "c")) unname(as.list(expr)[-1]) else list(expr)
  if (length(outcomes) == 0 || !all(vapply(outcomes, is.language, NA))) {
    abort_formula("The formula has no outcome.", formula_shape)
  }
  if (rlang::is_call(expr, "|") && all(vapply(operands_of(expr, "|"), is.name, NA))) {
    abort_formula(
      "The outcome {.code {code_of(expr)}} is not supported.",
      i = "Write {.code c(y1, y2)} for several outcomes, or {.code I(a | b)} for a condition."
    )
  }
  unique(unlist(lapply(outcomes, expand_lags, env)))
}

# The `sets` of effects, and the controls that stand for varying `slopes`.
parse_effects <- function(expr) {
  written <- if (!is.null(expr)) bare_operands(expr, "+")
  effects <- lapply(written[!is_among(written, list(0, 1))], parse_effect)
  sets <- unique(Filter(length, lapply(effects, `[[`, "set")))
  names <- vapply(sets, function(set) paste(lapply(set, name_of), collapse = "^"), "")
  list(
    sets = rlang::set_names(sets, make.unique(names)),
    slopes = unique(flatten(lapply(effects, `[[`, "slopes")))
  )
}

# `id[t]` is an effect and a slope on `t` for each `id`, and `id[[t]]` is the slopes alone.
parse_effect <- function(expr) {
  set <- bare_operands(expr, "^")
  last <- set[[length(set)]]
  slopes <- NULL
  if (rlang::is_call(last, c("[", "[["))) {
    set <- c(set[-length(set)], bare_operands(last[[2]], "^"))
    as_arithmetic <- function(slope) {
      if (rlang::is_call(slope, c("^", "*", "/"))) call("I", slope) else slope
    }
    slopes <- lapply(unname(as.list(last)[-(1:2)]), as_arithmetic)
  }
  is_plain <- function(variable) {
    !rlang::is_missing(variable) &&
      is_variable(variable) &&
      !is_special(variable, "i") &&
      !rlang::is_call(variable, c("[", "[["))
  }
  if (!all(vapply(c(set, slopes), is_plain, NA))) {
    abort_formula(
      "{.code {deparse1(expr)}} is not supported among the fixed effects.",
      i = "Join them with {.code +}, cross them with {.code ^}, and give them slopes as in
           {.code id[time]}."
    )
  }
  list(set = if (!rlang::is_call(last, "[[")) set, slopes = lapply(slopes, slope_control, set))
}

parse_instruments <- function(expr, env) {
  instruments <- if (is.null(expr)) list() else unique(bare_operands(expr, "+"))
  for (instrument in Filter(Negate(is_variable), instruments)) {
    abort_formula(
      "The instrument {.code {deparse1(instrument)}} is not supported.",
      i = "Join instruments with {.code +}, and wrap arithmetic in {.fn I}."
    )
  }
  instruments <- as.list(flatten(lapply(instruments, expand_lags, env)))
  # No basis has fewer than two functions.
  check_limit(length(instruments), limits$basis / 2, "instruments")
  instruments
}

# The shocks that are instrumented.
parse_endogenous <- function(expr, model) {
  if (is.null(expr)) {
    return(list())
  }
  endogenous <- unique(bare_operands(expr, "+"))
  shocks <- model_shocks(model)
  for (other in endogenous[!is_among(endogenous, shocks)]) {
    abort_formula(
      "Only the shock can be instrumented, not {.code {deparse1(other)}}.",
      i = "Write {.code | {code_of(shocks[[1]])} ~ instrument}, or make it a shock with
           {.code s(1):{code_of(other)}}."
    )
  }
  count <- length(model$instruments)
  if (count < length(endogenous)) {
    abort_formula(
      "{length(endogenous)} instrumented shocks need as many instruments, not {count}."
    )
  }
  lapply(endogenous, check_exogenous, model$controls, shocks[!is_among(shocks, endogenous)])
  endogenous
}

# The `controls` and the other shocks are taken as exogenous, so none may hold the instrumented
# `shock`.
check_exogenous <- function(shock, controls, others) {
  for (control in controls) {
    if (is_among(list(shock), flatten(lapply(flatten(control$components), `[[`, "inputs")))) {
      abort_formula(
        "The control {.code {term_label(control)}} holds the instrumented shock, and would be taken
         as exogenous.",
        i = "To instrument it too, make its other variable a state: {.code s(w, J = 2):shock}."
      )
    }
  }
  holds <- function(expr) {
    identical(expr, shock) ||
      is.call(expr) && !is_special(expr, "l") && any(vapply(as.list(expr)[-1], holds, NA))
  }
  for (other in Filter(holds, others)) {
    abort_formula(
      "{.code {code_of(other)}} holds the instrumented {.code {code_of(shock)}}, and would be
       taken as exogenous.",
      i = "Instrument both: {.code | {code_of(shock)} + {code_of(other)} ~ q1 + q2}."
    )
  }
}
