#' Tests of the response's shape
#'
#' Sup-t tests over a fine grid on the `range` of the state, at each horizon and jointly. They are
#' this package's extension. Under the default covariance they reject too often, just as its
#' bands cover too rarely; fit with `vcov = "jackknife"` for tests that come near their level in
#' simulations (see `vignette("inference")`).
#'
#' Each null hypothesis is a set of linear restrictions, and the statistic is the largest
#' t-statistic among them:
#' * `"zero"`: \eqn{g(z) = 0}. The `reference` is ignored. When the level is absorbed only the
#'   differences can be tested, so this is the test of `"constant"`.
#' * `"constant"`, no state dependence: \eqn{g(z)} equals its mean over the grid.
#' * `"linear"`: \eqn{g(z)} equals its least-squares line over the grid.
#' * `"increasing"`, `"decreasing"`: \eqn{g'(z) \ge 0}{g'(z) >= 0} or
#'   \eqn{g'(z) \le 0}{g'(z) <= 0}, in the first state; for a discrete state, the steps between
#'   neighbouring values. The test is one-sided, and calibrated at a flat response.
#'
#' Under the jackknife each t-statistic is first put on the normal scale by its degrees of
#' freedom. The p-value is `(1 + k) / (1 + draws)`, with `k` the draws that reach the statistic.
#'
#' @inheritParams sdlp_irf
#' @param hypothesis One or more null hypotheses.
#' @param joint Whether to add the test over all of `horizons`, if there are several.
#'
#' @return A data frame with columns `horizon` (`NA` for a joint test), `hypothesis`, `statistic`
#'   and `p.value`. `plot(fit, type = "test")` draws it.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z):x + l(y), panel, 0:2, panel.id = ~ id + time, vcov = "jackknife")
#' sdlp_test(fit, c("linear", "decreasing"))
#' @export
sdlp_test <- function(
  fit,
  hypothesis = c("zero", "constant", "linear"),
  horizons = NULL,
  joint = TRUE,
  range = c(0.05, 0.95),
  draws = 10000,
  seed = 1,
  ...
) {
  check_no_dots(...)
  hypothesis <- check_choice(hypothesis, hypotheses, several = TRUE)
  check_flag(joint)
  range <- check_range(range)
  simulation <- check_simulation(draws, seed)
  tabulate_fits(fit, function(fit) {
    parts <- lapply(pick_horizons(fit, horizons), model_part, "sieve")
    grid <- band_grid(fit, range)
    stack_rows(hypothesis, function(hypothesis) {
      two_sided <- !hypothesis %in% c("increasing", "decreasing")
      functional <- restrictions(fit, hypothesis, grid)
      statistics <- vapply(parts, largest_statistic, 0, functional, two_sided)
      test <- function(horizon, parts, statistic) {
        maxima <- simulate_maxima(fit, parts, functional, simulation, two_sided)
        # A restriction with no variance has a t-statistic of zero in every draw.
        maxima[maxima == -Inf] <- 0
        p_value <- (1 + sum(maxima >= statistic)) / (1 + length(maxima))
        vctrs::data_frame(
          horizon = horizon,
          hypothesis = hypothesis,
          statistic = statistic,
          p.value = p_value
        )
      }
      vctrs::vec_rbind(
        stack_rows(seq_along(parts), function(j) test(parts[[j]]$horizon, parts[j], statistics[j])),
        if (joint && length(parts) > 1) test(NA_integer_, parts, max(statistics))
      )
    })
  })
}

hypotheses <- c("zero", "constant", "linear", "increasing", "decreasing")

# A functional that is zero under the null hypothesis, or for monotonicity at most zero.
restrictions <- function(fit, hypothesis, grid) {
  if (hypothesis == "zero" && is_absorbed(fit)) {
    hypothesis <- "constant"
  }
  function(part) {
    grid <- slice_points(grid, in_support(fit, part$margins, grid))
    if (length(grid[[1]]) == 0) {
      return(matrix(NA_real_, 1, basis_size(part$margins)))
    }
    basis <- part_basis(fit, part, grid)
    switch(
      hypothesis,
      zero = basis,
      constant = deviations(basis, matrix(1, nrow(basis))),
      linear = deviations(basis, linear_basis(part, grid, 0)),
      increasing = -rises(fit, part, grid, basis),
      decreasing = rises(fit, part, grid, basis)
    )
  }
}

# A restriction that holds for every response, like linearity at two values, becomes exactly zero.
deviations <- function(basis, regressors) {
  residuals <- qr.resid(qr(regressors), basis)
  residuals * (rowSums(abs(residuals)) > 1e-10)
}

rises <- function(fit, part, grid, basis) {
  if (!part$margins[[1]]$discrete) {
    return(part_basis(fit, part, grid, deriv = 1))
  }
  values <- part$margins[[1]]$points
  grid[[1]] <- values[match(grid[[1]], values) + 1]
  part_basis(fit, part, grid) - basis
}

# NA if the horizon has no data on the grid.
largest_statistic <- function(part, functional, two_sided) {
  loadings <- functional(part)
  result <- estimate_functional(part, function(part) loadings, nrow(loadings))
  rounding <- 1e-9 * rowSums(abs(loadings)) * max(abs(part$coefficients[seq_len(ncol(loadings))]))
  result$estimate[which(result$std.error == 0 & abs(result$estimate) <= rounding)] <- 0
  t <- t_statistics(result)
  normal <- -stats::qnorm(stats::pt(-abs(t), result$df, log.p = TRUE), log.p = TRUE)
  if (!two_sided) {
    normal <- sign(t) * normal
  }
  if (all(is.na(normal))) NA_real_ else max(normal, na.rm = TRUE)
}
