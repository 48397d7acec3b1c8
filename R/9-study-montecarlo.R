#' Coverage, width and error over many simulated panels
#'
#' Draws panels, fits each with [sdlp()], and compares the response to a unit shock with the
#' truth. As in the paper, bands are judged at 500 points between the state's 5th and 95th
#' percentiles.
#'
#' If the future package is installed, replications run on the current [future::plan()]: local
#' cores, a cluster or a scheduler. Each has its own seed, so the result is the same on any plan.
#'
#' @param design A list of arguments for [sdlp_simulate()], or a function with no arguments that
#'   returns a panel with a `"truth"` attribute.
#' @param replications The number of panels.
#' @param formula The model, with one state and one outcome. The default is the paper's.
#' @param horizons,... Passed to [sdlp()].
#' @param level,model,draws As in [sdlp_irf()], with one `level`.
#' @param at The states over which the error is integrated; by default those of the band. The
#'   paper uses `seq(-4.65, 4.65, length.out = 500)`. States outside a panel's support are left out.
#' @param seed The seed from which every replication's is drawn. R's random numbers are left as
#'   they were.
#'
#' @return A data frame with a row per `model` and `horizon`:
#' * `coverage`: the share of bands that hold the whole true response.
#' * `pointwise`: the share of pointwise intervals that hold it, averaged over states.
#' * `width`: the band's mean upper minus lower limit.
#' * `rimse`: the root of the squared error averaged over replications and states.
#' * `coverage.se`, `pointwise.se`, `width.se`, `rimse.se`: their Monte Carlo standard errors.
#' * `J`: the sieve's mean size; and `replications`: how many gave a result.
#'
#' With `at`, its attribute `"curves"` has the `truth`, and the estimates' `mean`, `low` (10th)
#' and `high` (90th percentile), by `model`, `horizon` and `state`.
#' @examples
#' sdlp_montecarlo(list(units = 30, periods = 60), replications = 10, horizons = 0)
#' @export
sdlp_montecarlo <- function(
  design = list(),
  replications = 300,
  formula = y ~ s(z):x + l(y) - 1,
  horizons = c(0, 4),
  level = 0.95,
  model = "sieve",
  at = NULL,
  draws = 2000,
  seed = 1,
  ...
) {
  if (
    !is.function(design) && (!is.list(design) || is.data.frame(design) || "seed" %in% names(design))
  ) {
    abort_argument(
      "design",
      "a function, or a list of arguments for sdlp_simulate() without `seed`",
      design
    )
  }
  replications <- check_whole(replications, min = 2)
  check_limit(replications, limits$draws, "replications")
  # Other processes do not know this one's macros.
  expanded <- detach_formula(plain_formula(formula, NULL), NULL)
  passed <- passed_arguments(rlang::enquos(...))
  passed$nthreads <- worker_threads(passed[["nthreads"]])
  study <- list(
    design = design,
    fit = utils::modifyList(
      list(notes = FALSE, panel.id = if (missing(formula) && is.list(design)) ~ id + time),
      c(list(formula = expanded, horizons = horizons), passed)
    ),
    bands = list(
      level = check_levels(level, several = FALSE),
      model = check_choice(model, model_names, TRUE),
      draws = draws
    ),
    at = at
  )
  seeds <- seeded(check_whole(seed), sample.int(.Machine$integer.max, replications))
  results <- map_on_workers(
    seeds,
    replicate_once,
    list(study),
    label = "Replications",
    needs = worker_needs(c(design, study$fit))
  )
  measures <- stack_rows(results, function(result) result$measures)
  if (nrow(measures) == 0) {
    stop(results[[1]]$error)
  }
  table <- summarise_by(measures, c("model", "horizon"), summarise_measures)
  if (!is.null(at)) {
    curves <- stack_rows(results, function(result) result$curves)
    attr(table, "curves") <- summarise_by(curves, c("model", "horizon", "state"), summarise_curve)
  }
  table
}

# The arguments in `...` as values that any process can use. `DK(2)` is read as sdlp() reads it.
passed_arguments <- function(quosures) {
  read <- function(quosure, name) {
    value <- if (name == "vcov") vcov_as_typed(quosure) else rlang::eval_tidy(quosure)
    detach_formula(value, NULL)
  }
  Map(read, quosures, names(quosures))
}

# A panel on which the model cannot be estimated gives an `error`; any other fault stops the study.
replicate_once <- function(seed, study) {
  data <- seeded(
    seed,
    if (is.function(study$design)) study$design() else do.call(sdlp_simulate, study$design)
  )
  if (!is.function(attr(data, "truth"))) {
    abort_sdlp("{.arg design} must return a panel with a {.val truth} attribute.", "argument")
  }
  tryCatch(
    suppressWarnings(classes = "sdlp_warning", {
      fit <- term_views(do.call(sdlp, c(list(data = data), study$fit)))
      if (is_multi(fit) || length(fit$states) > 1) {
        abort_sdlp("A study needs one fit with one state.", "unsupported")
      }
      measure_fit(fit, reported_truth(fit, data), study)
    }),
    sdlp_error_estimation = function(error) list(error = error)
  )
}

