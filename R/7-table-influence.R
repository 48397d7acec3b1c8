#' Which periods carry a response
#'
#' With a common shock, a few dates can decide the result however many rows there are. For each
#' period, this gives its share of the information on a response, and the response without it. It
#' is this package's extension.
#'
#' The share is \eqn{a_t / \sum_t a_t}{a_t / sum a_t}, with the \eqn{a_t} of [sdlp-method]. It
#' depends on the shocks, states and controls, and not on the outcome. One over the sum of the
#' squared shares is the number of effective periods at that state.
#'
#' The response without a period is the jackknife's: the rows whose shock is dated then are left
#' out, while J, the knots, the population and the estimates of fixed effects that span several
#' periods stay as they were. To estimate those again too, [update()] the fit with a `subset`.
#'
#' Neither column depends on the fit's `vcov`. Unless that is the jackknife over periods, the
#' regressions are run again, with the same J.
#'
#' @inheritParams sdlp_irf
#' @inheritParams tidy.sdlp
#' @param model `"sieve"`, `"linear"` or `"scalar"`.
#' @param data The data, for a fit made with `lean = TRUE`.
#' @param ... Must be empty.
#'
#' @return A data frame with columns `horizon`, `time`, `state` (then `state2`, `state3`), `share`
#'   and `estimate`, in the order of time. The shares of one horizon and state sum to 1. If the fit
#'   has a `reference`, both are for the response relative to it.
#'   `plot(fit, type = "influence")` draws it.
#' @examples
#' fit <- sdlp(
#'   100 * log(gdp) ~ s(l(log(income)), J = 4):oil + l(d(log(gdp))) | country, oil_growth,
#'   horizons = 4, panel.id = ~ country + year, outcome = "change", vcov = "jackknife"
#' )
#' periods <- sdlp_influence(fit, at = 0.9, quantiles = TRUE, shock = 0.1)
#' head(periods[order(-periods$share), ], 3)
#' @export
sdlp_influence <- function(
  fit,
  at = NULL,
  horizons = NULL,
  quantiles = FALSE,
  shock = 1,
  model = "sieve",
  term = NULL,
  data = NULL,
  ...
) {
  check_no_dots(...)
  check_flag(quantiles)
  shock <- check_shock(shock)
  check_choice(model, model_names)
  tabulate_fits(fit, term = term, function(fit) {
    points <- typical_points(fit)$points
    if (!is.null(at)) {
      points <- asked_points(fit, at, quantiles, data)
    }
    size <- shock_size(fit, shock)
    functional <- response_at(fit, points)
    warn_outside(fit, lapply(pick_horizons(fit, horizons), model_part, "sieve"), functional)
    calendar <- fit_blueprint(fit, data)$calendar
    stack_rows(pick_horizons(with_left_out(fit, data), horizons), function(result) {
      periods <- result$periods
      found <- left_out_columns(model_part(result, model), functional)
      places <- rep(match(periods, calendar$periods), length(points[[1]]))
      vctrs::data_frame(
        horizon = result$horizon,
        time = period_times(calendar$times, places),
        vctrs::vec_rep_each(decode_points(points, fit$states), length(periods)),
        share = found$share,
        estimate = size * found$estimate
      )
    })
  })
}

# The view with the jackknife's influence and leverage by period, and its own choice of J.
with_left_out <- function(fit, data) {
  if (inference_method(fit) == "jackknife") {
    return(fit)
  }
  settings <- fit$settings
  settings[c("vcov", "lag", "clusters", "widen")] <- list("jackknife", 0L, list(), FALSE)
  again <- suppressWarnings(without_notes(refit_results(fit, settings, data)), "sdlp_warning")
  same <- identical(fit_horizons(again), fit_horizons(fit)) &&
    all(mapply(is_same_result, again$horizons, fit$horizons))
  if (!same) {
    abort_other_data()
  }
  term_view(again)
}

# The `share` of each period in each row of a functional, and the `estimate` without that period.
left_out_columns <- function(part, functional) {
  if (is.null(part)) {
    return(list(share = NA_real_, estimate = NA_real_))
  }
  loadings <- functional(part)
  estimate <- part$result[[part$model]]
  leverage <- estimate$leverage[, triangle_places(part$block, sum(estimate$sizes)), drop = FALSE]
  pairs <- which(lower.tri(diag(ncol(loadings)), diag = TRUE), arr.ind = TRUE)
  products <- t(loadings[, pairs[, 1], drop = FALSE] * loadings[, pairs[, 2], drop = FALSE])
  information <- pmax(leverage %*% (products * ifelse(pairs[, 1] == pairs[, 2], 1, 2)), 0)
  shares <- c(proportions(information, 2))
  list(
    share = replace(shares, is.nan(shares), NA),
    estimate = c(t(loadings %*% (part$coefficients - t(part$influence))))
  )
}
