#' What the linear interaction averages
#'
#' The coefficient of a linear interaction is a weighted average of the response's slopes,
#' \eqn{\beta_h = \int \omega_h(z)\, g_h'(z)\, dz}{beta_h = integral of weight(z) g_h'(z) dz}
#' (Lemma 1 of the paper). This gives both factors over the whole support. With \eqn{r} the
#' regressor \eqn{z x} net of everything else in the linear model, and \eqn{w} the regression
#' weights,
#' \deqn{\omega_h(z) = \frac{\sum w\, r\, x\, 1\{Z \ge z\}}{\sum w\, r^2}.}{
#'   weight(z) = sum(w r x 1(Z >= z)) / sum(w r^2).}
#' The weights integrate to one. With controls or fixed effects, which the lemma does not cover,
#' the identity still holds in the sample but a weight can be negative.
#'
#' The identity needs one term in one continuous state, with `J` of at least 2, no instruments and
#' no `intermediate`. Other fits are refused.
#'
#' @inheritParams sdlp_irf
#' @param at The states at which to report; by default a fine grid over each horizon's support.
#' @param data The data, for a fit made with `lean = TRUE`.
#'
#' @return A data frame with columns `horizon`, `state`, `weight` and `slope`.
#'   `plot(fit, type = "projection")` draws it.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z):x + l(y), panel, horizons = 0, panel.id = ~ id + time)
#' projection <- sdlp_projection(fit)
#' with(projection, sum(diff(state) * (weight * slope)[-1]))
#' coef(fit, model = "linear")
#' @export
sdlp_projection <- function(
  fit,
  horizons = NULL,
  at = NULL,
  data = NULL,
  term = NULL,
  quantiles = FALSE,
  shock = 1,
  ...
) {
  check_no_dots(...)
  check_flag(quantiles)
  shock <- check_shock(shock)
  tabulate_fits(fit, term = term, function(fit) {
    picked <- pick_horizons(fit, horizons)
    check_projectable(fit, picked)
    if (!is.null(at)) {
      at <- asked_points(fit, at, quantiles, data)
      warn_outside(fit, lapply(picked, model_subfit, "sieve"), response_at(fit, at, deriv = 1))
    }
    frame <- rebuild_frame(fit, data)
    tables <- Map(
      function(result, rows) {
        grid <- at[[1]] %||% support_grid(fit, result)
        slope <- estimate_functional(
          model_subfit(result, "sieve"),
          response_at(fit, list(grid), 1),
          length(grid)
        )
        weight <- replace(
          projection_weights(frame, rows$interaction, grid),
          is.na(slope$estimate),
          NA
        )
        vctrs::data_frame(
          horizon = result$horizon,
          state = grid,
          weight = weight,
          slope = shock_size(fit, shock) * slope$estimate
        )
      },
      picked,
      horizon_rows(fit, frame, picked)
    )
    stack_rows(tables, identity)
  })
}

check_projectable <- function(fit, results) {
  check_has_state(fit, "slope")
  refused <- c(
    "several terms" = length(fit$terms) > 1,
    "instruments" = length(fit$labels$instruments) > 0,
    "intermediate shocks" = fit$settings$intermediate != "none",
    "several states" = length(fit$states) > 1,
    "a discrete state" = is_discrete(fit$states[[1]]),
    "a state in bins" = is_binned(fit$states[[1]]),
    "a constant response (J = 1)" = !is_discrete(fit$states[[1]]) &&
      any(vapply(results, function(result) basis_size(result$margins) == 1, NA))
  )
  if (any(refused)) {
    abort_sdlp(
      "With {names(which(refused))}, the linear coefficient is not this average of slopes.",
      "unsupported"
    )
  }
}

# Equal steps in the state and in probability, so that long tails and dense centres both show.
support_grid <- function(fit, result) {
  ends <- range(result$margins[[1]]$knots)
  quantiles <- fit$population$quantiles[[1]]
  grid <- c(
    seq(ends[1], ends[2], length.out = 1001),
    quantiles[quantiles > ends[1] & quantiles < ends[2]]
  )
  sort(unique(grid))
}

projection_weights <- function(frame, interaction, grid) {
  rows <- which(!is.na(interaction))
  rows <- rows[order(frame$terms[[1]]$points[[1]][rows])]
  weighted <- (frame$weights[rows] %||% 1) * interaction[rows]
  from_above <- c(rev(cumsum(rev(weighted * frame$terms[[1]]$shock[rows]))), 0)
  below <- findInterval(grid, frame$terms[[1]]$points[[1]][rows], left.open = TRUE)
  from_above[below + 1] / sum(weighted * interaction[rows])
}
