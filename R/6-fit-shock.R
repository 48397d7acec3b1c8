# Checks that the shock looks like one: mean zero, unpredictable, and common to all units.
# With instruments they concern the first instrument.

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
  c(fit$labels$instruments, fit$labels$shock)[1]
}

note_shock <- function(fit, frame) {
  shock <- fit$shock
  # Both significant and sizeable, so that neither a short nor a long clean series earns a note.
  stands_out <- function(value) isTRUE(abs(value) > max(3 / sqrt(shock$periods), 0.2))
  if (stands_out(shock$mean / shock$sd) && !has_state_control(fit)) {
    note_sdlp(
      c(
        "{.var {checked_shock(fit)}} has mean {signif(shock$mean, 3)}, far from zero, which can",
        "fake state dependence. Demean it, or add {.code s({toString(state_names(fit))})} as a",
        "control."
      ),
      "shock"
    )
  }
  series <- c(frame$instruments, list(frame$shock))[[1]]
  if (
    stands_out(shock$autocorrelation) &&
      !has_lag_among(frame$controls, series, frame$panel, frame$usable)
  ) {
    note_sdlp(
      c(
        "{.var {checked_shock(fit)}} is autocorrelated ({round(shock$autocorrelation, 2)}), so",
        "it is partly predictable. Use its innovation, or control for its lags."
      ),
      "shock"
    )
  }
  if (varies_within_periods(shock)) {
    note_sdlp(
      c(
        "{.var {checked_shock(fit)}} varies within a period ({signif(100 * shock$within, 2)}% of",
        "its variance). If it should be common to all units, check how it was merged."
      ),
      "shock"
    )
  }
}

has_state_control <- function(fit) {
  prefix <- paste0("s(", toString(state_names(fit)))
  controls <- gsub("`", "", as.character(fit$controls), fixed = TRUE)
  any(startsWith(controls, paste0(prefix, ")")) | startsWith(controls, paste0(prefix, ",")))
}
