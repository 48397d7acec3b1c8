# Fits with several terms, computed the plain way. It shares no code with sdlp.

# The example panel with a second shock `v` and its instrument `r`, and a regime `slump`.
terms_panel <- function(...) {
  data <- example_panel(...)
  withr::local_seed(2)
  data$r <- rnorm(max(data$time))[data$time]
  data$v <- data$r + 0.3 * rnorm(max(data$time))[data$time]
  data$slump <- data$time %% 3 == 0
  data$y <- data$y + data$z2^2 * data$x + 0.5 * data$z * data$v
  data
}

# A function that gives J basis functions, less the constant, learnt from `values`.
shape_of <- function(values, J) {
  if (J < 4) {
    return(function(at) outer(at, seq_len(J - 1), `^`))
  }
  basis <- splines::bs(values, df = J - 1)
  function(at) matrix(predict(basis, pmin(pmax(at, min(values)), max(values))), length(at))
}

# Least squares, or two-stage least squares, of `rows$lead` on the `design` and on the columns of
# the formula `others`. Returns the design's `coefficients` and their `influence` by period, for
# the jackknife if asked.
plain_fit <- function(
  rows,
  design,
  others,
  weights = NULL,
  instruments = design,
  jackknife = FALSE
) {
  root <- sqrt(if (is.null(weights)) rep(1, nrow(rows)) else weights)
  exogenous <- root * model.matrix(others, rows)
  effects <- grepl("^factor", colnames(exogenous))
  if (any(effects)) {
    effects[1] <- TRUE
  }
  net <- function(columns) qr.resid(qr(exogenous[, effects, drop = FALSE]), columns)
  regressors <- net(cbind(root * design, exogenous[, !effects]))
  projected <- qr.fitted(qr(net(cbind(root * instruments, exogenous[, !effects]))), regressors)
  outcome <- net(root * rows$lead)
  gram <- crossprod(projected, regressors)
  coefficients <- solve(gram, crossprod(projected, outcome))
  residuals <- outcome - regressors %*% coefficients
  influence <- function(period) {
    own <- projected[period, , drop = FALSE]
    left_out <- if (jackknife) crossprod(own, regressors[period, , drop = FALSE]) else 0
    solve(gram - left_out, crossprod(own, residuals[period]))[seq_len(ncol(design))]
  }
  list(
    coefficients = coefficients[seq_len(ncol(design))],
    influence = do.call(rbind, lapply(split(seq_along(root), rows$time), influence))
  )
}

# The `estimate` and `std.error` at lag 0 of `loadings` on such a fit.
plain_functional <- function(fit, loadings) {
  list(
    estimate = as.vector(loadings %*% fit$coefficients),
    std.error = unname(sqrt(colSums((fit$influence %*% t(loadings))^2)))
  )
}
