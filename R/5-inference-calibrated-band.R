# The calibrated band of a spline response.
#
# Draws measure noise. They do not see what a spline misses of a real response, and that error is
# largest where the response changes fast. So the band's half-width at a state is
#
#     c * (standard error + spread of the draws) / 2 + change nearby + 0.3 * mean change,
#
# with c taken from the draws, which get the same allowance for their own change nearby. With no
# effect the first two terms are exact, and narrower than a multiple of the standard error, which
# few periods make noisy.
# The constants were set by simulation on real panels, with planted lines, bumps and steps.
band_rule <- list(
  # "Nearby" is this much over J, in probability: a little more than one step between knots.
  reach = 1.2,
  # A spline that misses a steep stretch also ripples where the response is flat. So every state
  # gets this share of the mean change.
  ripple = 0.3,
  # Between these signals the band passes over to a plain multiple of the standard error, since a
  # response that is far above its noise also swamps the spread and the change.
  signals = c(8, 16)
)

is_spline <- function(margin) {
  !margin$discrete && margin$degree == 3
}

has_spline_band <- function(parts, request) {
  splines <- function(part) {
    part$model == "sieve" && any(vapply(part_members(part)[[1]]$margins, is_spline, NA))
  }
  request$deriv == 0 &&
    request$uniform != "horizon" &&
    !any(vapply(parts, is.null, NA)) &&
    has_draws(parts) &&
    any(vapply(parts, splines, NA))
}

# What band_values() gives, for the parts that are `reported`.
spline_bands <- function(fit, reported, request) {
  together <- if (request$uniform == "both") list(reported$parts) else lapply(reported$parts, list)
  flatten(lapply(together, function(parts) spline_band(fit, parts, reported$over, request)))
}

# For each of `parts`, the multiples of the standard error that give one band over them all: a row
# for each level and a column for each point. `over` is that of reported_parts().
spline_band <- function(fit, parts, over, request) {
  level <- request$level
  points <- Map(c, request$grid, request$points)
  on_grid <- seq_along(request$grid[[1]])
  pieces <- lapply(parts, band_pieces, fit, over, points, request$grid)
  largest <- function(values) {
    do.call(
      pmax,
      lapply(pieces, function(one) column_maxima(values(one)[on_grid, -1, drop = FALSE]))
    )
  }
  excess <- draw_quantiles(largest(function(one) (one$size - one$change) / one$scale), level)
  ramp <- (largest_signal(parts) - band_rule$signals[1]) / diff(band_rule$signals)
  weight <- min(max(ramp, 0), 1)
  response <- over(response_at(fit, request$grid))
  plain <- if (weight > 0) band_critical(fit, parts, response, level, request$simulation) else 0
  simulation <- on_threads(request$simulation, fit)
  least <- floored(0 * level, parts, uniform_critical(NULL, parts, response, level, simulation))
  multiples <- function(one, part) {
    real <- lapply(one, function(values) values[-on_grid, 1])
    allowance <- real$change + band_rule$ripple * mean(one$change[on_grid, 1])
    widths <- excess %o% real$scale + rep(allowance, each = length(level))
    own <- widths / rep(real$error, each = length(level))
    t <- t_statistics(list(estimate = one$size, std.error = one$error))[-on_grid, -1, drop = FALSE]
    pointwise <- matrix(apply(t, 1, draw_quantiles, level), length(level))
    pointwise[] <- floored(pointwise, list(part), pointwise_value(level))
    pmax(pointwise, (1 - weight) * own + weight * plain, least, na.rm = TRUE)
  }
  Map(multiples, pieces, parts)
}

# Matrices with a row for each of `points`, and a column for the real fit and then each draw: the
# estimate's `size` and `error`, the `scale` that stands in for that error, and the `change` nearby.
band_pieces <- function(part, fit, over, points, grid) {
  count <- length(points[[1]])
  response <- over(response_at(fit, points))
  real <- estimate_functional(part, response, count)
  draws <- draw_estimates(part, response)
  size <- abs(cbind(real$estimate, draws$estimate))
  error <- cbind(real$std.error, draws$std.error)
  change <- matrix(0, count, ncol(size))
  for (j in which(!vapply(fit$states, is_discrete, NA))) {
    for (direction in c(-1, 1)) {
      step <- over(nearby_change(fit, points, j, direction, range(grid[[j]])))
      steps <- cbind(step(part) %*% part$coefficients, draw_estimates(part, step, FALSE)$estimate)
      change <- pmax(change, abs(steps), na.rm = TRUE)
    }
  }
  spread <- sqrt(rowMeans(size^2, na.rm = TRUE))
  list(size = size, error = error, scale = (error + spread) / 2, change = change)
}

# The functional for the change in the response from `points` to those nearby in state `j`, within
# its `limits`.
nearby_change <- function(fit, points, j, direction, limits) {
  quantiles <- fit$population$quantiles[[j]]
  ranks <- findInterval(points[[j]], quantiles) +
    findInterval(points[[j]], quantiles, left.open = TRUE)
  probabilities <- (ranks - 1) / (2 * (length(quantiles) - 1))
  function(part) {
    margin <- part$margins[[j]]
    reach <- if (is_spline(margin)) direction * band_rule$reach / margin_size(margin) else 0
    moved <- tabled_quantiles(fit, pmin(pmax(probabilities + reach, 0), 1), j)
    nearby <- if (reach == 0) {
      points
    } else {
      replace(points, j, list(pmin(pmax(moved, limits[1]), limits[2])))
    }
    part_basis(fit, part, nearby) - part_basis(fit, part, points)
  }
}
