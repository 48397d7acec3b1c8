# Which series gets random signs, and whether that makes sense.

# A matrix of -1 and 1, with a row for each period. More draws only add columns.
draw_signs <- function(periods, draws, seed) {
  seeded(seed, matrix(2 * (stats::runif(periods * draws) < 0.5) - 1, periods))
}

check_draws <- function(draws) {
  draws <- check_whole(draws, min = 19)
  check_limit(draws, 1e5, "draws")
  draws
}

# The expression whose sign changes, for a shock written as `expr`. It is the column behind
# `pmax(l(x), 0)` or `x * exposure`. A shock that is made by differencing, centring or a logarithm
# changes sign as a whole.
signed_expression <- function(expr, scope, env) {
  used <- intersect(all.vars(expr), names(scope$data$columns))
  column <- function(name) plain_column(scope$data$columns[[name]])
  used <- Filter(function(name) is.numeric(column(name)), used)
  if (length(used) > 1) {
    used <- Filter(function(name) is_common(column(name), scope$panel), used)
  }
  if (length(used) == 1 && all(called_around(expr, used) %in% keeping_zero)) {
    return(as.name(used))
  }
  scaled <- rlang::is_call(expr, c("*", "/"), n = 2) &&
    (is.numeric(expr[[3]]) || is.numeric(expr[[2]]) && rlang::is_call(expr, "*"))
  wrapped <- scaled || is_special(expr, c("(", "I", "pmax", "pmin", "l", "f")) && length(expr) > 1
  if (!wrapped) {
    return(expr)
  }
  inner <- if (is_special(expr, c("l", "f"))) {
    match_lag(expr)[["x"]]
  } else {
    Find(Negate(is.numeric), as.list(expr)[-1], nomatch = expr[[2]])
  }
  signed_expression(inner, scope, env)
}

# Functions that leave a shock's zero where it is.
keeping_zero <- c(
  c("(", "I", "l", "f", "pmax", "pmin", "abs", "sign", "ifelse", "as.numeric", "as.double"),
  c("*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "negation")
)

# The functions that `expr` applies to the variable `name`.
called_around <- function(expr, name) {
  if (is.call(expr) && name %in% all.vars(expr)) {
    own <- if (rlang::is_call(expr, "-", n = 1)) "negation" else function_name(expr)
    c(own, unlist(lapply(as.list(expr)[-1], called_around, name)))
  }
}

is_common <- function(values, panel) {
  known <- !is.na(values) & !is.na(panel$period)
  pairs <- vctrs::data_frame(period = panel$period[known], value = values[known])
  vctrs::vec_unique_count(pairs) == vctrs::vec_unique_count(pairs$period)
}

# For each period of the `frame`'s shock dates, the number of rows with the `series`, its sum, and
# how many have each sign.
series_sums <- function(frame, series) {
  series <- series_values(frame, series)
  rows <- which(frame$usable & is.finite(series))
  x <- series[rows]
  sums <- cbind(rows = x^0, sum = x, positive = x > 0, negative = x < 0)
  rowsum(sums, frame$panel$period[rows])
}

has_both_signs <- function(trial) {
  all(colSums(trial$sums)[c("positive", "negative")] > 0)
}

one_sign_problem <- function(name) {
  c(
    fill_bullet(
      "{.var {name}} has only one sign, so a random sign would not give a shock like it."
    ),
    i = "For an event or a level, use its unexpected part, or {.code vcov = \"jackknife\"}."
  )
}

warn_signs <- function(trial) {
  sums <- trial$sums
  frame <- trial$frame
  shock <- shock_statistics(
    list(period = as.integer(rownames(sums)), mean = sums[, 2] / sums[, 1], within = 0)
  )
  if (stands_out(shock$mean / shock$sd, shock)) {
    warn_sdlp(
      c(
        "{.var {trial$name}} has mean {signif(shock$mean, 3)}, far from zero, so its signs are not
         coin tosses and the draws can mislead.",
        i = "Demean it."
      ),
      "signs"
    )
  }
  if (
    stands_out(shock$autocorrelation, shock) &&
      !has_lag_among(frame$controls, series_values(frame, trial$series), frame$panel, frame$usable)
  ) {
    warn_sdlp(
      c(
        "{.var {trial$name}} is autocorrelated ({round(shock$autocorrelation, 2)}), so its signs are
         not independent and the draws can mislead.",
        i = "Use its innovation, or control for its lags."
      ),
      "signs"
    )
  }
}

# A lag of the shock that is stored as a column, or is spelt another way, does not follow its signs.
warn_unsigned_lags <- function(frame, series) {
  values <- series_values(frame, series)
  unchanged <- frame$controls[vapply(frame$flips$controls, is.null, NA)]
  if (length(unchanged) > 0 && has_lag_among(unchanged, values, frame$panel, frame$usable)) {
    warn_sdlp(
      c(
        "A control equals a lag of {.var {series$name}}, but keeps its signs in the draws.",
        i = "Write it as {.code l({series$name})}, so that it changes sign with the shock."
      ),
      "signs"
    )
  }
}
