#' Coefficients of one horizon
#'
#' The B-spline coefficients of the response, then the controls under fixest's names. A control that
#' was dropped as collinear is left out. A `reference` does not change the coefficients.
#'
#' When period effects or controls absorb the shock, the coefficients are set so that the response
#' averages zero over the data. In the linear model the coefficient on the shock then only follows
#' from the slopes, and is no estimate of an effect.
#'
#' With several terms, each has its own B-spline coefficients, which give its response with the
#' other terms on its shock at their mean. In the linear and scalar models the terms on one shock
#' share one coefficient on it, as in [lm()].
#'
#' Varying slopes such as `id[time]` come last. Past 200 they may be absorbed, and then have no
#' standard errors; see [sdlp-formula].
#'
#' @param object The result of [sdlp()].
#' @param horizon One horizon; the first by default.
#' @param model `"sieve"`, `"linear"` or `"scalar"`.
#' @param parm The coefficients, by name or position; all by default.
#' @param level The confidence level.
#' @param complete If `TRUE`, controls that were dropped are included, as `NA`.
#' @inheritParams sdlp_irf
#' @param ... Must be empty.
#'
#' @return `coef()` gives a named vector, `vcov()` its covariance matrix, `confint()` a matrix of
#'   pointwise limits and `nobs()` the number of rows used. For several fits, a list of these.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' coef(fit, horizon = 2)
#' confint(fit, horizon = 2, model = "linear")
#' @name sdlp-coefficients
NULL

#' @rdname sdlp-coefficients
#' @importFrom stats coef
#' @export
coef.sdlp <- function(object, horizon = NULL, model = "sieve", complete = FALSE, ...) {
  check_no_dots(...)
  fit <- term_view(object)
  estimates <- coefficient_results(fit, pick_horizon(fit, horizon), model, check_flag(complete))
  stats::setNames(estimates$estimate, estimates$term)
}

#' @rdname sdlp-coefficients
#' @importFrom stats vcov
#' @export
vcov.sdlp <- function(
  object,
  horizon = NULL,
  model = "sieve",
  complete = FALSE,
  vcov = NULL,
  lag = NULL,
  ...
) {
  check_no_dots(...)
  fit <- term_view(with_inference(object, vcov_as_typed(rlang::enquo(vcov)), lag))
  coefficient_results(fit, pick_horizon(fit, horizon), model, check_flag(complete))$covariance
}

#' @rdname sdlp-coefficients
#' @importFrom stats confint
#' @export
confint.sdlp <- function(
  object,
  parm = NULL,
  level = 0.95,
  horizon = NULL,
  model = "sieve",
  vcov = NULL,
  lag = NULL,
  ...
) {
  check_no_dots(...)
  level <- check_levels(level, several = FALSE)
  fit <- term_view(with_inference(object, vcov_as_typed(rlang::enquo(vcov)), lag))
  estimates <- coefficient_results(fit, pick_horizon(fit, horizon), model)
  note_uncalibrated(fit)
  limits <- do.call(cbind, pointwise_limits(estimates, level))
  dimnames(limits) <- list(estimates$term, paste(signif(50 * (1 + c(-level, level)), 6), "%"))
  if (is.character(parm)) {
    check_choice(parm, estimates$term, several = TRUE)
  } else if (!is.null(parm) && !(is_whole(parm) && all(parm %in% seq_along(estimates$term)))) {
    abort_argument("parm", "the names or positions of coefficients", parm)
  }
  limits[parm %||% TRUE, , drop = FALSE]
}

#' @rdname sdlp-coefficients
#' @importFrom stats nobs
#' @export
nobs.sdlp <- function(object, horizon = NULL, ...) {
  # stats' own functions pass `use.fallback`.
  if (!identical(...names(), "use.fallback")) {
    check_no_dots(...)
  }
  pick_horizon(check_fit(object), horizon)$nobs
}

#' @export
coef.sdlp_multi <- function(object, ...) lapply(each_fit(object), coef, ...)

#' @export
vcov.sdlp_multi <- function(object, ...) lapply(each_fit(object), vcov.sdlp, ...)

#' @export
confint.sdlp_multi <- function(object, ...) lapply(each_fit(object), confint, ...)

#' @export
nobs.sdlp_multi <- function(object, ...) vapply(each_fit(object), nobs, 0L, ...)

note_uncalibrated <- function(fit) {
  if (is_calibrated(fit) && shows_notes(fit)) {
    raise_notes(new_note(
      c(
        "The calibration does not apply to coefficients. For a calibrated linear slope, use",
        "{.code sdlp_irf(fit, model = \"linear\", deriv = 1)}."
      ),
      "calibration"
    ))
  }
}

