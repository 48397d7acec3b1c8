#' A fit in marginaleffects
#'
#' To marginaleffects, a fit *predicts the response* to a unit shock at each row's state, as
#' `predict(fit, type = "irf")` does. So `avg_predictions(fit, by = )` averages the response within
#' groups, `slopes()` gives its slope in the state, and `hypotheses()` tests the coefficients.
#'
#' The fit must have one horizon, as from `update(fit, horizons = 4)`, and the first term is used.
#' marginaleffects takes the fit's covariance, but computes its own pointwise intervals from the
#' normal distribution, without the jackknife's degrees of freedom or a calibration. If the state
#' has a lead or lag, `newdata` must hold the rows that it needs.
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

# lintr does not know the generics of a suggested package.
# nolint start: object_name_linter.

#' @exportS3Method marginaleffects::get_coef
get_coef.sdlp <- function(model, ...) coef(one_horizon(model))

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
    vcov.sdlp(one_horizon(model))
  } else if (!isFALSE(vcov)) {
    abort_sdlp("For another covariance, use {.code update(fit, vcov = )}.", "argument")
  }
}

#' @exportS3Method marginaleffects::get_predict
get_predict.sdlp <- function(model, newdata, ...) {
  estimate <- predict(one_horizon(model), as.data.frame(newdata), type = "irf")
  data.frame(rowid = newdata[["rowid"]] %||% seq_along(estimate), estimate = estimate)
}

# nolint end
