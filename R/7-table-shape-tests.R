#' Tests of the response's shape
#'
#' Tests of the whole curve, over a fine grid on the `range` of the state, at each horizon and
#' jointly. They are this package's extension. Under the default covariance they reject a true
#' hypothesis too often, just as its bands cover too rarely; with `vcov = "jackknife"` they come
#' near the stated rate in simulations (see `vignette("inference")`).
#'
#' Each null hypothesis is a set of linear restrictions, and the statistic is the largest
#' t-statistic among them:
#' * `"zero"`: \eqn{g(z) = 0}. The `reference` is ignored. When period effects or controls absorb
#'   the shock only differences can be tested, so this is the test of `"constant"`.
#' * `"constant"`, no state dependence: \eqn{g(z)} equals its mean over the grid.
#' * `"linear"`: \eqn{g(z)} equals its least-squares line over the grid.
#' * `"increasing"`, `"decreasing"`: \eqn{g'(z) \ge 0}{g'(z) >= 0} or
#'   \eqn{g'(z) \le 0}{g'(z) <= 0}, in the first state; for a discrete state, the steps between
#'   neighbouring values. The test is one-sided, and its p-value takes the response to be flat.
#' * `"equal"`: two terms in the same state have one response. For
#'   `s(z):pmax(x, 0) + s(z):pmin(x, 0)` this is the paper's assumption that the outcome is linear
#'   in the shock. Give both as `term`, unless the fit has no others. If either shock is absorbed,
#'   the two may differ by a constant.
#'
#' Where period effects absorb the shock at each value of a state such as a recession indicator,
#' every hypothesis allows each value its own constant; see [sdlp-method].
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
  term = NULL,
  vcov = NULL,
  lag = NULL,
  ...
) {
  check_no_dots(...)
  hypothesis <- check_choice(hypothesis, c(hypotheses, "equal"), several = TRUE)
  check_flag(joint)
  range <- check_range(range)
  simulation <- check_simulation(draws, seed)
  fit <- with_inference(fit, vcov_as_typed(rlang::enquo(vcov)), lag)
  request <- list(horizons = horizons, joint = joint, range = range, simulation = simulation)
  single <- setdiff(hypothesis, "equal")
  if ("equal" %in% hypothesis) {
    return(stack_fits(fit, function(fit) {
      views <- equal_views(fit, term)
      labelled <- function(view) {
        vctrs::data_frame(term = view_label(view), shape_tests(view, single, request))
      }
      vctrs::vec_rbind(
        if (length(single) > 0) stack_rows(views, labelled),
        equality_test(views, request)
      )
    }))
  }
  tabulate_fits(fit, term = term, function(fit) shape_tests(fit, single, request))
}

# The hypotheses on one term.
hypotheses <- c("zero", "constant", "linear", "increasing", "decreasing")

shape_tests <- function(fit, hypothesis, request) {
  picked <- pick_horizons(fit, request$horizons)
  parts <- lapply(picked, model_part, "sieve")
  grid <- band_grid(fit, request$range)
  stack_rows(hypothesis, function(hypothesis) {
    two_sided <- !hypothesis %in% c("increasing", "decreasing")
    if (!two_sided && 1 %in% regime_states(picked)) {
      check_one_regime(fit, picked, "its values cannot be put in order")
    }
    test_rows(fit, parts, restrictions(fit, hypothesis, grid), hypothesis, two_sided, request)
  })
}

# A row for each of `parts`, and the joint one.
test_rows <- function(fit, parts, functional, hypothesis, two_sided, request) {
  statistics <- vapply(parts, largest_statistic, 0, functional, two_sided)
  simulation <- on_threads(request$simulation, fit)
  row <- function(horizon, places) {
    statistic <- max(statistics[places])
    critical <- fit$inference$critical
    vctrs::data_frame(
      horizon = horizon,
      hypothesis = hypothesis,
      statistic = statistic,
      p.value = uniform_p(critical, parts[places], functional, statistic, simulation, two_sided)
    )
  }
  vctrs::vec_rbind(
    stack_rows(seq_along(parts), function(j) row(parts[[j]]$horizon, j)),
    if (request$joint && length(parts) > 1) row(NA_integer_, seq_along(parts))
  )
}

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
      constant = deviations(basis, grid, part$regimes),
      linear = deviations(basis, grid, part$regimes, linear_basis(part, grid, 0)),
      increasing = -rises(fit, part, grid, basis),
      decreasing = rises(fit, part, grid, basis)
    )
  }
}

