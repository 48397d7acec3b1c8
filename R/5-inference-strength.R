# The instruments' strength, from first stages with the fit's own kind of errors.

# The first stage's F for a view's `result`, pooled over the states.
first_stage_f <- function(fit, result) {
  stage <- result$first_stage
  if (is.null(stage)) {
    return(NA_real_)
  }
  shocks <- shock_keys(fit$terms)
  others <- result$terms[!duplicated(shocks) & shocks != shocks[fit$focus]]
  others <- Filter(Negate(is.null), lapply(others, `[[`, "first_stage"))
  count <- length(stage$coefficients)
  if (length(others) > 0) {
    stage <- conditional_stage(result, stage, others)
  }
  wald_f(result, stage, diag(count)) * count / max(1, count - length(others))
}

# Instruments that move two shocks only in step identify neither, though each has a large F. So a
# shock's stage is taken less the combination of the `others` that is nearest to it, by two-step
# minimum distance. The stages share their regressors, so they combine as their outcomes do.
# Only their influences by period can be combined.
conditional_stage <- function(result, stage, others) {
  slopes <- do.call(cbind, lapply(others, `[[`, "coefficients"))
  net <- stage[c("coefficients", "influence")]
  for (step in 1:2) {
    covariance <- stage_covariance(result, net, diag(nrow(slopes)))
    root <- tryCatch(chol(covariance), error = function(error) NULL)
    if (is.null(root)) {
      break
    }
    whiten <- function(values) backsolve(root, values, transpose = TRUE)
    shares <- qr.coef(qr(whiten(slopes)), whiten(stage$coefficients))
    shares[is.na(shares)] <- 0
    for (field in c("coefficients", "influence")) {
      taken <- Map(function(other, share) share * other[[field]], others, shares)
      net[[field]] <- stage[[field]] - Reduce(`+`, taken)
    }
  }
  net
}

# The smallest F at any state between the 5th and 95th percentiles, or at any value of a discrete
# state. A term with no state has only the pooled F.
weakest_stage_f <- function(fit, result) {
  if (length(fit$states) == 0) {
    return(first_stage_f(fit, result))
  }
  strengths <- local_stage_f(fit, result, state_grid(fit, c(0.05, 0.95), c(19, 7, 5)))
  if (all(is.na(strengths))) NA_real_ else min(strengths, na.rm = TRUE)
}

# The F at each of `points`, from the first stage that varies with the state; NA if there is none.
local_stage_f <- function(fit, result, points) {
  stage <- result$local_first_stage
  strengths <- rep(NA_real_, length(points[[1]]))
  if (!is.null(stage)) {
    inside <- in_support(fit, stage$margins, points)
    basis <- basis_matrix(stage$margins, slice_points(points, inside))
    instruments <- diag(length(fit$labels$instruments))
    at_state <- function(row) wald_f(result, stage, instruments %x% basis[row, , drop = FALSE])
    strengths[inside] <- vapply(seq_len(nrow(basis)), at_state, 0)
  }
  strengths
}

# The covariance of `loadings` on a stage's leading coefficients.
stage_covariance <- function(result, stage, loadings) {
  root <- covariance_method(result$inference)$root
  root <- if (is.null(root) || is.null(stage$clustered)) {
    c(stage["influence"], result["periods"])
  } else {
    root(result, stage)
  }
  root$influence <- root$influence[, seq_len(ncol(loadings)), drop = FALSE]
  from_core(core_covariance(core_set(root, loadings), root$lag %||% result$lag))
}

# Their Wald statistic, over their number.
wald_f <- function(result, stage, loadings) {
  covariance <- stage_covariance(result, stage, loadings)
  estimates <- drop(loadings %*% stage$coefficients[seq_len(ncol(loadings))])
  if (anyNA(covariance)) {
    return(NA_real_)
  }
  if (any(diag(covariance) == 0)) {
    return(Inf)
  }
  t <- estimates / sqrt(diag(covariance))
  sum(t * qr.coef(qr(stats::cov2cor(covariance)), t)) / length(t)
}
