#' The difference in response between two states
#'
#' \eqn{g_h(a) - g_h(b)} by horizon, with pointwise intervals, as in Section 6.1 of the paper. It
#' does not depend on the fit's `reference`, and can be estimated even when period effects absorb
#' the shock. If they absorb it at each value of a state such as a recession indicator, `a` and `b`
#' must share that value; see [sdlp-method]. The band, which holds over all of `horizons` at once,
#' is this package's extension.
#'
#' @inheritParams sdlp_irf
#' @param a,b The two states. For several states, a value for each.
#' @param quantiles If `TRUE`, `a` and `b` are probabilities, and stand for those quantiles of the
#'   state.
#' @param data The data, for a fit made with `lean = TRUE`. They are needed only for quantiles finer
#'   than 0.001, or for a `vcov` that runs the regressions again.
#' @param ... Must be empty.
#'
#' @return A data frame with columns `horizon`, `estimate`, `std.error`, `conf.low`, `conf.high`,
#'   `p.value`, `level`, `model`, `band.low` and `band.high`.
#'   `plot(fit, type = "contrast")` draws it.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' sdlp_contrast(fit, 0.95, 0.5, quantiles = TRUE, model = c("sieve", "linear"))
#' @export
sdlp_contrast <- function(
  fit,
  a,
  b,
  quantiles = FALSE,
  horizons = NULL,
  level = 0.95,
  shock = 1,
  model = "sieve",
  data = NULL,
  term = NULL,
  vcov = NULL,
  lag = NULL,
  average = FALSE,
  draws = 10000,
  seed = 1,
  ...
) {
  check_no_dots(...)
  if (missing(a) || missing(b)) {
    abort_sdlp("A contrast needs states {.arg a} and {.arg b}.", "argument")
  }
  check_flag(quantiles)
  level <- check_levels(level)
  shock <- check_shock(shock)
  model <- check_choice(model, model_names, several = TRUE)
  check_flag(average)
  simulation <- check_simulation(draws, seed)
  fit <- with_inference(fit, vcov_as_typed(rlang::enquo(vcov)), lag, data)
  tabulate_fits(fit, term = term, function(fit) {
    check_has_state(fit, "contrast")
    points <- Map(
      c,
      one_point(fit, a, "a", quantiles, data),
      one_point(fit, b, "b", quantiles, data)
    )
    picked <- pick_horizons(fit, horizons)
    check_one_regime(fit, picked, "{.arg a} and {.arg b} cannot differ in it", points)
    difference <- function(subfit) -diff(subfit_basis(fit, subfit, points))
    warn_outside(fit, lapply(picked, model_subfit, "sieve"), difference)
    stack_rows(model, function(model) {
      reported <- reported_subfits(picked, model, average)
      functional <- reported$over(difference)
      estimates <- lapply(reported$subfits, function(subfit) {
        scale_estimates(estimate_functional(subfit, functional, 1), shock_size(fit, shock))
      })
      critical <- band_critical(fit, reported$subfits, functional, level, simulation)
      stack_rows(seq_along(level), function(k) {
        stack_rows(seq_along(estimates), function(j) {
          vctrs::data_frame(
            horizon = reported$horizons[j],
            !!!pointwise_columns(estimates[[j]], level[k]),
            p.value = p_values(estimates[[j]]),
            level = level[k],
            model = model,
            !!!band_columns(estimates[[j]], critical[k])
          )
        })
      })
    })
  })
}

one_point <- function(fit, value, arg, quantiles, data) {
  point <- asked_points(fit, value, quantiles, data, arg)
  if (length(point[[1]]) != 1) {
    abort_argument(arg, "one state", value)
  }
  point
}
