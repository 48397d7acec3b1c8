# Inference on linear functionals of the response, written once.
#
# A *functional* is a function from a part to a matrix of loadings on its coefficients, with a row
# for each quantity; a row of NA has no answer. Responses, slopes, contrasts, aggregates and tests
# differ only in that function. Its *estimates* are a list of `estimate`, `std.error` and `df`.

# model_basis() within the support. Beyond it the rows are NA, unless the state is to be `held` at
# the boundary. Categories have no boundary to be held at. A line needs none, but one that was
# chosen over curves is held as they would be, which is how the core takes its population mean.
part_basis <- function(fit, part, points, deriv = 0, held = FALSE) {
  outside <- if (held) {
    lacks_category(fit, part$margins, points)
  } else {
    !in_support(fit, part$margins, points)
  }
  lines_go_on <- !held || max(fit$terms[[fit$focus]]$J) <= 2
  for (j in seq_along(part$margins)) {
    knots <- part$margins[[j]]$knots
    if (lines_go_on && is_line(part$margins[[j]])) {
      points[[j]][!is.finite(points[[j]])] <- knots[1]
    } else {
      points[[j]] <- pmin(pmax(points[[j]], knots[1], na.rm = TRUE), max(knots))
    }
  }
  basis <- model_basis(part, points, deriv)
  basis[outside, ] <- NA
  basis
}

# The loadings of a view's reference, or NULL. The scalar model has no differences to report, and
# keeps its level.
reference_loadings <- function(fit, part) {
  if (!is.null(fit$reference) && part$model != "scalar") {
    if (is.list(fit$reference)) part_basis(fit, part, fit$reference) else part$mean
  }
}

less_reference <- function(fit, part, loadings) {
  reference <- reference_loadings(fit, part)
  if (is.null(reference)) loadings else loadings - rep(reference, each = nrow(loadings))
}

# The functional that gives the reported response, or its slope, at `points`.
response_at <- function(fit, points, deriv = 0) {
  function(part) {
    basis <- part_basis(fit, part, points, deriv)
    if (deriv == 0) less_reference(fit, part, basis) else basis
  }
}

# The estimates, with `count` entries that are NA if there is no part. They keep the `part` and the
# `functional`, which critical values may depend on.
estimate_functional <- function(part, functional, count) {
  loadings <- if (!is.null(part)) functional(part)
  c(estimate_loadings(part, loadings, count), list(functional = functional))
}

estimate_loadings <- function(part, loadings, count = nrow(loadings)) {
  missing <- rep(NA_real_, count)
  estimates <- list(estimate = missing, std.error = missing, df = missing, part = part)
  rows <- answered(loadings)
  if (any(rows)) {
    loadings <- loadings[rows, , drop = FALSE]
    estimates$estimate[rows] <- loadings %*% part$coefficients
    estimates$std.error[rows] <- part_errors(part, loadings)
    estimates$df[rows] <- part_df(part, loadings)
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
largest_statistic <- function(part, functional, two_sided) {
  loadings <- functional(part)
  estimates <- estimate_loadings(part, loadings)
  rounding <- 1e-9 * drop(abs(loadings) %*% abs(part$coefficients))
  estimates$estimate[which(estimates$std.error == 0 & abs(estimates$estimate) <= rounding)] <- 0
  normal <- normal_statistics(estimates)
  if (all(is.na(normal))) NA_real_ else max(if (two_sided) abs(normal) else normal, na.rm = TRUE)
}

p_values <- function(estimates) {
  part <- estimates$part
  pointwise_p(part$inference$critical, part, estimates$functional, normal_statistics(estimates))
}

# Limits at a `critical` value on the normal scale, carried over to each estimate's t distribution.
confidence_limits <- function(estimates, critical) {
  tail <- stats::pnorm(-critical, log.p = TRUE)
  margin <- -stats::qt(tail, estimates$df, log.p = TRUE) * estimates$std.error
  margin[estimates$std.error == 0] <- 0
  list(low = estimates$estimate - margin, high = estimates$estimate + margin)
}

pointwise_limits <- function(estimates, level) {
  part <- estimates$part
  critical <- pointwise_critical(part$inference$critical, part, estimates$functional, level)
  confidence_limits(estimates, critical)
}

pointwise_columns <- function(estimates, level) {
  limits <- pointwise_limits(estimates, level)
  c(estimates[c("estimate", "std.error")], list(conf.low = limits$low, conf.high = limits$high))
}

band_columns <- function(estimates, critical) {
  rlang::set_names(confidence_limits(estimates, critical), c("band.low", "band.high"))
}

# For each `level`, the critical value of a band over `functional` in all of `parts`.
band_critical <- function(fit, parts, functional, level, simulation) {
  parts <- Filter(Negate(is.null), parts)
  if (length(parts) == 0) {
    return(pointwise_value(level))
  }
  uniform_critical(fit$inference$critical, parts, functional, level, on_threads(simulation, fit))
}

on_threads <- function(simulation, fit) {
  c(simulation, list(threads = count_threads(fit$arguments$nthreads)))
}

warn_outside <- function(fit, parts, functional) {
  parts <- Filter(function(part) !is.null(part) && anyNA(functional(part)), parts)
  warn_support(fit, vapply(parts, `[[`, 0L, "horizon"))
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
