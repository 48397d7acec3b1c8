#' The response function, with intervals and bands
#'
#' The estimated response \eqn{g_h(z)} by horizon and state, with pointwise confidence intervals
#' and uniform bands. A uniform band holds over a fine grid on the `range` of the state, widened
#' to take in `at`, so asking for fewer points does not make it narrower. See [sdlp-method] for
#' the formulas.
#'
#' @param fit The result of [sdlp()] or [sdlp_compare()], or a named list of fits.
#' @param at The states at which to report. For several states, a data frame with a column for each.
#'   The default is a grid over `range`, or every value of a discrete state. Outside the support
#'   (the range of the state in that horizon's regression) the answer is `NA`, with a warning,
#'   unless the response is a line or a constant (`J` of 2 or 1). A term with no state, `s(1):x`,
#'   has one row, with `state` `NA`.
#' @param horizons The horizons to report; all by default.
#' @param level One or more confidence levels.
#' @param shock The size of the shock, which multiplies the response; or `"sd"` for one standard
#'   deviation, as [summary.sdlp()] reports it. Each sample and term then has its own. An
#'   instrumented shock needs a number.
#' @param model One or more of `"sieve"` (the spline), `"linear"` (the linear interaction) and
#'   `"scalar"` (no state dependence). The scalar model is `NA` when period effects or controls
#'   absorb the shock.
#' @param range The probabilities of the state's quantiles between which the band holds.
#' @param uniform What the band holds over: all states at one horizon (`"state"`), all of
#'   `horizons` at one state (`"horizon"`), or the whole surface (`"both"`). The last two are this
#'   package's extension.
#' @param deriv 0 for the response, or 1 for its slope in the (first) state.
#' @param draws,seed The size and seed of the simulation that gives the band's critical value. It
#'   does not touch R's random numbers.
#' @param term Which `s(state):shock` of the formula to report, by position or by label, as in
#'   `"s(z):x"`. The default is the first. Several add a leading column `term`. Other terms on the
#'   same shock are held at their mean over the data.
#' @param vcov,lag Another covariance or lag than the fit's, as in [sdlp()]. The result is that of
#'   [update()]. A change to or from the jackknife, or to other clusters, runs the regressions
#'   again, and may choose another J.
#' @param average If `TRUE`, report the mean over `horizons`, with `horizon` `NA`.
#' @param quantiles If `TRUE`, `at` holds probabilities, which stand for those quantiles of the
#'   state in each fit's population. A categorical state among several is still given by value.
#' @param ... Must be empty.
#'
#' @return A data frame with columns `horizon`, `state` (then `state2`, `state3`), `estimate`,
#'   `std.error`, `conf.low` and `conf.high` (pointwise), `band.low` and `band.high` (uniform),
#'   `level` and `model`. If the fit has a `reference`, the response is relative to it.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' sdlp_irf(fit, at = c(-2, 0, 2))
#' sdlp_irf(fit, at = c(0.1, 0.9), quantiles = TRUE, shock = "sd")
#' sdlp_irf(fit, at = 0, horizons = 0, deriv = 1, model = c("sieve", "linear"))
#' @export
sdlp_irf <- function(
  fit,
  at = NULL,
  horizons = NULL,
  level = 0.95,
  shock = 1,
  model = "sieve",
  range = c(0.05, 0.95),
  uniform = "state",
  deriv = 0,
  draws = 10000,
  seed = 1,
  term = NULL,
  vcov = NULL,
  lag = NULL,
  average = FALSE,
  quantiles = FALSE,
  ...
) {
  check_no_dots(...)
  common <- list(
    level = check_levels(level),
    shock = check_shock(shock),
    uniform = check_choice(uniform, c("state", "horizon", "both")),
    simulation = check_simulation(draws, seed),
    average = check_flag(average)
  )
  model <- check_choice(model, model_names, several = TRUE)
  range <- check_range(range)
  check_flag(quantiles)
  fit <- with_inference(fit, vcov_as_typed(rlang::enquo(vcov)), lag)
  tabulate_fits(fit, term = term, function(fit) {
    points <- if (is.null(at)) state_grid(fit, range) else asked_points(fit, at, quantiles)
    grid <- band_grid(fit, range, points)
    request <- c(common, list(deriv = check_deriv(deriv, fit, model), points = points, grid = grid))
    request$shock <- shock_size(fit, shock)
    picked <- pick_horizons(fit, horizons)
    warn_outside(fit, lapply(picked, model_subfit, "sieve"), response_at(fit, points, deriv))
    stack_rows(model, function(model) irf_table(fit, picked, model, request))
  })
}

check_deriv <- function(deriv, fit, model) {
  if (!is_whole(deriv) || length(deriv) != 1 || !deriv %in% 0:1) {
    abort_argument("deriv", "0 or 1", deriv)
  }
  if (deriv == 1) {
    check_has_slope(fit, model)
  }
  deriv
}

check_has_slope <- function(fit, model = "sieve") {
  check_has_state(fit, "slope")
  binned <- is_binned(fit$states[[1]])
  if (is_discrete(fit$states[[1]]) || binned && "sieve" %in% model) {
    abort_sdlp(
      c(
        "{.var {state_names(fit)[1]}} is {if (binned) 'in bins' else 'discrete'}, so the response
         has no slope.",
        i = "Compare its values with {.fn sdlp_contrast}."
      ),
      "unsupported"
    )
  }
}

irf_table <- function(fit, results, model, request) {
  reported <- reported_subfits(results, model, request$average)
  response <- function(points) reported$over(response_at(fit, points, request$deriv))
  states <- decode_points(request$points, fit$states)
  estimates <- lapply(reported$subfits, function(subfit) {
    unscaled <- estimate_functional(subfit, response(request$points), nrow(states))
    scale_estimates(unscaled, request$shock)
  })
  critical <- band_values(fit, reported$subfits, response, request)
  stack_rows(seq_along(request$level), function(k) {
    stack_rows(seq_along(estimates), function(j) {
      vctrs::data_frame(
        horizon = reported$horizons[j],
        states,
        !!!pointwise_columns(estimates[[j]], request$level[k]),
        !!!band_columns(estimates[[j]], critical[[j]][k, ]),
        level = request$level[k],
        model = model
      )
    })
  })
}

# For each subfit, a matrix of critical values with a row per level, and a column for each point or
# one for them all. `response(points)` is the functional.
band_values <- function(fit, subfits, response, request) {
  over <- function(subfits, points) {
    cbind(band_critical(fit, subfits, response(points), request$level, request$simulation))
  }
  if (request$uniform == "state") {
    return(lapply(subfits, function(subfit) over(list(subfit), request$grid)))
  }
  shared <- if (request$uniform == "both") {
    over(subfits, request$grid)
  } else {
    at_point <- function(row) over(subfits, slice_points(request$points, row))
    do.call(cbind, lapply(seq_along(request$points[[1]]), at_point))
  }
  rep(list(shared), length(subfits))
}
