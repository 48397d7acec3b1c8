#' Calibrate a fit's bands and tests on its own data
#'
#' Gives the shock random signs, fits the model again, and repeats. The result is the same fit,
#' whose intervals, bands, contrasts, tests, plots and summary take their critical values from those
#' draws, in place of the normal or t distribution. It is an option of this package, and not the
#' paper's method. `vcov = "jackknife"` needs no calibration; `vignette("inference")` measures both.
#'
#' @section The draws:
#' A draw keeps the outcome as observed, and the shock's sizes and dates. The shock changes sign
#' wherever it appears on the right of the formula: in `pmax(x, 0)`, in its lags among the controls,
#' and in the later shocks of `intermediate`. The whole fit is repeated, the choice of J included.
#' That holds for any function, your own included. But a shock that the formula makes by
#' differencing, centring or a logarithm, such as `d(log(price))`, changes sign as a whole. In a fit
#' with several shocks, each has its own draws, in which the others stay as they are. Write a lag as
#' `l()` of the shock: one that is stored as a column keeps its signs.
#'
#' Each run of `block` periods gets one sign, and each draw starts its runs at a random period. A
#' shock that passes the check for serial correlation (see [sdlp-method]) gets a sign for each
#' period. One with autocorrelation \eqn{r} over \eqn{T} periods gets Carlstein's (1986) length,
#' \eqn{(2r / (1 - r^2))^{2/3} T^{1/3}}{(2 r / (1 - r^2))^(2/3) T^(1/3)} rounded up, which keeps
#' most of its pattern. No run is longer than \eqn{T / 5}. The fit's `lag` plays no part in this.
#'
#' With `block = 1`, the p-value for no effect is exact if the shock has no effect and its signs are
#' independent coin tosses, given its sizes. Everything else is approximate, and rests on the
#' statistics being studentised. That includes a skewed shock, for which the errors of each run must
#' instead be about as likely to have either sign. A shock that is far from mean zero gets a
#' warning. One with a single sign, such as a 0/1 event, is refused.
#'
#' Draws run on your [future::plan()], give the same result on any plan, and leave R's random
#' numbers alone.
#'
#' @section What changes:
#' Estimates and standard errors stay as they are.
#'
#' * **Tests, intervals and bands** compare the t-statistic, or its largest value, with the draws'.
#'   A band is that critical value times the standard error, so it leaves zero exactly when
#'   [sdlp_test()] rejects `"zero"`, unless you gave a `reference` that the test ignores. No p-value
#'   is below `1 / (draws + 1)`.
#' * **Coefficients** mean something else in each draw's basis, so their intervals do not change.
#'   Nor does the test that terms on two different shocks are equal, which warns of that.
#'
#' The calibration belongs to the fit's own `vcov` and `lag`. Asking for others, or [update()],
#' drops it.
#'
#' An instrumented fit cannot be calibrated: random signs on the instrument destroy the first stage,
#' and the instrumented shock's signs are not random. [sdlp_placebo()] checks its reduced form.
#'
#' @param fit A fit from [sdlp()], or several.
#' @param draws The number of draws, at least 19. Choose it so that `(1 - level) * (draws + 1)` is a
#'   whole number.
#' @param seed The seed of the signs.
#' @param data The fit's data, if it is lean.
#' @param block The number of periods in a row that share a sign. The default keeps the shock's
#'   serial pattern.
#' @param ... Must be empty.
#' @return The fit, with the draws' coefficients and their covariances. It prints and plots as any
#'   fit does, and says that it is calibrated.
#' @references Carlstein, E. (1986). The Use of Subseries Values for Estimating the Variance of a
#'   General Statistic from a Stationary Sequence. *The Annals of Statistics*, 14(3), 1171-1179.
#' @seealso [sdlp_placebo()], which shows whether a fit needs this.
#' @export
#' @examples
#' fit <- sdlp(
#'   100 * log(gdp) ~ s(l(log(income))):oil + l(d(100 * log(gdp))) | country,
#'   oil_growth,
#'   horizons = 4,
#'   panel.id = ~ country + year,
#'   outcome = "change",
#'   vcov = "jackknife"
#' )
#' calibrated <- sdlp_calibrate(fit, draws = 99)
#' sdlp_test(calibrated)
#' plot(calibrated, shock = 0.1)
sdlp_calibrate <- function(fit, draws = 199, seed = 1, data = NULL, block = NULL, ...) {
  check_no_dots(...)
  request <- new_draws_request(draws, seed, block)
  map_fits(fit, function(fit) {
    calibrated <- calibrate_fit(fit, c(request, nthreads = fit$arguments$nthreads), data)
    view_as(calibrated, fit)
  })
}

calibrate_fit <- function(fit, request, data) {
  if (any(vapply(fit$terms, `[[`, NA, "instrumented"))) {
    abort_sdlp(
      c(
        "An instrumented fit cannot be calibrated: random signs on the instrument destroy the first
         stage.",
        i = "Use {.code vcov = \"jackknife\"}, and {.fn sdlp_placebo} to check the reduced form."
      ),
      "unsupported"
    )
  }
  fit$inference["critical"] <- list(NULL)
  terms <- vector("list", length(fit$terms))
  for (trial in usable_trials(new_trials(fit, seq_along(terms), data), request$block)) {
    trial$fit$settings$brief <- TRUE
    reduced <- map_draws(trial, request, reduce_results, trial$terms, model_names, fit$inference)
    terms[trial$terms] <- lapply(seq_along(trial$terms), function(j) {
      calibrate_term(term_view(fit, trial$terms[j]), trial, reduced, j, model_names)
    })
  }
  fit$inference$critical <- new_calibration(request$draws, request$seed, terms)
  fit
}

# The trials whose shocks take both signs, each with the `block` of those signs.
usable_trials <- function(trials, block) {
  usable <- vapply(trials, has_both_signs, NA)
  if (!any(usable)) {
    abort_sdlp(one_sign_problem(trials[[1]]$name), "signs")
  }
  for (trial in trials[!usable]) {
    warn_sdlp(c(one_sign_problem(trial$name)[1], i = "Its terms are not calibrated."), "signs")
  }
  lapply(trials[usable], with_block, block)
}

reduce_results <- function(results, terms, models, inference) {
  lapply(results, reduce_draw, terms, models, inference)
}

# A view's entry in a calibration, from the `place` of its term in the `reduced` draws.
calibrate_term <- function(fit, trial, reduced, place, models) {
  calibrate_horizon <- function(result) {
    step <- match(result$horizon, fit$settings$horizons)
    grouped <- function(m) group_draws(lapply(reduced, function(draw) draw[[step]][[m]][[place]]))
    list(models = rlang::set_names(lapply(seq_along(models), grouped), models))
  }
  horizons <- rlang::set_names(lapply(fit$horizons, calibrate_horizon), fit_horizons(fit))
  failed <- vapply(horizons, function(one) mean(is.na(one$models$sieve$group)), 0)
  if (any(failed > 0.05)) {
    warn_sdlp(
      "Up to {round(100 * max(failed))}% of the draws have no estimate at
       {show_horizons(fit_horizons(fit)[failed > 0.05])}, and are left out.",
      "draws"
    )
  }
  list(shock = trial$name, block = trial$block, horizons = horizons)
}

# That of sdlp_irf() and sdlp_test().
default_range <- c(0.05, 0.95)
