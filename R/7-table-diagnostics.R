#' The sample and the chosen model at each horizon
#'
#' @inheritParams sdlp_irf
#' @param profile If `TRUE`, return the selector's criterion for every candidate instead.
#'
#' @return A data frame with a row per horizon:
#' * `J`: the number of basis functions, after tied knots have merged; for several states, the
#'   product over them.
#' * `nobs`, `units`, `periods`: what the regression used, once `singletons` were dropped.
#' * `effective.periods`: \eqn{(\sum_t v_t)^2 / \sum_t v_t^2}{(sum v_t)^2 / sum v_t^2}, with
#'   \eqn{v_t} the weighted sum of squared shocks in period \eqn{t}. A normal shock gives about a
#'   third of the periods.
#' * `lag`: the Bartlett lag.
#' * `rmse`: the root of the weighted mean squared residual.
#' * `first.stage.F`, with instruments: their Wald statistic over their number, with the fit's
#'   by-period covariance, in the first stage of the scalar model. When the level is absorbed it
#'   is that of the linear interaction.
#'
#' With `profile = TRUE`, a row per horizon and candidate, with `J`, the `criterion` (`NA` for a
#' candidate that was singular or left too few degrees of freedom) and whether it was `chosen`.
#' For the lasso there is a row per `penalty`, `J` counts the non-zero coefficients, and the
#' criterion is the cross-validated error. `plot(fit, type = "profile")` draws it.
#' @examples
#' panel <- sdlp_simulate(g = "fourier", seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4:30):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' sdlp_diagnostics(fit)
#' head(sdlp_diagnostics(fit, profile = TRUE))
#' @export
sdlp_diagnostics <- function(fit, profile = FALSE, ...) {
  check_no_dots(...)
  check_flag(profile)
  tabulate_fits(fit, function(fit) {
    instrumented <- length(fit$labels$instruments) > 0
    stack_rows(fit$horizons, function(horizon) {
      if (profile) profile_rows(horizon) else diagnostics_row(horizon, instrumented)
    })
  })
}

diagnostics_row <- function(horizon, instrumented) {
  vctrs::data_frame(
    horizon = horizon$horizon,
    J = basis_size(horizon$margins),
    nobs = horizon$nobs,
    units = horizon$units,
    periods = length(horizon$periods),
    effective.periods = horizon$effective_periods,
    lag = horizon$lag,
    rmse = horizon$rmse,
    singletons = horizon$singletons,
    first.stage.F = if (instrumented) first_stage_f(horizon)
  )
}

profile_rows <- function(horizon) {
  profile <- horizon$profile
  lasso <- !anyNA(profile$penalty)
  chosen <- if (lasso) which.min(profile$criterion) else match(horizon$requested, profile$requested)
  vctrs::data_frame(
    horizon = horizon$horizon,
    J = profile$size,
    criterion = replace(profile$criterion, is.nan(profile$criterion), NA),
    chosen = seq_along(profile$size) == chosen,
    penalty = if (lasso) profile$penalty
  )
}

first_stage_f <- function(horizon) {
  part <- model_part(horizon, "first_stage")
  if (is.null(part)) {
    return(NA_real_)
  }
  count <- length(part$coefficients)
  covariance <- from_core(core_covariance(core_set(part, diag(count)), part$lag))
  if (any(diag(covariance) == 0)) {
    return(Inf)
  }
  t <- part$coefficients / sqrt(diag(covariance))
  sum(t * qr.coef(qr(stats::cov2cor(covariance)), t)) / count
}
