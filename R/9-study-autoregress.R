# The AR(1) processes that the simulated panels are made of.

# Periods after which the start of an AR(1) is forgotten.
burn_in <- function(persistence) {
  min(5000, max(10, ceiling(log(1e-6) / log(abs(persistence)))))
}

# A stationary AR(1) with variance 1 in each row.
autoregress <- function(rows, periods, coefficient) {
  values <- matrix(stats::rnorm(rows * periods), rows)
  for (t in seq_len(periods)[-1]) {
    values[, t] <- coefficient * values[, t - 1] + sqrt(1 - coefficient^2) * values[, t]
  }
  values
}
