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
    picked <- pick_horizons(fit, horizons)
    warn_outside(fit, lapply(picked, model_subfit, "sieve"), functional)
    calendar <- fit_blueprint(fit, data)$calendar
    stack_rows(left_out_results(fit, picked, data), function(result) {
      periods <- result$periods
      found <- left_out_columns(model_subfit(result, model), functional)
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

# A view's `results` with the jackknife's influence and leverage by period.
left_out_results <- function(fit, results, data) {
  needs <- covariance_method(fit$inference)$core
  if (needs$jackknife && is.null(needs$clusters)) {
    return(results)
  }
  frame <- rebuild_frame(fit, data, environment())
  shards <- as_shards(frame, environment())
  settings <- fit$settings
  settings[c("vcov", "clusters", "widen")] <- list("jackknife", list(), FALSE)
  chosen <- imposed_choices(fit, results)
  again <- results
  for (places in vctrs::vec_group_loc(chosen)$loc) {
    for (k in seq_along(chosen[[places[1]]])) {
      shards$terms[[k]]$J <- chosen[[places[1]]][[k]]
    }
    output <- fit_shards(shards, settings, frame$rows$threads)
    horizons <- vapply(results[places], `[[`, 0L, "horizon")
    outputs <- output$horizons[match(horizons, settings$horizons)]
    check_reproduced(fit, output$quantiles, outputs, results[places], "sieve")
    again[places] <- Map(c, outputs, horizon = horizons)
  }
  lapply(again, result_view, fit$focus, new_inference("jackknife", 0L))
}

# Cross-validation over clusters cannot be repeated over periods, so for each of such a fit's
# `results` these are its terms' choices of J. For any other fit they are NULL.
imposed_choices <- function(fit, results) {
  if (!covariance_method(fit$inference)$core$jackknife || fit$settings$select != "cv") {
    return(vector("list", length(results)))
  }
  searched <- any(lengths(lapply(fit$terms, `[[`, "J")) > 1)
  if (searched && fit$settings$intermediate == "recursive") {
    abort_sdlp(
      c(
        "A recursive fit that chose J by leaving out clusters cannot be repeated over periods.",
        i = "Fix J in the formula, as in {.code s(z, J = 6)}."
      ),
      "unsupported"
    )
  }
  lapply(results, function(result) lapply(result$terms, `[[`, "requested"))
}

# The `share` of each period in each row of a functional, and the `estimate` without that period.
left_out_columns <- function(subfit, functional) {
  if (is.null(subfit)) {
    return(list(share = NA_real_, estimate = NA_real_))
  }
  loadings <- functional(subfit)
  estimate <- subfit$result[[subfit$model]]
  leverage <- estimate$leverage[, triangle_places(subfit$block, sum(estimate$sizes)), drop = FALSE]
  pairs <- which(lower.tri(diag(ncol(loadings)), diag = TRUE), arr.ind = TRUE)
  products <- t(loadings[, pairs[, 1], drop = FALSE] * loadings[, pairs[, 2], drop = FALSE])
  information <- pmax(leverage %*% (products * ifelse(pairs[, 1] == pairs[, 2], 1, 2)), 0)
  shares <- c(proportions(information, 2))
  list(
    share = replace(shares, is.nan(shares), NA),
    estimate = c(t(loadings %*% (subfit$coefficients - t(subfit$influence))))
  )
}
