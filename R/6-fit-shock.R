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
  series <- if (term$instrumented) frame$instruments[[1]] else term$shock
  predictable <- if (
    stands_out(shock$autocorrelation, shock) &&
      !has_lag_among(frame$controls, series, frame$panel, frame$usable)
  ) {
    new_note(
      c(
        "{.var {checked_shock(fit)}} is autocorrelated ({round(shock$autocorrelation, 2)}), so",
        "it is partly predictable. Use its innovation, or control for its lags."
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
  c(off_centre, predictable, varying)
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