# The estimates of every coefficient in a view's `result`, with their names in `term`, their
# `covariance`, and the terms that are the `owners` of each.
coefficient_results <- function(fit, result, model, complete = FALSE) {
  estimates <- regressor_results(fit, result, model, complete)
  slopes <- named_slopes(fit$blueprint, result[[model]])
  slopes <- slopes[complete | !is.na(slopes)]
  if (length(slopes) == 0) {
    return(estimates)
  }
  own <- seq_along(estimates$term)
  rows <- c(own, rep(NA, length(slopes)))
  for (field in c("std.error", "df", "owners", "dropped")) {
    estimates[[field]] <- estimates[[field]][rows]
  }
  estimates$term <- c(estimates$term, names(slopes))
  estimates$estimate <- c(estimates$estimate, replace(unname(slopes), is.na(slopes), NA))
  estimates$covariance <- estimates$covariance[rows, rows]
  dimnames(estimates$covariance) <- list(estimates$term, estimates$term)
  estimates
}

# The same without any absorbed slopes.
regressor_results <- function(fit, result, model, complete = FALSE) {
  model <- check_choice(model, model_names)
  layout <- coefficient_layout(fit, result, model, complete)
  count <- length(layout$term)
  subfit <- model_subfit(result, model, whole = TRUE)
  covariance <- matrix(NA_real_, count, count, dimnames = list(layout$term, layout$term))
  loadings <- NULL
  if (!is.null(subfit)) {
    loadings <- coefficient_loadings(fit, result, model, complete)
    unknown <- rowSums(loadings[, -subfit$block, drop = FALSE] != 0) > 0
    loadings <- loadings[, subfit$block, drop = FALSE]
    loadings[unknown | layout$dropped, ] <- NA
    rows <- answered(loadings)
    set <- core_set(subfit, loadings[rows, , drop = FALSE])
    covariance[rows, rows] <- from_core(core_covariance(set, subfit$lag))
  }
  c(layout, estimate_loadings(subfit, loadings, count), list(covariance = covariance))
}

# For each of the terms' coefficients in a model, the term that it is stored with and the one that
# it is reported with. Outside the sieve, the first term on a shock reports their common level.
coefficient_owners <- function(fit, result, model) {
  names <- Map(response_names, fit$terms, result$terms, model)
  stored <- rep(seq_along(names), lengths(names))
  shocks <- shock_keys(fit$terms)
  level <- model != "sieve" & !duplicated(stored)
  reported <- ifelse(level, match(shocks, shocks)[stored], stored)
  list(
    term = unlist(names, use.names = FALSE),
    stored = stored,
    level = level,
    shown = reported == stored,
    shock = shocks[stored]
  )
}

coefficient_layout <- function(fit, result, model, complete) {
  own <- coefficient_owners(fit, result, model)
  controls <- result$kept_controls | complete
  owners <- function(j) if (own$level[j]) own$stored[own$shock == own$shock[j]] else own$stored[j]
  list(
    term = c(own$term[own$shown], fit$controls[controls]),
    owners = c(lapply(which(own$shown), owners), vector("list", sum(controls))),
    dropped = c(logical(sum(own$shown)), !result$kept_controls[controls])
  )
}

# From a model's stored coefficients to the reported ones.
coefficient_loadings <- function(fit, result, model, complete = FALSE) {
  own <- coefficient_owners(fit, result, model)
  loadings <- uncentring(result, model)
  # Every term's block holds the mean response to its shock, which must count once.
  for (j in which(!own$shown)) {
    first <- match(own$shock[j], own$shock)
    block <- which(own$stored == own$stored[j])
    loadings[first, block] <- loadings[j, block] - result[[model]]$mean[block]
  }
  loadings[c(own$shown, result$kept_controls | complete), , drop = FALSE]
}

# The names of one `term`'s coefficients, as `fitted` at some horizon.
response_names <- function(term, fitted, model) {
  states <- term$states
  if (length(states) == 0 || model == "scalar") {
    return(term$shock_name)
  }
  indicators <- function(state, margin) paste0(state$name, "::", decode_state(margin$knots, state))
  slopes <- function(state, margin) {
    if (state$kind == "categories") indicators(state, margin)[-1] else state$name
  }
  functions <- if (model == "linear") {
    unlist(Map(slopes, states, fitted$margins))
  } else if (length(states) == 1 && is_discrete(states[[1]])) {
    indicators(states[[1]], fitted$margins[[1]])
  } else {
    paste0("s(", toString(names_of(states)), ")", seq_len(basis_size(fitted$margins)))
  }
  c(
    if (model == "linear") term$shock_name,
    paste0(functions, ":", term$shock_name, recycle0 = TRUE)
  )
}
