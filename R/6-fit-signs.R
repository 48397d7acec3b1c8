# Which series gets random signs, and whether that makes sense.

# A matrix of -1 and 1, with a row for each period. Each run of `block` periods has one sign, and
# the runs of a draw start at random. More draws only add columns.
draw_signs <- function(periods, draws, seed, block = 1) {
  uniforms <- seeded(seed, matrix(stats::runif(periods * draws), periods))
  # Runs longer than one period leave the last number free to set their start.
  starts <- floor(block * uniforms[periods, ])
  runs <- (outer(seq_len(periods) - 1, starts, `+`) %/% block) + 1
  matrix(2 * (uniforms[cbind(c(runs), c(col(runs)))] < 0.5) - 1, periods)
}

# The `block` that was asked for, or else 1 for a shock that passes the check for serial
# correlation. For any other it is Carlstein's (1986) length for a first-order autoregression.
choose_block <- function(block, shock, name) {
  # Five runs give 32 patterns of signs.
  longest <- max(1L, shock$periods %/% 5L)
  if (is.null(block)) {
    r <- min(abs(serial_correlation(shock) %||% 0), 1)
    best <- ceiling((4 * r^2 * shock$periods / (1 - r^2)^2)^(1 / 3))
    return(if (is_serial(shock)) as.integer(min(best, longest)) else 1L)
  }
  if (block > longest) {
    expected <- sprintf("at most %d, so that the shock has five runs", longest)
    abort_argument("block", expected, as.double(block))
  }
  if (block == 1 && is_serial(shock)) {
    warn_sdlp(
      c(
        "{.var {name}} is autocorrelated ({round(serial_correlation(shock), 2)}), so its signs are
         not independent and the draws can mislead.",
        i = "Leave {.arg block} out, to give runs of periods one sign."
      ),
      "signs"
    )
  }
  block
}

# The arguments that sdlp_placebo() and sdlp_calibrate() share.
new_draws_request <- function(draws, seed, block) {
  draws <- check_whole(draws, min = 19)
  check_limit(draws, 1e5, "draws")
  block <- if (!is.null(block)) check_whole(block, min = 1)
  list(draws = draws, seed = check_whole(seed), block = block)
}

# The expression whose sign changes, for a shock written as `expr`. That is the column behind
# `pmax(l(x), 0)` or `x * exposure`, unless a function on the way out makes the shock from it, as in
# `d(log(price))`. Functions are told apart by what they do, so the user's own are no exception.
signed_expression <- function(expr, chunk, env) {
  evaluate <- function(expr, input = NULL) {
    chunk <- rlang::env_clone(chunk)
    chunk$data$columns$.sdlp_input <- input
    as.vector(evaluate_one(expr, chunk, env, "shock")$value)
  }
  used <- intersect(all.vars(expr), names(chunk$data$columns))
  values <- Filter(is.numeric, lapply(chunk$data$columns[used], plain_column))
  for (like_shock in list(function(x) is_common(x, chunk$panel), is_two_signed)) {
    values <- if (length(values) > 1) Filter(like_shock, values) else values
  }
  steps <- enclosing_calls(expr, if (length(values) > 0) names(values) else used)
  series <- steps[[1]]
  for (j in seq_along(steps)[-1]) {
    as_function_of <- function(input) {
      function(x) evaluate(with_input(steps[[j]], input), x)
    }
    x <- evaluate(series)
    follows <- function() {
      takes_negative(as_function_of(series), x) &&
        !sets_zero(as_function_of(steps[[j - 1]]), evaluate(steps[[j - 1]]))
    }
    if (!is_two_signed(x) || !tryCatch(suppressWarnings(follows()), sdlp_error = \(error) FALSE)) {
      series <- steps[[j]]
    }
  }
  without_parentheses(series)
}

# The parts of `expr` through which all its uses of the `columns` pass, from the inside out.
enclosing_calls <- function(expr, columns) {
  encloses <- function(part) {
    any(columns %in% all.vars(part)) &&
      !any(columns %in% all.vars(with_input(expr, part)))
  }
  parts <- unique(c(calls_in(expr), list(expr), rlang::syms(columns)))
  parts <- Filter(encloses, parts)
  if (length(parts) == 0) list(expr) else parts[order(lengths(lapply(parts, all.names)))]
}

with_input <- function(expr, part) {
  if (identical(expr, part)) {
    return(quote(.sdlp_input))
  }
  if (is.call(expr) && any(all.vars(part) %in% all.vars(expr))) {
    expr <- map_arguments(expr, with_input, part)
  }
  expr
}

takes_negative <- function(f, x) {
  negated <- f(-x)
  !is.double(negated) || !any(is.nan(negated) & !is.na(f(x)))
}

# Whether `f` gives the series `x` a new zero, as differencing and centring do. Such an `f` turns a
# shift of `x` into a shift of its own, and either ignores that or does not map zero to zero.
sets_zero <- function(f, x) {
  real <- f(x)
  if (!is.numeric(x) || !is.numeric(real)) {
    return(FALSE)
  }
  known <- is.finite(real)
  is_nil <- function(values) isTRUE(all(abs(values) <= 1e-8 * max(abs(real[known]))))
  shift <- (f(x + max(abs(x[is.finite(x)]))) - real)[known]
  is_nil(shift - shift[1]) && (is_nil(shift) || !is_nil(f(0 * x)[known]))
}

is_two_signed <- function(values) {
  is.numeric(values) && any(values > 0, na.rm = TRUE) && any(values < 0, na.rm = TRUE)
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

# The trial with the `block` of its signs, and any warning on them.
with_block <- function(trial, block) {
  sums <- trial$sums
  shock <- shock_statistics(
    list(period = as.integer(rownames(sums)), mean = sums[, 2] / sums[, 1], within = 0)
  )
  checks <- trial$checks
  if (is_own_shock(checks)) {
    # The periods' means say little of such a shock, and may be only rounding.
    shock[c("persistence", "within")] <- list(checks$persistence, checks$within)
    shock$sd <- max(shock$sd, checks$sd)
    shock$autocorrelation[is.na(checks$autocorrelation)] <- NA
  }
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
  c(trial, list(block = choose_block(block, shock, trial$name)))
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
