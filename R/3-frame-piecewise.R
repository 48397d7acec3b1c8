# An expression is *piecewise* if it gives the same in a piece of whole units as in all the rows. No
# trial on some rows can prove that, so a function must be known to go row by row, or be written
# with those that are.

piecewise_functions <- function() {
  c(
    row_by_row_functions,
    c("{", "xor", "expm1", "ceiling", "trunc", "signif", "sin", "cos", "tanh", "atan", "sinh"),
    c("is.finite", "is.nan", "as.numeric", "as.double", "as.integer", "as.logical", "as.character"),
    c("paste", "paste0", "substr", "substring", "nchar", "toupper", "tolower", "trimws", "sprintf"),
    c("startsWith", "endsWith", "plogis", "qlogis", "pnorm", "qnorm", "identity", "return"),
    c("year", "quarter", "month", "if_else", "fifelse", "coalesce", "between")
  )
}

piecewise_packages <- c("base", "stats", "splines", "dplyr", "data.table", "lubridate")

# Functions that go row by row in `x`, given what their `other` arguments must hold.
piecewise_settings <- list(
  `%in%` = function(other) TRUE,
  grepl = function(other) TRUE,
  sub = function(other) TRUE,
  gsub = function(other) TRUE,
  findInterval = function(other) TRUE,
  as.Date = function(other) TRUE,
  cut = function(other) length(other[["breaks"]] %||% other[[1]]) > 1,
  factor = function(other) !is.null(other[["levels"]]),
  poly = function(other) isTRUE(other[["raw"]]) || !is.null(other[["coefs"]]),
  bs = function(other) all(c("knots", "Boundary.knots") %in% names(other)),
  ns = function(other) all(c("knots", "Boundary.knots") %in% names(other)),
  scale = function(other) length(other) == 2 && !any(vapply(other, isTRUE, NA))
)

# The part of `expr` that may need other units' rows, or NULL. The codes of a factor depend on the
# rows at hand, so one may be made only where its `labels` alone are used.
cross_unit_expr <- function(expr, columns, env, labels = TRUE, depth = 0) {
  if (!any(all.vars(expr) %in% columns)) {
    # A longer object would go by row position. One that fails does so again, with its own message.
    value <- tryCatch(eval(expr, env), error = function(error) NA)
    return(if (length(value) != 1) expr)
  }
  if (!is.call(expr)) {
    return(NULL)
  }
  inputs <- piecewise_inputs(expr, columns, env, labels, depth)
  if (is.null(inputs)) {
    return(expr)
  }
  labels <- labels && function_name(expr) %in% c(lag_functions, "(", "I", factor_functions)
  Find(Negate(is.null), lapply(inputs, cross_unit_expr, columns, env, labels, depth))
}

# The arguments in which a call goes row by row, or NULL if it may not.
piecewise_inputs <- function(call, columns, env, labels, depth) {
  if (is_special(call, lag_functions)) {
    return(list(match_lag(call)[["x"]]))
  }
  name <- function_name(call)
  fn <- called_function(call, env)
  arguments <- as.list(call)[-1]
  if (is.null(fn) || !environmentName(environment(fn) %||% baseenv()) %in% piecewise_packages) {
    return(if (is_piecewise_closure(fn, depth)) arguments)
  }
  row_by_row <- name %in% piecewise_functions() & !"collapse" %in% names(arguments)
  if (row_by_row || labels && makes_factor(name, arguments)) {
    arguments
  } else if (has_piecewise_settings(call, fn, columns, env)) {
    list(match.call(fn, call)[["x"]])
  }
}

factor_functions <- c("interaction", "factor", "as.factor", "ordered")

makes_factor <- function(name, arguments) {
  name == "interaction" || name %in% factor_functions && length(arguments) == 1
}

has_piecewise_settings <- function(call, fn, columns, env) {
  suffices <- piecewise_settings[[function_name(call)]]
  if (is.null(suffices)) {
    return(FALSE)
  }
  other <- as.list(match.call(fn, call))[-1]
  other <- other[rlang::names2(other) != "x"]
  !any(unlist(lapply(other, all.vars)) %in% columns) &&
    isTRUE(tryCatch(suffices(lapply(other, eval, env)), error = function(error) FALSE))
}

# The user's function of one expression, whose defaults are constants.
is_piecewise_closure <- function(fn, depth) {
  rlang::is_closure(fn) &&
    depth < 5 &&
    !any(vapply(formals(fn), is.call, NA)) &&
    is.null(cross_unit_expr(body(fn), names(formals(fn)), environment(fn), FALSE, depth + 1))
}

# `written` is the variable as the user wrote it.
check_piecewise <- function(expr, columns, env, written = expr) {
  culprit <- cross_unit_expr(expr, columns, env)
  if (is.null(culprit)) {
    return(invisible())
  }
  abort_not_piecewise(
    written,
    if (any(all.vars(culprit) %in% columns)) {
      "{.fn {function_name(culprit)}} may need all the rows at once."
    } else {
      "{.code {code_of(culprit)}} is no column and no single value, and the rows have no fixed
       order."
    }
  )
}

abort_not_piecewise <- function(expr, reason, hint = NULL, .envir = parent.frame()) {
  abort_sdlp(
    c(
      "Cannot compute {.code {code_of(expr)}} on a panel that is not in memory.",
      x = fill_bullet(reason, .envir),
      i = hint %||% "Make it a column of {.arg data} first, as with {.fn dplyr::mutate}."
    ),
    c("unsupported", "source")
  )
}
