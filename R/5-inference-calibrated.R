# Critical values and p-values from a fit's own placebo draws.
#
# A *calibration* has the number of `draws`, their `seed`, and an entry for each of the fit's
# `terms` (NULL if it has no draws) with the `shock` whose signs were drawn, their `block`, and its
# `horizons`. Each of those has the grouped draws of its `models`. The statistics are plain
# t-statistics, with no degrees of freedom.
new_calibration <- function(draws, seed, terms) {
  structure(list(draws = draws, seed = seed, terms = terms), class = "sdlp_calibrated")
}

# The linter knows a method only beside its generic.
# nolint start: object_name_linter, object_length_linter.

#' @export
critical_label.sdlp_calibrated <- function(distribution) {
  drawn <- Filter(Negate(is.null), distribution$terms)
  shocks <- unique(vapply(drawn, function(term) signs_label(term$shock, term$block), ""))
  sprintf(
    "from %d draws of the signs of %s",
    distribution$draws,
    paste(shocks, collapse = " and of ")
  )
}

#' @export
pointwise_critical.sdlp_calibrated <- function(distribution, subfit, functional, level) {
  if (is.null(functional) || is.null(subfit) || !has_draws(list(subfit))) {
    return(NextMethod())
  }
  t <- abs(t_statistics(draw_estimates(subfit, functional)))
  apply(t, 1, draw_quantiles, level)
}

#' @export
pointwise_p.sdlp_calibrated <- function(distribution, subfit, functional, statistic) {
  if (is.null(functional) || is.null(subfit) || !has_draws(list(subfit))) {
    return(NextMethod())
  }
  t <- abs(t_statistics(draw_estimates(subfit, functional)))
  mapply(draw_p, asplit(t, 1), abs(statistic))
}

#' @export
uniform_critical.sdlp_calibrated <- function(distribution, subfits, functional, level, simulation) {
  if (!has_draws(subfits)) {
    return(NextMethod())
  }
  draw_quantiles(draw_maxima(subfits, functional), level)
}

#' @export
uniform_p.sdlp_calibrated <- function(
  distribution,
  subfits,
  functional,
  statistic,
  simulation,
  two_sided
) {
  if (!has_draws(subfits)) {
    return(NextMethod())
  }
  draw_p(draw_maxima(subfits, functional, two_sided), statistic)
}

# nolint end

signs_label <- function(shock, block) {
  paste0(shock, if (isTRUE(block > 1)) sprintf(" in runs of %d periods", block))
}

# No p-value of a calibrated fit can be lower. NULL for any other fit.
smallest_p <- function(fit) {
  if (is_calibrated(fit)) 1 / (fit$inference$critical$draws + 1)
}
