# The paper's covariance: scores summed by period, Bartlett weights, normal quantiles.

hac_method <- list(
  description = "HAC by period (Driscoll-Kraay)",
  label = function(lag) sprintf("Driscoll-Kraay (L=%d)", lag),
  df = function(part, loadings) Inf,
  joins_horizons = TRUE,
  small_sample = FALSE
)

paper_lag <- function(periods) {
  # The margin keeps an exact power, as at 100 periods, from being rounded down.
  as.integer(4 * (periods / 100)^(2 / 9) + 1e-9)
}
