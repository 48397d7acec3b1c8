#' Check a fit against shocks that have no effect
#'
#' Gives the shock random signs and fits the model again, many times. Such a shock keeps its sizes,
#' dates and serial pattern, and has no effect on anything, so whatever a draw finds is false. The
#' result shows how often the fit's method finds something on your panel, and how the real shock
#' compares. It is this package's method and not the paper's.
#'
#' An instrumented fit with one instrument is checked on its reduced form: the outcome on
#' `s(state):instrument`, with random signs on the instrument. The shock has no effect only if the
#' instrument has none, so the p-value holds however weak the instrument is. The rates are those of
#' the reduced form's bands.
#'
#' For a calibrated fit, the rates are those that it had before calibration.
#'
#' @inheritSection sdlp_calibrate The draws
#' @inheritParams sdlp_calibrate
#' @param level The confidence level of the bands that are checked. Linearity is tested at
#'   `1 - level`.
#' @param term Which `s(state):shock` terms to check, by position or label; by default the first.
#' @param x,object A result of `sdlp_placebo()`.
#' @return A data frame with a row for each horizon, and one with `horizon` `NA` for all of them
#'   jointly.
#'   \describe{
#'     \item{band.rate}{The share of draws whose uniform band leaves zero somewhere. It should be
#'       `1 - level`.}
#'     \item{linear.rate}{The share of draws that reject linearity, which should be the same. It is
#'       `NA` if the response cannot depart from a line.}
#'     \item{band.rate.se, linear.rate.se}{Their Monte Carlo standard errors.}
#'     \item{p.value}{For no effect: the rank of the real fit's largest t-statistic among the
#'       draws', over `draws + 1`. It is valid even where the rates are too high.}
#'   }
#'   `print()` adds a reading of the table, and `plot()` gives a ggplot.
#' @seealso [sdlp_calibrate()], which takes critical values from such draws.
#' @export
#' @examples
#' fit <- sdlp(
#'   100 * log(gdp) ~ s(l(log(income))):oil + l(d(100 * log(gdp))) | country,
#'   oil_growth,
#'   horizons = c(0, 4),
#'   panel.id = ~ country + year,
#'   outcome = "change"
#' )
#' placebo <- sdlp_placebo(fit, draws = 39)
#' placebo
#' plot(placebo)
sdlp_placebo <- function(
  fit,
  draws = 199,
  seed = 1,
  level = 0.95,
  term = NULL,
  data = NULL,
  block = NULL,
  ...
) {
  check_no_dots(...)
  request <- new_draws_request(draws, seed, block)
  request$level <- check_levels(level, several = FALSE)
  shocks <- character()
  table <- tabulate_fits(fit, term = term, function(fit) {
    trial <- usable_trials(new_trials(fit, fit$focus, data), request$block)[[1]]
    shocks <<- union(shocks, signs_label(trial$name, trial$block))
    placebo_table(checked_view(fit, trial), trial, c(request, nthreads = fit$arguments$nthreads))
  })
  first <- each_fit(fit)[[1]]
  about <- list(
    shocks = shocks,
    reduced = any(vapply(first$terms, `[[`, NA, "instrumented")),
    calibrated = is_calibrated(first),
    vcov = inference_method(first),
    small_sample = covariance_method(first$inference)$small_sample
  )
  structure(table, class = c("sdlp_placebo", "data.frame"), placebo = c(request, about))
}

# The view that the draws repeat: with no calibration, and for an instrumented fit its reduced form.
checked_view <- function(fit, trial) {
  focus <- fit$focus
  fit$inference["critical"] <- list(NULL)
  if (any(vapply(fit$terms, `[[`, NA, "instrumented"))) {
    settings <- c(trial$fit$settings, list(lag = fit$inference$lag))
    fit <- refit_frame(fit, trial$frame, settings)
  }
  term_view(fit, focus)
}

placebo_table <- function(fit, trial, request) {
  light <- fit[setdiff(names(fit), c("data", "call", "formula", "arguments"))]
  grid <- band_grid(fit, default_range)
  draws <- map_draws(trial, request, judge_draw, light, grid, request$level)
  term <- calibrate_term(fit, trial, lapply(draws, `[[`, "reduced"), 1, "sieve")
  terms <- replace(vector("list", length(fit$terms)), fit$focus, list(term))
  fit$inference$critical <- new_calibration(request$draws, request$seed, terms)
  tests <- sdlp_test(fit, "zero", term = fit$focus)
  rate <- function(finding) {
    found <- do.call(cbind, lapply(draws, `[[`, finding))[seq_len(nrow(tests)), , drop = FALSE]
    counts <- rowSums(!is.na(found))
    share <- ifelse(counts > 0, rowMeans(found, na.rm = TRUE), NA_real_)
    columns <- list(share, sqrt(share * (1 - share) / counts))
    rlang::set_names(columns, paste0(finding, c(".rate", ".rate.se")))
  }
  vctrs::data_frame(
    horizon = tests$horizon,
    !!!rate("band"),
    !!!rate("linear"),
    p.value = tests$p.value
  )
}

# What one draw finds at each horizon of the view `fit` and then jointly, and its `reduced` results.
judge_draw <- function(results, fit, grid, level) {
  subfits <- lapply(fit$horizons, function(result) {
    redrawn_subfit(model_subfit(result, "sieve"), results)
  })
  list(
    band = rejections(subfits, response_at(fit, grid), level, length(grid[[1]])),
    linear = rejections(subfits, restrictions(fit, "linear", grid), level, length(grid[[1]])),
    reduced = reduce_results(results, fit$focus, "sieve", fit$inference)
  )
}

# Whether the sup-t test of a functional with this many `rows` rejects, in each of `subfits` and
# jointly; NA where there is nothing to test.
rejections <- function(subfits, functional, level, rows) {
  statistic <- function(subfit) {
    if (is.null(subfit)) NA else largest_statistic(subfit, functional, TRUE)
  }
  statistics <- vapply(subfits, statistic, 0)
  rejects <- function(places) {
    largest <- max(statistics[places])
    if (is.na(largest) || largest == 0) {
      return(NA)
    }
    # The critical value lies between the pointwise one and Bonferroni's, so most draws need no
    # simulation. The error of a short one averages out over the draws.
    count <- rows * sum(vapply(subfits[places], function(subfit) 1 + length(subfit$rivals), 0))
    simulation <- list(draws = 1000L, seed = 1L, threads = 1L)
    p_value <- function(subfits) uniform_p(NULL, subfits, functional, largest, simulation, TRUE)
    # Rivals only raise the p-value, and are most of its cost.
    alone <- lapply(subfits[places], replace, "rivals", list(NULL))
    largest > pointwise_value(1 - (1 - level) / count) ||
      largest > pointwise_value(level) &&
        (count == rows * length(places) || p_value(alone) <= 2 * (1 - level)) &&
        p_value(subfits[places]) <= 1 - level
  }
  vapply(c(as.list(seq_along(subfits)), list(seq_along(subfits))), rejects, NA)
}
