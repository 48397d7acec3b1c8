#' The sample and the chosen model at each horizon
#'
#' @inheritParams sdlp_irf
#' @param profile If `TRUE`, return the criterion of `select` for every candidate J instead.
#' @param categories If `TRUE`, return the effective periods and clusters at each value of the
#'   term's discrete states instead.
#'
#' @return A data frame with a row per horizon:
#' * `J`: the number of basis functions, after tied knots have merged; for several states, the
#'   product over them.
#' * `nobs`, `units`, `periods`: what the regression used, once `singletons` were dropped.
#' * `effective.periods`: how many periods carry the estimate, which is few when a few shocks are
#'   much larger than the rest. It is \eqn{(\sum_t v_t)^2 / \sum_t v_t^2}{(sum v_t)^2 / sum v_t^2},
#'   with \eqn{v_t} the weighted sum of squared shocks in period \eqn{t}. A normal shock gives about
#'   a third of the periods. For an instrumented shock they are the instruments'.
#' * `clusters` and `effective.clusters`, under clustered errors: their number, and the same measure
#'   with clusters in place of periods. Of several variables, it is the one with the fewest.
#' * `lag`: the Bartlett lag.
#' * `rmse`: the root of the weighted mean squared residual.
#' * `first.stage.F`, with instruments: their Wald statistic over their number, in the regression of
#'   the shock on them and the controls. Its covariance is the fit's. When period effects or
#'   controls absorb the shock, the regression is that of the state times the shock. With several
#'   instrumented shocks it measures only what the instruments explain of this shock apart from the
#'   others, each other shock takes one from their number, and errors are by period.
#' * `weakest.F`, with instruments: the smallest F at any one state, between the 5th and 95th
#'   percentiles or among the values of a discrete state. It comes from a first stage in which the
#'   instruments' effect varies with the state, and takes no account of other shocks. It is `NA`
#'   when the shock is absorbed.
#'
#' With `profile = TRUE`, a row per horizon and candidate, with `J`, the `criterion` (`NA` for a
#' candidate that was singular or left too few degrees of freedom) and whether it was `chosen`.
#' For the lasso there is a row per `penalty`, `J` counts the non-zero coefficients, and the
#' criterion is the cross-validated error. `plot(fit, type = "profile")` draws it.
#'
#' With `categories = TRUE`, a row per horizon and `value` of each discrete `variable`, with its
#' `effective.periods` and, under clustered errors, its `effective.clusters`.
#' @examples
#' panel <- sdlp_simulate(g = "fourier", seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4:30):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' sdlp_diagnostics(fit)
#' head(sdlp_diagnostics(fit, profile = TRUE))
#' @export
sdlp_diagnostics <- function(
  fit,
  profile = FALSE,
  term = NULL,
  vcov = NULL,
  lag = NULL,
  categories = FALSE,
  ...
) {
  check_no_dots(...)
  check_flag(profile)
  if (check_flag(categories) && profile) {
    abort_sdlp("Give {.arg profile} or {.arg categories}, not both.", "argument")
  }
  fit <- with_inference(fit, vcov_as_typed(rlang::enquo(vcov)), lag)
  tabulate_fits(fit, term = term, function(fit) {
    stack_rows(fit$horizons, function(result) {
      if (profile) {
        profile_rows(result)
      } else if (categories) {
        category_rows(fit, result)
      } else {
        diagnostics_row(fit, result)
      }
    })
  })
}

diagnostics_row <- function(fit, result) {
  instrumented <- is_instrumented(fit)
  clusters <- term_information(result, cluster_dimensions(fit))
  fewest <- clusters[which.min(vapply(clusters, `[[`, 0, "effective"))][1][[1]]
  vctrs::data_frame(
    horizon = result$horizon,
    J = basis_size(result$margins),
    nobs = result$nobs,
    units = result$units,
    periods = length(result$periods),
    effective.periods = result$effective_periods,
    clusters = fewest$groups,
    effective.clusters = fewest$effective,
    lag = result$lag,
    rmse = result$rmse,
    singletons = result$singletons,
    first.stage.F = if (instrumented) first_stage_f(fit, result),
    weakest.F = if (instrumented) weakest_stage_f(fit, result)
  )
}

cluster_dimensions <- function(fit) {
  Filter(function(dimension) dimension$role != "period", fit$inference$clusters)
}

category_rows <- function(fit, result) {
  if (!any(vapply(fit$states, is_discrete, NA))) {
    abort_sdlp("{.code {view_label(fit)}} has no discrete state.", "unsupported")
  }
  by_value <- function(dimension) effective_groups(fit, result, list(dimension))[-1, ]
  periods <- by_value(period_dimension)
  clusters <- lapply(cluster_dimensions(fit), function(dimension) by_value(dimension)$effective)
  vctrs::data_frame(
    horizon = result$horizon,
    variable = periods$state,
    value = periods$value,
    effective.periods = periods$effective,
    effective.clusters = if (length(clusters) > 0) do.call(pmin, clusters)
  )
}

profile_rows <- function(result) {
  profile <- result$profile
  lasso <- !anyNA(profile$penalty)
  chosen <- if (lasso) which.min(profile$criterion) else match(result$requested, profile$requested)
  vctrs::data_frame(
    horizon = result$horizon,
    J = profile$size,
    criterion = replace(profile$criterion, is.nan(profile$criterion), NA),
    chosen = seq_along(profile$size) == chosen,
    penalty = if (lasso) profile$penalty
  )
}
