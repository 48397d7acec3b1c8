# Checks that the shock looks like one: mean zero and unpredictable, and either common to all units
# or clearly their own. For an instrumented shock they concern the first instrument.

# A shock with more of its variance within periods is the units' own. With less it is nearly common.
own_share <- 0.2

# From the shock's `mean` by `period`, and its variance `within` periods. The units' own shock is
# described over its `rows`, and has its autocorrelation within units, the `persistence`, beside
# that of the periods' means.
shock_statistics <- function(shocks) {
  series <- shocks$mean
  centred <- series - mean(series)
  previous <- centred[match(shocks$period - 1L, shocks$period)]
  between <- mean(centred^2)
  statistics <- list(
    periods = length(series),
    mean = mean(series),
    sd = stats::sd(series),
    autocorrelation = mean(centred * previous, na.rm = TRUE) / between,
    within = mean(shocks$within) / (mean(shocks$within) + between)
  )
  if (!is_own_shock(statistics)) {
    return(statistics)
  }
  rows <- shocks$rows
  statistics$mean <- stats::weighted.mean(series, rows)
  squares <- sum(rows * (shocks$within + (series - statistics$mean)^2))
  statistics$sd <- sqrt(squares / (sum(rows) - 1))
  statistics$persistence <- shocks$persistence
  # Means that have been taken out leave only rounding.
  if (statistics$within > 1 - 1e-8) {
    statistics$autocorrelation <- NA_real_
  }
  statistics
}

is_own_shock <- function(shock) {
  isTRUE(shock$within > own_share)
}

varies_within_periods <- function(shock) {
  isTRUE(shock$within > 1e-8)
}

checked_shock <- function(fit) {
  if (is_instrumented(fit)) fit$labels$instruments[1] else fit$labels$shock
}

# Both significant and sizeable, so that neither a short nor a long clean series earns a note.
stands_out <- function(value, shock) {
  isTRUE(abs(value) > max(3 / sqrt(shock$periods), 0.2))
}

# The one check for serial correlation, from a shock's statistics.
is_serial <- function(shock) {
  !is.null(serial_correlation(shock))
}

any_serial <- function(shocks) {
  any(vapply(shocks, is_serial, NA))
}

# The larger of the autocorrelations that stand out, or NULL. Within units there are more
# independent values than periods, by at least one over the common share of the variance.
serial_correlation <- function(shock) {
  in_units <- list(periods = shock$periods / (1 - shock$within))
  found <- c(
    if (stands_out(shock$autocorrelation, shock)) shock$autocorrelation,
    if (stands_out(shock$persistence %||% 0, in_units)) shock$persistence
  )
  found[which.max(abs(as.double(found)))]
}

note_shock <- function(fit, frame) {
  shock <- fit$shock
  term <- frame$terms[[fit$focus]]
  off_centre <- if (stands_out(shock$mean / shock$sd, shock) && !term$state_control) {
    new_note(
      c(
        "{.var {checked_shock(fit)}} has mean {signif(shock$mean, 3)}, far from zero, which can",
        "fake state dependence. Demean it, or add {.code s({toString(state_names(fit))})} as a",
        "control."
      ),
      "shock"
    )
  }
  varying <- if (varies_within_periods(shock) && !is_own_shock(shock)) {
    new_note(
      c(
        "{.var {checked_shock(fit)}} varies within a period ({signif(100 * shock$within, 2)}% of",
        "its variance). If it should be common to all units, check how it was merged."
      ),
      "shock"
    )
  }
  c(off_centre, note_serial_shock(fit, frame), varying)
}

# An earlier shock has its own response at each state, so a bare lag does not take it out.
note_serial_shock <- function(fit, frame) {
  if (!is_serial(fit$shock) || has_earlier_shock(frame, fit$focus)) {
    return(NULL)
  }
  instrument <- if (is_instrumented(fit)) frame$blueprint$model$instruments[[1]]
  earlier <- code_of(one_period_earlier(instrument %||% fit$labels$shock_expr))
  states <- vapply(fit$states, function(state) code_of(one_period_earlier(state$expr)), "")
  new_note(
    c(
      "{.var {checked_shock(fit)}} is autocorrelated ({round(serial_correlation(fit$shock), 2)}),",
      "so its response mixes with that to the shock before it. Add {.code {term}} to the formula."
    ),
    "shock",
    .envir = rlang::env(
      term = if (length(states) > 0) sprintf("s(%s):%s", toString(states), earlier) else earlier
    )
  )
}

one_period_earlier <- function(expr) {
  dated <- split_date(expr, -1)
  as.call(c(if (dated$shift == 0) quote(`(`) else quote(l), dated$expr, setdiff(-dated$shift, 0:1)))
}

# Whether term `k` has a lag of its shock in the model with the same states, lagged or not; or is
# itself that lag for another term. All is judged by value, so a stored lag counts too.
has_earlier_shock <- function(frame, k) {
  is_lag <- function(columns, series) has_lag_among(columns, series, frame$panel, frame$usable)
  series <- function(term) if (term$instrumented) frame$instruments[[1]] else term$shock
  precedes <- function(earlier, term) {
    has_state <- function(state) {
      any(vapply(earlier$points, identical, NA, state)) || is_lag(earlier$points, state)
    }
    is_lag(list(series(earlier)), series(term)) && all(vapply(term$points, has_state, NA))
  }
  own <- frame$terms[[k]]
  pairs <- function(other) precedes(other, own) || precedes(own, other)
  any(vapply(frame$terms[-k], pairs, NA)) ||
    length(own$states) == 0 && is_lag(frame$controls, series(own))
}
