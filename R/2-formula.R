# From the formula to a description of the model. Nothing here looks at the data.

# Returns expressions: the `outcomes`, the `instruments`, and the `effects` (each a list of the
# variables that it crosses); the `terms`, each flagged if it is `instrumented`; the `controls`,
# each a list of `variables` and of whether a factor among them gets `all_levels`; and `intercept`.
parse_formula <- function(formula) {
  parts <- formula_parts(formula)
  env <- environment(formula)
  check_syntax(formula)
  model <- parse_regressors(parts$regressors, env)
  model$outcomes <- parse_outcomes(parts$outcome, env)
  model$effects <- parse_effects(parts$effects)
  model$instruments <- parse_instruments(parts$instruments)
  states <- unlist(lapply(model$terms, `[[`, "states"))
  others <- c(model$outcomes, unlist(model$effects), model$instruments, model_shocks(model), states)
  lapply(others, check_no_sieve)
  check_column_counts(model, env)
  endogenous <- parse_endogenous(parts$endogenous, model, env)
  model$terms <- lapply(model$terms, function(term) {
    c(term, instrumented = is_among(list(term$shock), endogenous))
  })
  model$env <- env
  model
}

# Vectors of lags are counted before any is computed. Factors are counted once their levels are
# known.
check_column_counts <- function(model, env) {
  count <- function(exprs) lengths(lapply(exprs, expand_lags, env))
  columns <- vapply(model$controls, function(term) prod(count(term$variables)), 0)
  check_limit(sum(columns), limits$controls, "control columns")
  # No basis has fewer than two functions.
  check_limit(sum(count(model$instruments)), limits$basis / 2, "instruments")
}

# Controls are taken as exogenous, which a product with an instrumented shock is not.
check_exogenous <- function(term, shock) {
  factors <- lapply(term$variables, function(variable) {
    if (is_special(variable, "i")) as.list(variable)[-1] else variable
  })
  if (any(vapply(unlist(factors), identical, NA, shock))) {
    abort_formula(
      "The control {.code {term_label(term)}} holds the instrumented shock, and would be taken as
       exogenous.",
      i = "To instrument it too, make its other variable a state: {.code s(w, J = 2):shock}."
    )
  }
}

abort_formula <- function(..., .envir = parent.frame()) {
  abort_sdlp(c(...), "formula", .envir = .envir)
}

formula_shape <- c(i = "Write {.code y ~ s(state):shock + controls | fixed effects}.")

formula_parts <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort_formula("{.arg formula} must be a formula with two sides.", formula_shape)
  }
  # R reads `y ~ a | x ~ q` as `(y ~ a | x) ~ q`.
  instrumented <- rlang::is_call(formula[[2]], "~")
  main <- if (instrumented) formula[[2]] else formula
  parts <- if (length(main) == 3) operands_of(main[[3]], "|")
  if (!(length(parts) - instrumented) %in% 1:2) {
    abort_formula(
      "The formula has the wrong number of parts.",
      i = "In full it is
           {.code y ~ s(state):shock + controls | fixed effects | shock ~ instrument}."
    )
  }
  list(
    outcome = main[[2]],
    regressors = parts[[1]],
    effects = if (length(parts) - instrumented == 2) parts[[2]],
    endogenous = if (instrumented) parts[[length(parts)]],
    instruments = if (instrumented) formula[[3]]
  )
}

# Other packages' syntax, with what to write instead where there is something.
unsupported_calls <- c(
  rlang::rep_named(c("sw", "sw0", "csw", "csw0", "mvsw", "sunab", "offset", "."), list(NULL)),
  rlang::rep_named(c("te", "ti", "t2"), "{.code s(z1, z2)} is the tensor product."),
  rlang::rep_named(
    c("lag", "lead", "diff", "shift", "flag", "fdiff"),
    "Use {.fn l}, {.fn f} and {.fn d}, which follow the calendar."
  )
)