# The `basis` net of a constant in each of the `regimes`, and of any `slopes`. A restriction that
# holds for every response, like linearity at two values, becomes exactly zero. Each function is
# judged on its own scale, since one far state makes some of them tiny over the whole grid.
deviations <- function(basis, grid, regimes, slopes = NULL) {
  regime <- if (length(regimes) > 0) vctrs::vec_group_id(points_table(grid[regimes])) else 1L
  regime <- rep_len(regime, nrow(basis))
  centred <- function(columns) {
    columns - (rowsum(columns, regime) / tabulate(regime))[regime, , drop = FALSE]
  }
  exceeds_rounding <- function(values, columns) {
    abs(values) > 1e-10 * rep(apply(abs(columns), 2, max), each = nrow(values))
  }
  residuals <- centred(basis)
  if (!is.null(slopes)) {
    varying <- colSums(exceeds_rounding(centred(slopes), slopes)) > 0
    residuals <- qr.resid(qr(centred(slopes)[, varying, drop = FALSE]), residuals)
  }
  unname(residuals * (rowSums(exceeds_rounding(residuals, basis)) > 0))
}

rises <- function(fit, part, grid, basis) {
  if (length(part$margins) == 0 || !part$margins[[1]]$discrete) {
    return(part_basis(fit, part, grid, deriv = 1))
  }
  values <- part$margins[[1]]$knots
  grid[[1]] <- values[match(grid[[1]], values) + 1]
  part_basis(fit, part, grid) - basis
}

# The views of the two terms to compare.
equal_views <- function(fit, term) {
  terms <- if (is.null(term)) seq_along(fit$terms) else pick_terms(fit, term)
  if (length(terms) != 2) {
    abort_sdlp(
      c(
        "The test of {.val equal} needs two terms, as in {.code term = 1:2}.",
        i = "The fit has {.code {term_labels(fit)}}."
      ),
      "argument"
    )
  }
  views <- lapply(terms, term_view, fit = fit)
  if (!identical(state_keys(views[[1]]$states), state_keys(views[[2]]$states))) {
    abort_sdlp(
      "{.code {term_labels(fit)[terms]}} must have the same states, in one order, to be compared.",
      "argument"
    )
  }
  views
}

equality_test <- function(views, request) {
  terms <- vapply(views, `[[`, 0L, "focus")
  parts <- lapply(pick_horizons(views[[1]], request$horizons), terms_part, "sieve", terms)
  grids <- lapply(views, function(view) points_table(band_grid(view, request$range)))
  grid <- unname(as.list(vctrs::vec_sort(vctrs::vec_unique(vctrs::vec_rbind(!!!grids)))))
  absorbed <- any(vapply(views, is_absorbed, NA))
  if (any(vapply(views, is_calibrated, NA)) && !has_draws(parts)) {
    warn_sdlp(
      c(
        "The calibration is not used for this test, since each shock has its own draws.",
        i = if (!covariance_method(views[[1]]$inference)$small_sample) {
          "With few effective periods it rejects too often. Use {.code vcov = \"jackknife\"}."
        }
      ),
      "calibration"
    )
  }
  difference <- function(part) {
    bases <- Map(part_basis, views, part$members, list(grid))
    loadings <- cbind(bases[[1]], -bases[[2]])
    shared <- answered(loadings)
    if (!absorbed || !any(shared)) {
      return(loadings)
    }
    regimes <- regime_states(part$members)
    deviations(loadings[shared, , drop = FALSE], slice_points(grid, shared), regimes)
  }
  vctrs::data_frame(
    term = paste(vapply(views, view_label, ""), collapse = " = "),
    test_rows(views[[1]], parts, difference, "equal", TRUE, request)
  )
}
