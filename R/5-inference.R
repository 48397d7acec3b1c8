# How a fit's uncertainty is measured.
#
# An *inference* is plain data: the `method` of its covariance, its `lag` (NULL for the paper's
# rule, a number, or "horizon"), the dimensions of its `clusters`, and the source of its `critical`
# values (NULL for the normal and t distributions). Each method has a file with its entry, and no
# other file tests its name:
# - `description` and `label(lag)`: its name in a sentence and in a table's cell;
# - `dimensions`: the groups whose number its errors rest on;
# - `core`: whether it needs the `jackknife` from the core, and which `clusters`;
# - `select` and, where the request leaves it open, `default_lag()`; and whether it `takes_lag`;
# - `explain_lag(lag, serial)`, if that default rests on the data: the reason for it;
# - `df(subfit, loadings)`: the degrees of freedom of each row;
# - `root(result, estimate, reported)`, if the influence by period is not its covariance's root: an
#   `influence` and `periods` that stand in for the estimate's;
# - `join(subfits)`, if those rows are unrelated between horizons: a root for several together;
# - `shares_rows(result)`: whether they mean the same in another sample's fit;
# - `shrink(results)`, if what the core returns is too large to keep;
# - `small_sample`: whether it holds up with few groups; and if not, any `safer` request than the
#   jackknife over periods.

new_inference <- function(method, lag, clusters = list()) {
  list(method = method, lag = lag, clusters = clusters, critical = NULL)
}

inference_method <- function(fit) {
  fit$inference$method
}

covariance_method <- function(inference) {
  switch(
    inference$method,
    hac = hac_method,
    jackknife = jackknife_method,
    cluster = cluster_method(inference$clusters),
    cluster_jackknife = cluster_jackknife_method(inference$clusters)
  )
}

settings_method <- function(settings) {
  covariance_method(list(method = settings$vcov, clusters = settings$clusters))
}

# For a view, whether its own term is. One whose shock has a single sign gets no draws.
is_calibrated <- function(fit) {
  critical <- fit$inference$critical
  !is.null(critical) && (is.null(fit$focus) || !is.null(critical$terms[[fit$focus]]))
}

# The Bartlett lag of one horizon with this many periods.
horizon_lag <- function(lag, horizon, periods) {
  if (is.null(lag)) {
    paper_lag(periods)
  } else if (identical(lag, "horizon")) {
    abs(horizon)
  } else {
    lag
  }
}

# The core's output for the horizons of `settings`, each with its `horizon` and `lag`.
as_results <- function(outputs, settings, inference) {
  complete <- function(result, horizon) {
    if (!is.null(result$failure)) {
      return(result)
    }
    result$rows <- NULL
    with_lag(c(list(horizon = horizon, lag = 0L), result), inference)
  }
  results <- Map(complete, outputs, settings$horizons)
  fitted <- vapply(results, function(result) is.null(result$failure), NA)
  shrink <- covariance_method(inference)$shrink %||% identity
  replace(results, fitted, shrink(results[fitted]))
}

with_lag <- function(result, inference) {
  result$lag <- horizon_lag(inference$lag, result$horizon, length(result$periods))
  result
}

# One horizon's covariance, short enough for a table's cell.
covariance_label <- function(fit, result) {
  label <- covariance_method(fit$inference)$label(result$lag)
  paste0(label, if (is_calibrated(fit)) ", calibrated")
}

# With fewer effective periods than this, the paper's bands cover far less than they claim.
few_periods <- 10

fewest_effective_periods <- function(fit) {
  min(vapply(fit$horizons, `[[`, 0, "effective_periods"))
}

# Whether the inference holds up with few periods.
is_trusted <- function(fit) {
  is_calibrated(fit) || covariance_method(fit$inference)$small_sample
}

# Whether a view's bands are known to cover too rarely.
under_covers <- function(fit) {
  by_period <- "period" %in% dimension_roles(covariance_method(fit$inference)$dimensions)
  by_period && !is_trusted(fit) && isTRUE(fewest_effective_periods(fit) < few_periods)
}
