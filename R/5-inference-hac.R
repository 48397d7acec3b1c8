# The paper's covariance: scores summed by period, Bartlett weights, normal quantiles.

period_dimension <- new_dimension("period", "period", "")

hac_method <- list(
  description = "HAC by period (Driscoll-Kraay)",
  label = function(lag) sprintf("Driscoll-Kraay (L=%d)", lag),
  dimensions = list(period_dimension),
  core = list(jackknife = FALSE),
  select = "aic",
  default_lag = function(...) NULL,
  takes_lag = TRUE,
  df = function(subfit, loadings) Inf,
  shares_rows = function(result) TRUE,
  small_sample = FALSE
)

paper_lag <- function(periods) {
  # The margin keeps an exact power, as at 100 periods, from being rounded down.
  as.integer(4 * (periods / 100)^(2 / 9) + 1e-9)
}
