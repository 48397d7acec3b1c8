#' The difference in response between two states
#'
#' \eqn{g_h(a) - g_h(b)} by horizon, with pointwise intervals, as in Section 6.1 of the paper. It
#' does not depend on the fit's `reference`, and is identified even when the level is absorbed.
#'
#' @inheritParams sdlp_irf
#' @param a,b The two states. For several states, a value for each.
#' @param quantiles If `TRUE`, `a` and `b` are probabilities, and stand for the population's
#'   quantiles.
#' @param data For a lean fit, the data. Only quantiles finer than 0.001 need them.
#' @param ... Must be empty.
#'
#' @return A data frame with columns `horizon`, `estimate`, `std.error`, `conf.low`, `conf.high`,
#'   `p.value`, `level` and `model`. `plot(fit, type = "contrast")` draws it.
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
  ...
) {
  check_no_dots(...)
  if (missing(a) || missing(b)) {
    abort_sdlp("A contrast needs states {.arg a} and {.arg b}.", "argument")
  }
  check_flag(quantiles)
  level <- check_levels(level)
  shock <- check_number(shock)
  model <- check_choice(model, model_names, several = TRUE)
  tabulate_fits(fit, function(fit) {
    points <- Map(
      c,
      one_point(fit, a, "a", quantiles, data),
      one_point(fit, b, "b", quantiles, data)
    )
    difference <- function(part) -diff(part_basis(fit, part, points))
    picked <- pick_horizons(fit, horizons)
    warn_outside(fit, lapply(picked, model_part, "sieve"), difference)
    pointwise_table(picked, model, level, function(horizon, part) {
      result <- scale_result(estimate_functional(part, difference, 1), shock)
      list(
        keys = list(horizon = horizon$horizon),
        result = result,
        more = list(p.value = p_values(result))
      )
    })
  })
}

one_point <- function(fit, value, arg, quantiles, data) {
  if (quantiles) {
    value <- unlist(value)
    if (!is_numbers(value) || any(value < 0 | value > 1)) {
      abort_argument(arg, "a probability", value)
    }
    numeric_states <- lapply(fit$states, replace, "kind", "values")
    probabilities <- encode_points(value, numeric_states, arg)
    point <- Map(
      function(p, j) state_quantiles(fit, p, j, data),
      probabilities,
      seq_along(probabilities)
    )
  } else {
    point <- encode_points(value, fit$states, arg)
  }
  if (length(point[[1]]) != 1) {
    abort_argument(arg, "one state", value)
  }
  point
}
