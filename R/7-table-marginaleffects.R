#' A fit in marginaleffects
#'
#' To marginaleffects, a fit *predicts the response* to a unit shock at each row's state, as
#' `predict(fit, type = "irf")` does. So `avg_predictions(fit, by = )` averages the response within
#' groups, `slopes(fit, variables = "z")` gives its slope in the state `z`, and `hypotheses()` tests
#' the coefficients. Slopes in any other variable, the shock included, are refused.
#'
#' The fit must have one horizon, as from `update(fit, horizons = 4)`, and the first term is used.
#' marginaleffects takes the fit's covariance, but computes its own pointwise intervals from the
#' normal distribution, without the jackknife's degrees of freedom or a calibration.
#'
#' A state such as `l(z)` needs the panel's earlier rows in `newdata`, and is missing in each unit's
#' first row. `datagrid()` then fails. For it, store the lag as a column before fitting.
#' `avg_slopes()` and `avg_comparisons()` come back empty if any row's state is missing, or is moved
#' beyond the fit's support, as the smallest and the largest are. Leave those rows out of `newdata`.
#'
#' @examplesIf requireNamespace("marginaleffects", quietly = TRUE)
#' panel <- sdlp_simulate(seed = 1)
#' panel$early <- panel$time < 50
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 2, panel.id = ~ id + time)
#' marginaleffects::avg_predictions(fit, newdata = panel, by = "early")
#' @name sdlp-marginaleffects
NULL

# marginaleffects takes only the classes that it knows, and those in this option.
.onLoad <- function(libname, pkgname) {
  classes <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(classes, "sdlp"))
}

one_horizon <- function(fit) {
  fit <- check_fit(fit)
  if (length(fit$horizons) > 1) {
    abort_sdlp(
      c(
        "marginaleffects needs a fit with one horizon.",
        i = "Use {.code update(fit, horizons = {max(fit_horizons(fit))})}."
      ),
      "unsupported"
    )
  }
  fit
}

# For slopes and comparisons, marginaleffects names the variable that it varies in `term`. The slope
# in the shock would be zero, and be taken for the shock's effect.
check_varied <- function(fit, newdata) {
  varied <- if ("contrast" %in% names(newdata)) intersect(newdata[["term"]], names(newdata))
  states <- unlist(lapply(term_view(fit)$states, function(state) all.vars(state$expr)))
  if (!all(varied %in% states)) {
    abort_sdlp(
      c(
        "A fit predicts the response to a unit shock, which does not vary with
         {.var {setdiff(varied, states)}}.",
        i = "For the shock's effect, use {.fn predictions} or {.fn avg_predictions}.",
        i = "For its slope in the state, name the state in {.arg variables}."
      ),
      "unsupported"
    )
  }
}

# Absorbed slopes have no covariance, and like fixed effects are held as they are.
horizon_regressors <- function(model) {
  fit <- term_view(one_horizon(model))
  regressor_results(fit, fit$horizons[[1]], "sieve")
}

# lintr does not know the generics of a suggested package.
# nolint start: object_name_linter.

#' @exportS3Method marginaleffects::get_coef
get_coef.sdlp <- function(model, ...) {
  estimates <- horizon_regressors(model)
  stats::setNames(estimates$estimate, estimates$term)
}

#' @exportS3Method marginaleffects::set_coef
set_coef.sdlp <- function(model, coefs, ...) {
  fit <- one_horizon(model)
  result <- fit$horizons[[1]]
  reported <- c(rep(TRUE, sum(result$sieve$sizes)), result$kept_controls)
  fit$horizons[[1]]$sieve$coefficients[reported] <- unname(coefs)
  fit
}

#' @exportS3Method marginaleffects::get_vcov
get_vcov.sdlp <- function(model, vcov = NULL, ...) {
  if (is.matrix(vcov)) {
    vcov
  } else if (is.null(vcov) || isTRUE(vcov)) {
    horizon_regressors(model)$covariance
  } else if (!isFALSE(vcov)) {
    abort_sdlp("For another covariance, use {.code update(fit, vcov = )}.", "argument")
  }
}

#' @exportS3Method marginaleffects::get_predict
get_predict.sdlp <- function(model, newdata, ...) {
  fit <- one_horizon(model)
  check_varied(fit, newdata)
  if (has_bins(term_view(fit)) && "dY/dX" %in% newdata[["contrast"]]) {
    abort_sdlp("A response in bins has no slope. Use {.fn comparisons}.", "unsupported")
  }
  estimate <- predict(fit, as.data.frame(newdata), type = "irf")
  data.frame(rowid = newdata[["rowid"]] %||% seq_along(estimate), estimate = estimate)
}

# nolint end
