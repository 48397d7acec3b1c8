# The controls, taken apart.
#
# A control is a product of variables, and a variable has one *component* for each of its lags. A
# component has a `name`, the expressions that are its `inputs`, and a `kind`: "plain", "spline" for
# s(), or "indicators" for i() and varying slopes.

parse_components <- function(expr, env, columns) {
  lapply(expand_lags(expr, env), function(expr) {
    component <- if (is_special(expr, "i")) {
      parse_indicators(expr, env, columns)
    } else if (is_special(expr, "s")) {
      parse_spline(expr, env)
    } else {
      list(kind = "plain", inputs = list(expr))
    }
    c(list(name = code_of(expr)), component)
  })
}

control_components <- function(controls) {
  flatten(flatten(lapply(controls, `[[`, "components")))
}

parse_spline <- function(expr, env) {
  sieve <- parse_sieve(expr, env)
  if (length(sieve$states) == 0 || any(sieve$J < 4)) {
    abort_formula(
      "As a control, {.code {code_of(expr)}} needs a state and a {.arg J} of at least 4.",
      i = "For a line or a parabola write {.code w} or {.code w + w^2}."
    )
  }
  if (!is.null(sieve$bins)) {
    abort_formula(
      "As a control, {.code {code_of(expr)}} cannot have {.arg bins}.",
      i = "Use a spline, or make the groups with {.fn cut}."
    )
  }
  if (length(sieve$J) > 1) {
    abort_formula("As a control, {.code {code_of(expr)}} needs one number for {.arg J}.")
  }
  list(kind = "spline", inputs = sieve$states, sieve = sieve)
}

# `slope` says whether the last input is a number that multiplies the indicators of the others. It
# is NA where the input's type decides.
parse_indicators <- function(expr, env, columns) {
  arguments <- match_indicators(expr)
  second <- arguments[["var"]]
  # The prefix "i." makes a factor of a numeric second variable.
  prefixed <- is.name(second) &&
    startsWith(name_of(second), "i.") &&
    !name_of(second) %in% columns
  if (prefixed) {
    second <- as.name(substring(name_of(second), 3))
  }
  choices <- arguments[setdiff(names(arguments), c("factor_var", "var"))]
  list(
    kind = "indicators",
    inputs = c(list(arguments[["factor_var"]]), second),
    slope = if (is.null(second) || prefixed) FALSE else NA,
    choices = Filter(Negate(is.null), lapply(choices, formula_constant, env))
  )
}

# The arguments of a call to i(), by name.
match_indicators <- function(expr) {
  signature <- function(factor_var, var, ref, keep, ref2, keep2) NULL
  arguments <- tryCatch(as.list(match.call(signature, expr))[-1], error = function(error) NULL)
  if (is.null(arguments[["factor_var"]])) {
    abort_formula(
      "{.code {deparse1(expr)}} is not supported.",
      i = "{.fn i} takes one or two variables, and {.arg {names(formals(signature))[-(1:2)]}}."
    )
  }
  # As in fixest, a constant in second place is the reference.
  if (length(all.vars(arguments[["var"]])) == 0 && is.null(arguments[["ref"]])) {
    names(arguments)[names(arguments) == "var"] <- "ref"
  }
  arguments
}

# The control that gives each combination of the `groups` its own slope on `variable`.
slope_control <- function(variable, groups) {
  written <- call("[[", Reduce(function(a, b) call("^", a, b), groups), variable)
  component <- list(
    name = code_of(written),
    kind = "indicators",
    inputs = c(groups, variable),
    slope = TRUE
  )
  list(variables = list(written), all_levels = TRUE, components = list(list(component)))
}
