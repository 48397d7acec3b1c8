#' Where the response peaks, or changes sign
#'
#' The state at which the response is highest, lowest or zero within the `range` of the state, with
#' a confidence interval. Section 6.1 of the paper reads the peak of a hump from a figure; the
#' interval and the test are this package's extension.
#'
#' Each interval spans the states that a test does not rule out. It need not be symmetric, and it
#' stops at the ends of `range`: a limit there means that the data set none on that side.
#' * `"peak"`: a state \eqn{z_0} is ruled out if the uniform band for \eqn{g(z) - g(z_0)} lies above
#'   zero at some \eqn{z}, as in multiple comparisons with the best. The null hypothesis is that an
#'   end of the range is as high as any state, which holds for a flat or a monotone response. Its
#'   p-value is the larger of the two ends', so it rejects when the interval leaves out both.
#' * `"trough"` is the peak of \eqn{-g}. Neither depends on the fit's `reference`.
#' * `"zero"`: a state is ruled out if its pointwise interval leaves out zero, as in Fieller's
#'   method. The null hypothesis is that the response keeps one sign. Its p-value is the larger of
#'   those of the two one-sided tests over the whole range. A curve that crosses zero several times
#'   gets a row for each crossing, and each stretch of states that are not ruled out counts towards
#'   the crossings nearest to it. The `reference` is ignored, and a fit whose level is absorbed is
#'   refused.
#'
#' The first state must be continuous. Any further states must be discrete, and get a row for each
#' of their values. `vignette("paper")` has the coverage in simulations.
#'
#' @inheritParams sdlp_irf
#' @param feature One or more of `"peak"`, `"trough"` and `"zero"`.
#' @param level The confidence level.
#' @param shock The size of the shock. Only its sign matters: a cut turns a trough into a peak.
#' @param range The probabilities of the state's quantiles between which to search.
#' @param average If `TRUE`, search the mean response over `horizons`, with `horizon` `NA`.
#'
#' @return A data frame with columns `horizon`, `feature`, `state` (then `state2`, `state3`),
#'   `conf.low`, `conf.high` and `p.value`. `state` is `NA` if the estimated curve has no such point
#'   inside the range, and the limits are `NA` if every state is ruled out.
#'   `plot(fit, type = "locate")` draws it.
#' @examples
#' panel <- sdlp_simulate(g = function(z) 1 - (z - 0.5)^2, seed = 1)
#' fit <- sdlp(y ~ s(z):x + l(y), panel, horizons = 0, panel.id = ~ id + time, vcov = "jackknife")
#' sdlp_locate(fit, c("peak", "zero"))
#' @export
sdlp_locate <- function(
  fit,
  feature = "peak",
  horizons = NULL,
  level = 0.95,
  shock = 1,
  range = c(0.05, 0.95),
  average = FALSE,
  draws = 10000,
  seed = 1,
  term = NULL,
  vcov = NULL,
  lag = NULL,
  ...
) {
  check_no_dots(...)
  feature <- check_choice(feature, c("peak", "trough", "zero"), several = TRUE)
  level <- check_levels(level, several = FALSE)
  direction <- if (identical(check_shock(shock), "sd")) 1 else sign(shock)
  range <- check_range(range)
  check_flag(average)
  simulation <- check_simulation(draws, seed)
  fit <- with_inference(fit, vcov_as_typed(rlang::enquo(vcov)), lag)
  tabulate_fits(fit, term = term, function(fit) {
    check_locatable(fit, feature)
    reported <- reported_subfits(pick_horizons(fit, horizons), "sieve", average)
    slices <- vctrs::vec_unique(points_table(state_grid(fit, range))[-1])
    cells <- expand.grid(
      slice = seq_len(max(1, nrow(slices))),
      feature = feature,
      subfit = seq_along(reported$subfits),
      stringsAsFactors = FALSE
    )
    stack_rows(vctrs::vec_chop(cells), function(cell) {
      others <- unname(as.list(slices[cell$slice, , drop = FALSE]))
      sign <- if (cell$feature == "trough") -direction else direction
      curve <- new_curve(fit, reported, cell$subfit, others, sign, range)
      locate <- if (cell$feature == "zero") locate_zeros else locate_peak
      found <- if (length(curve$grid) > 1) locate(curve, level, on_threads(simulation, fit))
      found <- found %||% located(NA_real_, c(NA_real_, NA_real_), NA_real_)
      vctrs::data_frame(
        horizon = reported$horizons[cell$subfit],
        feature = cell$feature,
        decode_points(vctrs::vec_recycle_common(found$state, !!!others), fit$states),
        found[-1]
      )
    })
  })
}

check_locatable <- function(fit, feature) {
  check_has_state(fit, feature[1])
  discrete <- vapply(fit$states, is_discrete, NA)
  if (discrete[1] || "bins" %in% state_kinds(fit$states)[1]) {
    abort_sdlp(
      c(
        "The response is no curve in {.var {state_names(fit)[1]}}, so no point can be located.",
        i = "Compare its values with {.fn sdlp_contrast}."
      ),
      "unsupported"
    )
  }
  if (!all(discrete[-1])) {
    abort_sdlp(
      c(
        "With several continuous states, a {feature[1]} is not one value of the first.",
        i = "Make the others discrete, as with {.fn cut}."
      ),
      "unsupported"
    )
  }
  if ("zero" %in% feature && is_absorbed(fit)) {
    abort_sdlp(
      c(
        "The fixed effects or controls absorb the level of the response, so its zero is unknown.",
        i = "A peak or a trough can still be located."
      ),
      "unidentified"
    )
  }
}

