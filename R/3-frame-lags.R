# l(), f() and d(): leads and lags by calendar.

lag_functions <- c("l", "f", "d")

match_lag <- function(call) {
  tryCatch(match.call(function(x, k = 1, fill = NA) NULL, call), error = function(error) {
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
  several <- which(lengths(arguments) > 1)
  if (length(several) > 1) {
    abort_formula("{.code {deparse1(expr)}} has more than one vector of lags: write the terms out.")
  }
  parts <- lapply(arguments, `[[`, 1)
  if (length(several) == 0) {
    return(list(as.call(parts)))
  }
  lapply(arguments[[several]], function(variant) as.call(replace(parts, several, list(variant))))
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

# The three functions for one variable. `edge()` then tells the rows for which one of them asked
# for a period that the unit does not have.
new_lags <- function(scope) {
  edge <- NULL
  lead <- function(x, k, fill) {
    if (NROW(x) != scope$data$n) {
      stop("only a variable with one value per row can be lagged")
    }
    rows <- lead_rows(scope, k)
    absent <- is.na(rows)
    edge <<- if (is.null(edge)) absent else edge | absent | edge[rows]
    x <- vctrs::vec_slice(plain_column(x), rows)
    if (length(fill) == 1 && is.na(fill)) x else fill_rows(x, absent, fill)
  }
  list(
    l = function(x, k = 1, fill = NA) lead(x, -k, fill),
    f = function(x, k = 1, fill = NA) lead(x, k, fill),
    d = function(x, k = 1, fill = NA) {
      if (!is.numeric(x) && !is.logical(x)) {
        stop("only numbers can be differenced")
      }
      (x + 0) - lead(x, -k, fill)
    },
    edge = function() edge
  )
}

fill_rows <- function(x, rows, fill) {
  if (length(fill) != 1 || is_text(x) != is_text(fill)) {
    stop("`fill` must be one value, of the same type as the variable")
  }
  if (is.factor(x)) {
    levels(x) <- union(levels(x), as.character(fill))
  }
  x[rows] <- fill
  x
}

# Each row's row `k` periods later. The latest answer is kept: most formulas use one lag often.
lead_rows <- function(scope, k) {
  if (!identical(scope$cache$k, k)) {
    panel <- scope$panel
    scope$cache$rows <- from_core(core_lead_rows(panel$unit, panel$period, k, scope$threads))
    scope$cache$k <- k
  }
  scope$cache$rows
}
