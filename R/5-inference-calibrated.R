# Critical values and p-values from a fit's own placebo draws.
#
# A *calibration* has the number of `draws`, their `seed`, and an entry for each of the fit's
# `terms` (NULL if it has no draws) with the `shock` whose signs were drawn, their `block`, and its
# `horizons`. Each of those has the grouped draws of its `models`, and the `signal`: the real fit's
# largest t-statistic for no effect. The statistics are plain t-statistics, with no degrees of
# freedom.
#
# A real effect stays in the outcome, where the draws see it as noise that comes from the few
# largest shocks. Their t-statistics then run low. So no critical value may fall below the usual
# small-sample one, or this share of the signal if that is less. The share is below 1, so the test
# of no effect stays exact.
signal_share <- 0.7

new_calibration <- function(draws, seed, terms) {
  structure(list(draws = draws, seed = seed, terms = terms), class = "sdlp_calibrated")
}

# The linter knows a method only beside its generic.
# nolint start: object_name_linter, object_length_linter.

#' @export
source_label.sdlp_calibrated <- function(source) {
  drawn <- Filter(Negate(is.null), source$terms)
  shocks <- unique(vapply(drawn, function(term) signs_label(term$shock, term$block), ""))
  sprintf("from %d draws of the signs of %s", source$draws, paste(shocks, collapse = " and of "))
}

#' @export
pointwise_critical.sdlp_calibrated <- function(source, part, functional, level) {
  if (is.null(functional) || is.null(part) || !has_draws(list(part))) {
    return(NextMethod())
  }
  t <- abs(t_statistics(draw_estimates(part, functional)))
  floored(apply(t, 1, draw_quantiles, level), list(part), pointwise_value(level))
}

#' @export
pointwise_p.sdlp_calibrated <- function(source, part, functional, statistic) {
  if (is.null(functional) || is.null(part) || !has_draws(list(part))) {
    return(NextMethod())
  }
  t <- abs(t_statistics(draw_estimates(part, functional)))
  one <- function(statistic, row) {
    floored_p(t[row, ], statistic, list(part), function(normal) 2 * stats::pnorm(-normal))
  }
  mapply(one, abs(statistic), seq_along(statistic))
}

#' @export
uniform_critical.sdlp_calibrated <- function(source, parts, functional, level, simulation) {
  if (!has_draws(parts)) {
    return(NextMethod())
  }
  critical <- draw_quantiles(draw_maxima(parts, functional), level)
  floored(critical, parts, uniform_critical(NULL, parts, functional, level, simulation))
}

#' @export
uniform_p.sdlp_calibrated <- function(source, parts, functional, statistic, simulation, two_sided) {
  if (!has_draws(parts)) {
    return(NextMethod())
  }
  usual <- function(normal) uniform_p(NULL, parts, functional, normal, simulation, two_sided)
  floored_p(draw_maxima(parts, functional, two_sided), statistic, parts, usual)
}

# nolint end

signs_label <- function(shock, block) {
  paste0(shock, if (isTRUE(block > 1)) sprintf(" in runs of %d periods", block))
}

# No p-value of a calibrated fit can be lower. NULL for any other fit.
smallest_p <- function(fit) {
  if (is_calibrated(fit)) 1 / (fit$inference$critical$draws + 1)
}

largest_signal <- function(parts) {
  members <- flatten(lapply(parts, part_members))
  max(0, vapply(members, function(part) drawn_term(part)$signal, 0), na.rm = TRUE)
}

# The same for every covariance, from the shock's effective periods.
floor_df <- function(parts) {
  own <- function(part) lagged_df(part$result$effective_periods, part)
  min(vapply(flatten(lapply(parts, part_members)), own, 0))
}

# `usual` is on the normal scale, and is not evaluated unless it can matter.
floored <- function(critical, parts, usual) {
  most <- signal_share * largest_signal(parts)
  if (!any(critical < most, na.rm = TRUE)) {
    return(critical)
  }
  pmax(critical, pmin(most, -stats::qt(stats::pnorm(-usual), floor_df(parts))))
}

# The smallest error rate at which `statistic` exceeds the floored critical value.
floored_p <- function(draws, statistic, parts, usual) {
  if (is.na(statistic) || all(is.na(draws))) {
    return(NA_real_)
  }
  p <- draw_p(draws, statistic)
  if (statistic > signal_share * largest_signal(parts)) {
    return(p)
  }
  max(p, usual(-stats::qnorm(stats::pt(-statistic, floor_df(parts)))))
}
