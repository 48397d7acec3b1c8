# Checks that the shock looks like one: mean zero, unpredictable, and common to all units.
# For an instrumented shock they concern the first instrument.

# From the shock's `mean` by `period`, and its variance `within` periods.
shock_statistics <- function(shocks) {
  series <- shocks$mean
  centred <- series - mean(series)
  previous <- centred[match(shocks$period - 1L, shocks$period)]
  between <- mean(centred^2)
  list(
    periods = length(series),
    mean = mean(series),
    sd = stats::sd(series),
    autocorrelation = mean(centred * previous, na.rm = TRUE) / between,
    within = mean(shocks$within) / (mean(shocks$within) + between)
  )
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
  stands_out(shock$autocorrelation, shock)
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
  varying <- if (varies_within_periods(shock)) {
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
      "{.var {checked_shock(fit)}} is autocorrelated ({round(fit$shock$autocorrelation, 2)}), so",
      "its response mixes with that to the shock before it. Add {.code {term}} to the formula."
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

# Clustering by unit alone takes a period's rows as independent, which needs their shocks to be.
check_unit_clusters <- function(fit) {
  if (!varies_within_periods(fit$shock)) {
    abort_sdlp(
      c(
        "Errors cannot be clustered by unit alone.",
        i = "Every unit sees the same shock, {.var {checked_shock(fit)}}, so a period's rows do not
             count as independent.",
        i = "Use {.code vcov = \"twoway\"} to cluster by unit and by period."
      ),
      "vcov"
    )
  }
}
