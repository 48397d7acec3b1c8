# Reading l(), f() and d().

lag_functions <- c("l", "f", "d")

# `lag` and `lead` are other names of `k`.
match_lag <- function(call) {
  matched <- call
  names(matched) <- sub("^(lag|lead)$", "k", rlang::names2(as.list(call)))
  tryCatch(match.call(function(x, k = 1, fill = NA) NULL, matched), error = function(error) {
    abort_formula(
      "{.code {deparse1(call)}} can have only the arguments {.arg {c('x', 'k', 'fill')}}."
    )
  })
}

# One expression for each lag in a vector of lags, written as fixest names them.
expand_lags <- function(expr, env) {
  if (!has_call(expr, lag_functions)) {
    return(list(expr))
  }
  if (is_special(expr, lag_functions)) {
    return(expand_lag_call(expr, env))
  }
  arguments <- lapply(as.list(expr), expand_lags, env)
  if (sum(lengths(arguments) > 1) > 1) {
    abort_formula("{.code {deparse1(expr)}} has more than one vector of lags: write the terms out.")
  }
  parts <- lapply(arguments, `[[`, 1)
  place <- which.max(lengths(arguments))
  lapply(arguments[[place]], function(variant) as.call(replace(parts, place, list(variant))))
}

expand_lag_call <- function(expr, env) {
  call <- match_lag(expr)
  if (is.null(call[["x"]])) {
    abort_formula("{.code {deparse1(expr)}} names no variable.")
  }
  inner <- expand_lags(call[["x"]], env)
  lags <- list(NULL)
  if ("k" %in% names(call)) {
    lags <- formula_constant(call[["k"]], env)
    check_limit(length(lags) * length(inner), limits$controls, "control columns")
    if (!is_whole(lags)) {
      abort_formula("The lags in {.code {deparse1(expr)}} must be whole numbers.")
    }
    lags <- unique(as.double(lags))
  }
  write <- function(lag, x) as.call(c(unqualified(call)[[1]], list(x), lag, fill = call[["fill"]]))
  unlist(lapply(inner, function(x) lapply(lags, write, x)))
}

# The expression, with its lags written out, of what must be a single variable in this `role`.
single_variable <- function(expr, env, role) {
  expanded <- if (!has_call(expr, "i")) expand_lags(expr, env)
  if (length(expanded) != 1) {
    abort_not_single(expr, role)
  }
  expanded[[1]]
}

abort_not_single <- function(expr, role) {
  abort_formula("The {role} must be one variable, which {.code {code_of(expr)}} is not.")
}
