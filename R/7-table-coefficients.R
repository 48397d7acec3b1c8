#' Coefficients of one horizon
#'
#' The B-spline coefficients of the response, then the controls under fixest's names. A control
#' that was dropped as collinear is left out. When the level is absorbed, the response that these
#' coefficients describe averages zero over the population; a `reference` does not change them.
#'
#' @param object The result of [sdlp()].
#' @param horizon One horizon; the first by default.
#' @param model `"sieve"`, `"linear"` or `"scalar"`.
#' @param parm The coefficients, by name or place; all by default.
#' @param level The confidence level.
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
coef.sdlp <- function(object, horizon = NULL, model = "sieve", ...) {
  check_no_dots(...)
  result <- coefficient_results(object, pick_horizon(check_fit(object), horizon), model)
  stats::setNames(result$estimate, result$term)
}

#' @rdname sdlp-coefficients
#' @importFrom stats vcov
#' @export
vcov.sdlp <- function(object, horizon = NULL, model = "sieve", ...) {
  check_no_dots(...)
  coefficient_results(object, pick_horizon(check_fit(object), horizon), model)$covariance
}

#' @rdname sdlp-coefficients
#' @importFrom stats confint
#' @export
confint.sdlp <- function(object, parm = NULL, level = 0.95, horizon = NULL, model = "sieve", ...) {
  check_no_dots(...)
  level <- check_levels(level, several = FALSE)
  result <- coefficient_results(object, pick_horizon(check_fit(object), horizon), model)
  limits <- do.call(cbind, confidence_limits(result, pointwise_value(level)))
  dimnames(limits) <- list(result$term, paste(signif(50 * (1 + c(-level, level)), 6), "%"))
  if (is.character(parm)) {
    check_choice(parm, result$term, several = TRUE)
  } else if (!is.null(parm) && !(is_whole(parm) && all(parm %in% seq_along(result$term)))) {
    abort_argument("parm", "the names or places of coefficients", parm)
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
vcov.sdlp_multi <- function(object, ...) lapply(each_fit(object), vcov, ...)

#' @export
confint.sdlp_multi <- function(object, ...) lapply(each_fit(object), confint, ...)

#' @export
nobs.sdlp_multi <- function(object, ...) vapply(each_fit(object), nobs, 0L, ...)

# The `term`, `estimate`, `std.error` and `df` of every coefficient, and their `covariance`.
coefficient_results <- function(fit, horizon, model) {
  model <- check_choice(model, model_names)
  terms <- c(response_terms(fit, horizon, model), fit$controls[horizon$kept_controls])
  count <- length(terms)
  part <- model_part(horizon, model)
  missing <- rep(NA_real_, count)
  result <- list(term = terms, estimate = missing, df = missing, covariance = missing %o% missing)
  if (!is.null(part)) {
    size <- length(part$mean)
    loadings <- coefficient_loadings(horizon, part)
    result$estimate <- drop(loadings %*% part$coefficients)
    result$covariance <- from_core(core_covariance(core_set(part, loadings), part$lag))
    result$df <- coefficient_df(
      part,
      loadings[seq_len(size), seq_len(size), drop = FALSE],
      horizon$kept_controls
    )
  }
  result$std.error <- sqrt(diag(result$covariance))
  dimnames(result$covariance) <- list(terms, terms)
  result
}

# From a part's stored coefficients to the reported ones.
coefficient_loadings <- function(horizon, part) {
  size <- length(part$mean)
  reported <- c(rep(TRUE, size), horizon$kept_controls)
  loadings <- diag(length(reported))[reported, , drop = FALSE]
  if (part$model == "linear") {
    loadings[1, seq_len(size)] <- c(1, -linear_offsets(horizon))
  }
  loadings
}

# The linear model is stored with centred states, and reported with the user's.
linear_offsets <- function(horizon) {
  offset <- function(centre, margin) if (is.na(centre)) numeric(margin_size(margin) - 1) else centre
  unlist(Map(offset, horizon$centres, horizon$margins))
}

coefficient_df <- function(part, response, kept) {
  if (is.null(part$leverage)) {
    return(rep(Inf, nrow(response) + sum(kept)))
  }
  shares <- part$leverage[, ncol(part$leverage) - length(kept) + which(kept), drop = FALSE]
  periods <- from_core(core_effective_periods(response, part$leverage))
  jackknife_df(part, c(periods, colSums(shares)^2 / colSums(shares^2)))
}

response_terms <- function(fit, horizon, model) {
  shock <- fit$labels$shock
  indicators <- function(state, margin) paste0(state$name, "::", decode_state(margin$points, state))
  slopes <- function(state, margin) {
    if (state$kind == "categories") indicators(state, margin)[-1] else state$name
  }
  functions <- if (model == "linear") {
    unlist(Map(slopes, fit$states, horizon$margins))
  } else if (model == "sieve" && length(fit$states) == 1 && is_discrete(fit$states[[1]])) {
    indicators(fit$states[[1]], horizon$margins[[1]])
  } else if (model == "sieve") {
    paste0("s(", toString(state_names(fit)), ")", seq_len(basis_size(horizon$margins)))
  }
  c(if (model != "sieve") shock, paste0(functions, ":", shock, recycle0 = TRUE))
}
