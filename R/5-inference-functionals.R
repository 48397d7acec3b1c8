# Inference on linear functionals of the response, written once.
#
# A *functional* is a function from a subfit to a matrix of loadings on its coefficients, with a row
# for each quantity; a row of NA has no answer. Responses, slopes, contrasts, aggregates and tests
# differ only in that function. Its *estimates* are a list of `estimate`, `std.error` and `df`.

# model_basis() within the support. Beyond it the rows are NA, unless the state is to be `held` at
# the boundary. Categories have no boundary to be held at. A line needs none, but one that was
# chosen over curves is held as they would be, which is how the core takes its population mean.
subfit_basis <- function(fit, subfit, points, deriv = 0, held = FALSE) {
  outside <- if (held) {
    lacks_category(fit, subfit$margins, points)
  } else {
    !in_support(fit, subfit$margins, points)
  }
  lines_go_on <- !held || max(fit$terms[[fit$focus]]$J) <= 2
  for (j in seq_along(subfit$margins)) {
    knots <- subfit$margins[[j]]$knots
    if (lines_go_on && is_line(subfit$margins[[j]])) {
      points[[j]][!is.finite(points[[j]])] <- knots[1]
    } else {
      points[[j]] <- pmin(pmax(points[[j]], knots[1], na.rm = TRUE), max(knots))
    }
  }
  basis <- model_basis(subfit, points, deriv)
  basis[outside, ] <- NA
  basis
}

# The loadings of a view's reference, or NULL. The scalar model has no differences to report, and
# keeps its level.
reference_loadings <- function(fit, subfit) {
  if (!is.null(fit$reference) && subfit$model != "scalar") {
    if (is.list(fit$reference)) subfit_basis(fit, subfit, fit$reference) else subfit$mean
  }
}

less_reference <- function(fit, subfit, loadings) {
  reference <- reference_loadings(fit, subfit)
  if (is.null(reference)) loadings else loadings - rep(reference, each = nrow(loadings))
}

# The functional that gives the reported response, or its slope, at `points`.
response_at <- function(fit, points, deriv = 0) {
  function(subfit) {
    basis <- subfit_basis(fit, subfit, points, deriv)
    if (deriv == 0) less_reference(fit, subfit, basis) else basis
  }
}

# The estimates, with `count` entries that are NA if there is no subfit. They keep the `subfit` and
# the `functional`, which critical values may depend on.
estimate_functional <- function(subfit, functional, count) {
  loadings <- if (!is.null(subfit)) functional(subfit)
  c(estimate_loadings(subfit, loadings, count), list(functional = functional))
}

estimate_loadings <- function(subfit, loadings, count = nrow(loadings)) {
  missing <- rep(NA_real_, count)
  estimates <- list(estimate = missing, std.error = missing, df = missing, subfit = subfit)
  rows <- answered(loadings)
  if (any(rows)) {
    loadings <- loadings[rows, , drop = FALSE]
    estimates$estimate[rows] <- loadings %*% subfit$coefficients
    estimates$std.error[rows] <- subfit_errors(subfit, loadings)
    estimates$df[rows] <- subfit_df(subfit, loadings)
  }
  estimates
}

# The response to a shock of size `shock`.
scale_estimates <- function(estimates, shock) {
  estimates$estimate <- shock * estimates$estimate
  estimates$std.error <- abs(shock) * estimates$std.error
  estimates
}

# Where an exact fit gives zero over zero, there is no evidence of an effect.
t_statistics <- function(estimates) {
  exact <- estimates$estimate == 0 & !is.na(estimates$std.error)
  ifelse(exact, 0, estimates$estimate / estimates$std.error)
}

# The normal values that are as far in the tail as the t-statistics.
normal_statistics <- function(estimates) {
  t <- t_statistics(estimates)
  if (!any(is.finite(estimates$df))) {
    return(as.double(t))
  }
  -sign(t) * stats::qnorm(stats::pt(-abs(t), estimates$df, log.p = TRUE), log.p = TRUE)
}

# The largest of those for a functional; NA if it has no answer.
largest_statistic <- function(subfit, functional, two_sided) {
  loadings <- functional(subfit)
  estimates <- estimate_loadings(subfit, loadings)
  rounding <- 1e-9 * drop(abs(loadings) %*% abs(subfit$coefficients))
  estimates$estimate[which(estimates$std.error == 0 & abs(estimates$estimate) <= rounding)] <- 0
  normal <- normal_statistics(estimates)
  if (all(is.na(normal))) NA_real_ else max(if (two_sided) abs(normal) else normal, na.rm = TRUE)
}

p_values <- function(estimates) {
  subfit <- estimates$subfit
  pointwise_p(subfit$inference$critical, subfit, estimates$functional, normal_statistics(estimates))
}

# Limits at a `critical` value on the normal scale, carried over to each estimate's t distribution.
confidence_limits <- function(estimates, critical) {
  tail <- stats::pnorm(-critical, log.p = TRUE)
  margin <- -stats::qt(tail, estimates$df, log.p = TRUE) * estimates$std.error
  margin[estimates$std.error == 0] <- 0
  list(low = estimates$estimate - margin, high = estimates$estimate + margin)
}

pointwise_limits <- function(estimates, level) {
  subfit <- estimates$subfit
  critical <- pointwise_critical(subfit$inference$critical, subfit, estimates$functional, level)
  confidence_limits(estimates, critical)
}

pointwise_columns <- function(estimates, level) {
  limits <- pointwise_limits(estimates, level)
  c(estimates[c("estimate", "std.error")], list(conf.low = limits$low, conf.high = limits$high))
}

band_columns <- function(estimates, critical) {
  rlang::set_names(confidence_limits(estimates, critical), c("band.low", "band.high"))
}

# For each `level`, the critical value of a band over `functional` in all of `subfits`.
band_critical <- function(fit, subfits, functional, level, simulation) {
  subfits <- Filter(Negate(is.null), subfits)
  if (length(subfits) == 0) {
    return(pointwise_value(level))
  }
  uniform_critical(fit$inference$critical, subfits, functional, level, on_threads(simulation, fit))
}

on_threads <- function(simulation, fit) {
  c(simulation, list(threads = count_threads(fit$arguments$nthreads)))
}

warn_outside <- function(fit, subfits, functional) {
  subfits <- Filter(function(subfit) !is.null(subfit) && anyNA(functional(subfit)), subfits)
  warn_support(fit, vapply(subfits, `[[`, 0L, "horizon"))
}

warn_support <- function(fit, horizons) {
  if (length(horizons) > 0) {
    warn_sdlp(
      "Some states are outside the support of {.var {state_names(fit)}} at
       {show_horizons(horizons)}; the answer there is {.code NA}.",
      "support",
      .envir = rlang::env(horizons = sort(unique(horizons)))
    )
  }
}