check_syntax <- function(expr) {
  if (identical(expr, quote(.)) || is.name(expr) && startsWith(as.character(expr), "..")) {
    abort_formula("{.code {deparse1(expr)}} is not supported in the formula: name the variables.")
  }
  if (!is.call(expr)) {
    return(invisible())
  }
  name <- function_name(expr)
  if (name %in% names(unsupported_calls)) {
    abort_formula("{.fn {name}} is not supported in the formula.", i = unsupported_calls[[name]])
  }
  lapply(as.list(unclass(expr))[-1], check_syntax)
}

# A setting inside the formula, such as `J` or a lag. It sees no columns.
formula_constant <- function(expr, env) {
  tryCatch(eval(expr, env), error = function(error) {
    abort_sdlp(
      "Cannot evaluate {.code {deparse1(expr)}} in the formula.",
      "formula",
      parent = error
    )
  })
}

parse_outcomes <- function(expr, env) {
  outcomes <- if (rlang::is_call(expr, "c")) unname(as.list(expr)[-1]) else list(expr)
  if (length(outcomes) == 0 || !all(vapply(outcomes, is.language, NA))) {
    abort_formula("The formula has no outcome.", formula_shape)
  }
  unique(unlist(lapply(outcomes, expand_lags, env)))
}

parse_effects <- function(expr) {
  if (is.null(expr) || identical(expr, 0)) {
    return(list())
  }
  sets <- lapply(bare_operands(expr, "+"), bare_operands, "^")
  for (variable in unlist(sets)) {
    if (rlang::is_call(variable, c("[", "[["))) {
      abort_formula(
        "Varying slopes such as {.code {deparse1(variable)}} are not supported.",
        i = "Add them to the controls with {.code i(group, variable)}."
      )
    }
    if (!is_variable(variable) || is_special(variable, "i")) {
      abort_formula(
        "{.code {deparse1(variable)}} is not supported among the fixed effects.",
        i = "Join them with {.code +} and cross them with {.code ^}."
      )
    }
  }
  names(sets) <- vapply(sets, function(set) paste(lapply(set, key_name), collapse = "^"), "")
  sets[!duplicated(names(sets))]
}

parse_instruments <- function(expr) {
  instruments <- if (is.null(expr)) list() else unique(bare_operands(expr, "+"))
  for (instrument in Filter(Negate(is_variable), instruments)) {
    abort_formula(
      "The instrument {.code {deparse1(instrument)}} is not supported.",
      i = "Join instruments with {.code +}, and wrap arithmetic in {.fn I}."
    )
  }
  instruments
}

# The shocks that are instrumented.
parse_endogenous <- function(expr, model, env) {
  if (is.null(expr)) {
    return(list())
  }
  endogenous <- unique(bare_operands(expr, "+"))
  shocks <- model_shocks(model)
  for (other in endogenous[!is_among(endogenous, shocks)]) {
    abort_formula(
      "Only the shock can be instrumented, not {.code {deparse1(other)}}.",
      i = "Write {.code | {key_code(shocks[[1]])} ~ instrument}, or make it a shock with
           {.code s(1):{key_code(other)}}."
    )
  }
  count <- length(unlist(lapply(model$instruments, expand_lags, env)))
  if (count < length(endogenous)) {
    abort_formula(
      "{length(endogenous)} instrumented shocks need as many instruments, not {count}."
    )
  }
  for (shock in endogenous) {
    lapply(model$controls, check_exogenous, shock)
    lapply(shocks[!is_among(shocks, endogenous)], check_exogenous_shock, shock)
  }
  endogenous
}

check_exogenous_shock <- function(other, shock) {
  holds <- function(expr) {
    identical(expr, shock) ||
      is.call(expr) && !is_special(expr, "l") && any(vapply(as.list(expr)[-1], holds, NA))
  }
  if (holds(other)) {
    abort_formula(
      "{.code {key_code(other)}} holds the instrumented {.code {key_code(shock)}}, and would be
       taken as exogenous.",
      i = "Instrument both: {.code | {key_code(shock)} + {key_code(other)} ~ q1 + q2}."
    )
  }
}

# The formula with only this outcome.
with_outcome <- function(formula, outcome) {
  if (rlang::is_call(formula[[2]], "~")) {
    formula[[2]][[2]] <- outcome
  } else {
    formula[[2]] <- outcome
  }
  formula
}