# A *curve* is `sign` times one reported `subfit`'s response along the first state, with the
# `others` held. `at(z)` is its functional, `value(z)` its estimate, and the `grid` has the states
# to search.
new_curve <- function(fit, reported, j, others, sign, range) {
  subfit <- reported$subfits[[j]]
  at <- function(z, deriv = 0) {
    points <- vctrs::vec_recycle_common(z, !!!others)
    reported$over(function(subfit) sign * subfit_basis(fit, subfit, points, deriv))
  }
  value <- function(z, deriv = 0) drop(at(z, deriv)(subfit) %*% subfit$coefficients)
  quantiles <- tabled_quantiles(fit, seq(range[1], range[2], length.out = 46))
  grid <- sort(unique(c(quantiles, seq(quantiles[1], quantiles[46], length.out = 46))))
  list(
    subfit = subfit,
    at = at,
    value = value,
    grid = if (!is.null(subfit)) grid[!is.na(value(grid))]
  )
}

located <- function(state, limits, p) {
  vctrs::data_frame(state = state, conf.low = limits[1], conf.high = limits[2], p.value = p)
}

locate_peak <- function(curve, level, simulation) {
  grid <- curve$grid
  subfits <- list(curve$subfit)
  source <- curve$subfit$inference$critical
  best <- which.max(curve$value(grid))
  around <- grid[pmin(pmax(best + c(-1, 1), 1), length(grid))]
  peak <- if (all(sign(curve$value(around, deriv = 1)) == c(1, -1))) {
    root_between(function(z) curve$value(z, deriv = 1), around)
  } else if (!grid[best] %in% around) {
    grid[best]
  } else {
    NA_real_
  }
  states <- sort(unique(c(grid, peak)))
  # What every other state has over `z`. Two close neighbours stand for the slope there, and closer
  # ones would give rounding error.
  gains <- function(z) {
    step <- 1e-5 * diff(range(states))
    beside <- z + c(if (z - step > states[1]) -step, if (z + step < max(states)) step)
    both <- curve$at(c(z, beside, states[abs(states - z) > step]))
    function(subfit) {
      loadings <- both(subfit)
      sweep(loadings[-1, , drop = FALSE], 2, loadings[1, ])
    }
  }
  statistic <- function(z) largest_statistic(curve$subfit, gains(z), two_sided = FALSE)
  statistics <- vapply(states, statistic, 0)
  # The critical value moves a little with the state, so it is taken again at the first answer.
  limit <- function(inwards) {
    z <- states[inwards[1]]
    for (pass in 1:2) {
      critical <- uniform_critical(source, subfits, gains(z), level, simulation)
      first <- which(statistics[inwards] <= critical)[1]
      if (is.na(first) || first == 1) {
        return(if (is.na(first)) NA_real_ else z)
      }
      z <- root_between(function(z) statistic(z) - critical, states[inwards[first - 1:0]])
    }
    z
  }
  end_p <- function(j) uniform_p(source, subfits, gains(states[j]), statistics[j], simulation, TRUE)
  located(
    peak,
    c(limit(seq_along(states)), limit(rev(seq_along(states)))),
    max(end_p(1), end_p(length(states)))
  )
}

locate_zeros <- function(curve, level, simulation) {
  signs <- sign(curve$value(curve$grid))
  signed <- curve$grid[signs != 0]
  crossing <- function(j) root_between(curve$value, signed[j + 0:1])
  zeros <- vapply(which(diff(signs[signs != 0]) != 0), crossing, 0)
  side_p <- function(side) {
    functional <- function(subfit) side * curve$at(curve$grid)(subfit)
    statistic <- largest_statistic(curve$subfit, functional, two_sided = FALSE)
    source <- curve$subfit$inference$critical
    uniform_p(source, list(curve$subfit), functional, statistic, simulation, FALSE)
  }
  p <- max(side_p(1), side_p(-1))
  stretches <- possible_zeros(curve, zeros, level)
  span <- function(rows) if (length(rows) > 0) range(stretches[rows, ]) else c(NA_real_, NA_real_)
  if (length(zeros) == 0) {
    return(located(NA_real_, span(seq_len(nrow(stretches))), p))
  }
  distance <- pmax(outer(stretches[, 1], zeros, `-`), -outer(stretches[, 2], zeros, `-`), 0)
  nearest <- distance == apply(distance, 1, min)
  stack_rows(seq_along(zeros), function(k) located(zeros[k], span(which(nearest[, k])), p))
}

# The two ends of each stretch of states whose pointwise interval holds zero, as a matrix's rows.
possible_zeros <- function(curve, zeros, level) {
  clearance <- function(z) {
    limits <- pointwise_limits(estimate_functional(curve$subfit, curve$at(z), length(z)), level)
    pmax(limits$low, -limits$high)
  }
  states <- sort(unique(c(curve$grid, zeros)))
  # A state with no standard error cannot be ruled out.
  steps <- diff(c(FALSE, !(clearance(states) > 0) %in% TRUE | states %in% zeros, FALSE))
  edge <- function(j) {
    if (j == 1 || j > length(states)) {
      return(states[min(j, length(states))])
    }
    root_between(clearance, states[j - 1:0])
  }
  cbind(vapply(which(steps == 1), edge, 0), vapply(which(steps == -1), edge, 0))
}

# Where `f` changes sign between two `ends`; if it does not, the end at which it is nearer zero. A
# search that meets a state with no answer stops there.
root_between <- function(f, ends) {
  known <- function(z) {
    value <- f(z)
    if (is.na(value)) 0 else max(min(value, 1e300), -1e300)
  }
  ends <- sort(ends)
  values <- vapply(ends, known, 0)
  if (prod(sign(values)) >= 0) {
    return(ends[which.min(abs(values))])
  }
  tolerance <- 1e-8 * diff(ends)
  stats::uniroot(known, ends, f.lower = values[1], f.upper = values[2], tol = tolerance)$root
}
