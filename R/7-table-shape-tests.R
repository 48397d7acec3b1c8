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
#' * `"equal"`: several curves are one. If period effects or controls absorb the level of any, they
#'   may differ by a constant. The curves are the first of these that the fit has:
#'   1. Two terms in the same state. For `s(z):pmax(x, 0) + s(z):pmin(x, 0)` this is the paper's
#'      assumption that the outcome is linear in the shock. Give both as `term`, unless the fit has
#'      no others; give one to pass on to the next two.
#'   2. The samples of a `split`, pair by pair, over the states that are within `range` in all of
#'      them. The test allows for the periods that they share.
#'   3. The values of a discrete second state, as in `s(z, slump):x`, pair by pair.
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
#'   and `p.value`. With `"equal"` there is also `term`, and it or `sample` names what was
#'   compared, as in `"boom = slump"`. `plot(fit, type = "test")` draws it.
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
  named <- !missing(hypothesis)
  hypothesis <- check_choice(hypothesis, c(hypotheses, "equal"), several = TRUE)
  check_flag(joint)
  range <- check_range(range)
  simulation <- check_simulation(draws, seed)
  fit <- with_inference(fit, vcov_as_typed(rlang::enquo(vcov)), lag)
  request <- list(horizons = horizons, joint = joint, range = range, simulation = simulation)
  binned <- any(vapply(each_fit(term_views(fit, term)), has_bins, NA))
  if (named && binned && "linear" %in% hypothesis) {
    warn_sdlp(no_line_in_bins, "bins")
  }
  single <- setdiff(hypothesis, "equal")
  if ("equal" %in% hypothesis) {
    others <- function(view) if (length(single) > 0) shape_tests(view, single, request)
    return(equality_tests(fit, term, request, others))
  }
  tabulate_fits(fit, term = term, function(fit) shape_tests(fit, single, request))
}

# The hypotheses on one term.
hypotheses <- c("zero", "constant", "linear", "increasing", "decreasing")

shape_tests <- function(fit, hypothesis, request) {
  picked <- pick_horizons(fit, request$horizons)
  subfits <- lapply(picked, model_subfit, "sieve")
  grid <- band_grid(fit, request$range)
  tested <- vapply(hypothesis, tested_as, "", fit)
  tables <- lapply(rlang::set_names(unique(tested)), function(hypothesis) {
    two_sided <- !hypothesis %in% c("increasing", "decreasing")
    if (!two_sided && 1 %in% regime_states(picked)) {
      check_one_regime(fit, picked, "its values cannot be put in order")
    }
    test_rows(fit, subfits, restrictions(fit, hypothesis, grid), hypothesis, two_sided, request)
  })
  stack_rows(seq_along(tested), function(j) {
    replace(tables[[tested[j]]], "hypothesis", hypothesis[j])
  })
}
