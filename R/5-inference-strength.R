# The instruments' strength, from first stages with errors by period.

# The first stage's F for a view's `result`, pooled over the states.
first_stage_f <- function(result) {
  stage <- result$first_stage
  if (is.null(stage)) NA_real_ else wald_f(result, stage, diag(length(stage$coefficients)))
}

# The smallest F at any state between the 5th and 95th percentiles, or at any value of a discrete
# state. A term with no state has only the pooled F.
weakest_stage_f <- function(fit, result) {
  stage <- result$local_first_stage
  if (is.null(stage)) {
    return(if (length(fit$states) == 0) first_stage_f(result) else NA_real_)
  }
  grid <- state_grid(fit, c(0.05, 0.95), c(19, 7, 5))
  basis <- basis_matrix(stage$margins, slice_points(grid, in_support(fit, stage$margins, grid)))
  instruments <- diag(length(fit$labels$instruments))
  at_state <- function(row) wald_f(result, stage, instruments %x% basis[row, , drop = FALSE])
  strengths <- vapply(seq_len(nrow(basis)), at_state, 0)
  if (all(is.na(strengths))) NA_real_ else min(strengths, na.rm = TRUE)
}

# The Wald statistic of `loadings` on a stage's leading coefficients, over their number.
wald_f <- function(result, stage, loadings) {
  leading <- seq_len(ncol(loadings))
  part <- list(influence = stage$influence[, leading, drop = FALSE], periods = result$periods)
  covariance <- from_core(core_covariance(core_set(part, loadings), result$lag))
  estimates <- drop(loadings %*% stage$coefficients[leading])
  if (anyNA(covariance)) {
    return(NA_real_)
  }
  if (any(diag(covariance) == 0)) {
    return(Inf)
  }
  t <- estimates / sqrt(diag(covariance))
  sum(t * qr.coef(qr(stats::cov2cor(covariance)), t)) / length(t)
}
