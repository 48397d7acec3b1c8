# Critical values and p-values, all on the normal scale.
#
# Each generic dispatches on the `distribution`, which is an inference's `critical`. The defaults
# take the estimates to be normal. A pointwise method gives one value, or one for each row of the
# `functional`, which is NULL for coefficients since they mean nothing in another basis.

pointwise_critical <- function(distribution, subfit, functional, level) {
  UseMethod("pointwise_critical")
}

#' @export
pointwise_critical.default <- function(distribution, subfit, functional, level) {
  pointwise_value(level)
}

pointwise_p <- function(distribution, subfit, functional, statistic) {
  UseMethod("pointwise_p")
}

#' @export
pointwise_p.default <- function(distribution, subfit, functional, statistic) {
  2 * stats::pnorm(-abs(statistic))
}

# For each `level`, the value that holds at once for every row in all of `subfits`.
uniform_critical <- function(distribution, subfits, functional, level, simulation) {
  UseMethod("uniform_critical")
}

#' @export
uniform_critical.default <- function(distribution, subfits, functional, level, simulation) {
  maxima <- simulate_maxima(subfits, functional, simulation)
  # Simulation error must not take it below the pointwise value.
  pmax(stats::quantile(maxima, level, names = FALSE), pointwise_value(level))
}

# The p-value of the largest `statistic` over every row in all of `subfits`.
uniform_p <- function(distribution, subfits, functional, statistic, simulation, two_sided) {
  UseMethod("uniform_p")
}

#' @export
uniform_p.default <- function(distribution, subfits, functional, statistic, simulation, two_sided) {
  if (is_beyond_draws(subfits, functional, statistic, simulation$draws)) {
    return(1 / (1 + simulation$draws))
  }
  maxima <- simulate_maxima(subfits, functional, simulation, two_sided)
  # A restriction with no variance has a t-statistic of zero in every draw.
  maxima[maxima == -Inf] <- 0
  (1 + sum(maxima >= statistic)) / (1 + length(maxima))
}

# Whether the chance that any of the `draws` reaches `statistic` is below 1% by Bonferroni's bound.
# They then need not be made.
is_beyond_draws <- function(subfits, functional, statistic, draws) {
  expected <- 2 * stats::pnorm(-statistic) * draws
  rows <- function(subfit) nrow(functional(subfit)) * (1 + length(subfit$rivals))
  isTRUE(expected < 0.01) && expected * sum(vapply(subfits, rows, 0)) < 0.01
}

# Where the critical values come from, for a printed fit; NULL if that goes without saying.
critical_label <- function(distribution) {
  UseMethod("critical_label")
}

#' @export
critical_label.default <- function(distribution) {
  NULL
}

pointwise_value <- function(level) {
  stats::qnorm((1 + level) / 2)
}

# Draws of the largest t-statistic of `functional` over all of `subfits`. It also runs over any
# rival candidates, which allows for the choice among them.
simulate_maxima <- function(subfits, functional, simulation, two_sided = TRUE) {
  subfits <- on_shared_rows(subfits)
  candidates <- flatten(lapply(subfits, function(subfit) c(list(subfit), rival_subfits(subfit))))
  sets <- lapply(candidates, function(subfit) {
    loadings <- functional(subfit)
    on_one_scale(core_set(subfit, loadings[answered(loadings), , drop = FALSE]))
  })
  sets <- Filter(function(set) nrow(set$loadings) > 0, sets)
  if (length(sets) == 0) {
    return(0)
  }
  lag <- max(vapply(subfits, `[[`, 0L, "lag"))
  threads <- simulation$threads %||% count_threads()
  from_core(core_sup_t(sets, lag, simulation$draws, simulation$seed, two_sided, threads))
}

# The draws come from a matrix root that is accurate only relative to its largest column, and one
# far state can make some coefficients 1e20 times the others. Rescaling picks another root, and so
# other draws, which is why an ordinary set stays as it is.
on_one_scale <- function(set) {
  scales <- apply(abs(set$influence), 2, max)
  scales[scales == 0] <- max(scales)
  if (isTRUE(max(scales) > 1e8 * min(scales))) {
    set$influence <- sweep(set$influence, 2, scales, `/`)
    set$loadings <- sweep(set$loadings, 2, scales, `*`)
  }
  set
}