# The truth as the fit reports it: for its form of outcome, and less its reference.
reported_truth <- function(fit, data) {
  truth <- function(state, horizon) {
    attr(data, "truth")(decode_state(state, fit$states[[1]]), horizon)
  }
  response <- function(state, horizon) {
    switch(
      fit$settings$outcome,
      change_from_impact = truth(state, horizon) - truth(state, 0),
      sum_change = ,
      sum = Reduce(`+`, lapply(seq_len(max(horizon + 1, 0)) - 1, truth, state = state), 0 * state),
      truth(state, horizon)
    )
  }
  states <- fit$reference[[1]]
  weights <- NULL
  if (identical(states, "mean")) {
    frame <- rebuild_frame(fit, data)
    states <- frame$terms[[1]]$points[[1]][population_rows(frame)]
    weights <- frame$weights[population_rows(frame)]
  }
  function(state, horizon, model) {
    relative <- !is.null(states) && model != "scalar"
    response(state, horizon) -
      if (relative) {
        stats::weighted.mean(response(states, horizon), weights %||% rep(1, length(states)))
      } else {
        0
      }
  }
}

measure_fit <- function(fit, truth, study) {
  ends <- tabled_quantiles(fit, c(0.05, 0.95))
  grid <- state_levels(fit$states[[1]]) %||% seq(ends[1], ends[2], length.out = 500)
  decoded <- function(codes) decode_state(codes, fit$states[[1]])
  bands <- do.call(sdlp_irf, c(list(fit, at = decoded(grid)), study$bands))
  at <- if (!is.null(study$at)) encode_points(study$at, fit$states)
  cells <- expand.grid(
    j = seq_along(fit$horizons),
    model = study$bands$model,
    stringsAsFactors = FALSE
  )
  results <- Map(
    function(result, model) {
      keys <- list(model = model, horizon = result$horizon)
      band <- bands[bands$model == model & bands$horizon == result$horizon, ]
      true <- truth(grid, result$horizon, model)
      curve <- list(state = grid, truth = true, estimate = band$estimate)
      if (!is.null(at)) {
        estimate <- estimate_functional(
          model_subfit(result, model),
          response_at(fit, at),
          length(at[[1]])
        )$estimate
        curve <- list(
          state = decoded(at[[1]]),
          truth = truth(at[[1]], result$horizon, model),
          estimate = estimate
        )
      }
      measures <- vctrs::data_frame(
        !!!keys,
        coverage = all(band$band.low <= true & true <= band$band.high, na.rm = TRUE),
        pointwise = mean(band$conf.low <= true & true <= band$conf.high, na.rm = TRUE),
        width = mean(band$band.high - band$band.low, na.rm = TRUE),
        error = mean((curve$estimate - curve$truth)^2, na.rm = TRUE),
        J = if (model == "sieve") basis_size(result$margins) else NA
      )
      list(measures = measures, curves = if (!is.null(at)) vctrs::data_frame(!!!keys, !!!curve))
    },
    fit$horizons[cells$j],
    cells$model
  )
  list(
    measures = stack_rows(results, function(x) x$measures),
    curves = stack_rows(results, function(x) x$curves)
  )
}

summarise_by <- function(rows, keys, summarise) {
  groups <- vctrs::vec_split(rows, rows[keys])
  vctrs::vec_cbind(groups$key, stack_rows(groups$val, summarise))
}

summarise_measures <- function(rows) {
  rows <- rows[!is.na(rows$width), ]
  error <- function(values) stats::sd(values) / sqrt(length(values))
  rimse <- sqrt(mean(rows$error))
  vctrs::data_frame(
    coverage = mean(rows$coverage),
    coverage.se = error(rows$coverage),
    pointwise = mean(rows$pointwise),
    pointwise.se = error(rows$pointwise),
    width = mean(rows$width),
    width.se = error(rows$width),
    rimse = rimse,
    rimse.se = error(rows$error) / (2 * rimse),
    J = mean(rows$J),
    replications = nrow(rows)
  )
}

summarise_curve <- function(rows) {
  deciles <- stats::quantile(rows$estimate, c(0.1, 0.9), names = FALSE, na.rm = TRUE)
  vctrs::data_frame(
    truth = mean(rows$truth),
    mean = mean(rows$estimate, na.rm = TRUE),
    low = deciles[1],
    high = deciles[2]
  )
}
