# The jackknife over periods. A period's influence is the change from leaving it out, and its
# leverage gives each functional its own degrees of freedom.

jackknife_method <- list(
  description = "jackknife, leaving out one period at a time",
  label = function(lag) sprintf("Period jackknife (L=%d)", lag),
  dimensions = list(period_dimension),
  core = list(jackknife = TRUE),
  select = "cv",
  default_lag = function(...) jackknife_lag(...),
  explain_lag = function(...) explain_jackknife_lag(...),
  takes_lag = TRUE,
  df = function(subfit, loadings) jackknife_df(subfit, loadings),
  shares_rows = function(result) TRUE,
  small_sample = TRUE
)

# Scores are serially uncorrelated only when the outcome's past is controlled for and the shock is
# not `serial`. Lags of the shock among the controls do not make up for the second.
jackknife_lag <- function(frame, serial) {
  clean <- !serial && has_lag_among(frame$controls, frame$outcome, frame$panel, frame$usable)
  if (clean) 0L else "horizon"
}

explain_jackknife_lag <- function(lag, serial) {
  if (lag == "horizon" && serial) {
    "since the shock is autocorrelated"
  } else if (lag == "horizon") {
    "since the outcome's past is not among the controls"
  } else if (serial) {
    "as it was saved; the shock is autocorrelated, so update() would take the horizon"
  } else {
    "since the outcome's past is a control and the shock is not autocorrelated"
  }
}

# The effective number of periods, less what the Bartlett lag costs.
jackknife_df <- function(subfit, loadings) {
  periods <- informing_periods(subfit$result[[subfit$model]], subfit$block, loadings)
  periods[is.na(periods)] <- Inf
  lagged_df(periods, subfit)
}

lagged_df <- function(periods, subfit) {
  1 / (1 / periods + 2 * subfit$lag / (3 * length(subfit$periods)))
}

# (sum a_t)^2 / sum a_t^2 for `loadings` on the coefficients in `block`. The leverage holds the
# lower triangle of all the terms' coefficients, and then only the diagonal of the controls', so a
# row may load on the terms or on one control.
informing_periods <- function(estimate, block, loadings) {
  size <- sum(estimate$sizes)
  own <- block <= size
  leverage <- estimate$leverage
  if (!identical(block[own], seq_len(size))) {
    leverage <- leverage[, triangle_places(block[own], size), drop = FALSE]
  }
  periods <- from_core(core_effective_periods(loadings[, own, drop = FALSE], leverage))
  controls <- which(loadings[, !own, drop = FALSE] != 0, arr.ind = TRUE)
  columns <- size * (size - 1) / 2 + block[!own][controls[, 2]]
  shares <- estimate$leverage[, columns, drop = FALSE]
  shares <- shares / rep(colSums(shares), each = nrow(shares))
  replace(periods, controls[, 1], 1 / colSums(shares^2))
}

# Where the lower triangle of a `block` of a symmetric matrix lies in that of the whole.
triangle_places <- function(block, size) {
  places <- matrix(0L, size, size)
  places[lower.tri(places, diag = TRUE)] <- seq_len(size * (size + 1) / 2)
  places <- pmax(places, t(places))[block, block, drop = FALSE]
  places[lower.tri(places, diag = TRUE)]
}
