# From a frame and the core's results to a fit.

new_fit <- function(frame, settings, reference, threads) {
  settings$sizes <- frame$sizes
  reference <- encode_reference(reference, frame$states)
  if (settings$vcov == "jackknife" && is.null(settings$lag)) {
    # Scores are serially uncorrelated only when the outcome's past is controlled for.
    controlled <- has_lag_among(frame$controls, frame$outcome, frame$panel, frame$usable)
    settings$lag <- if (controlled) 0L else "horizon"
  }
  result <- fit_frame(frame, settings, settings$sizes, threads)
  horizons <- fitted_horizons(result$horizons, settings, frame)
  settings$covariance <- NULL
  fit <- structure(
    list(
      version = format_version,
      settings = settings,
      labels = frame$labels,
      states = frame$states,
      controls = c(if (frame$intercept) "(Intercept)", names(frame$controls)),
      population = new_population(frame, result$quantiles),
      reference = reference %||% if (any(vapply(horizons, `[[`, NA, "absorbed"))) "mean",
      horizons = horizons,
      dropped = frame$dropped,
      shock = shock_statistics(result$shocks)
    ),
    class = "sdlp"
  )
  check_reference(fit)
  note_fit(fit, frame)
  fit
}

# The horizons that have results. The others cost a warning, or an error if none is left.
fitted_horizons <- function(results, settings, frame) {
  failures <- vapply(results, function(result) result$failure %||% NA_character_, "")
  names <- rlang::env(shock = frame$labels$shock, states = state_names(frame))
  if (!anyNA(failures)) {
    reason <- failures[which.min(abs(settings$horizons))]
    abort_sdlp(failure_message(reason), "estimation", .envir = names)
  }
  for (reason in unique(stats::na.omit(failures))) {
    names$lost <- show_horizons(settings$horizons[failures %in% reason])
    problem <- c("There is no result at {lost}.", x = unname(failure_message(reason)[1]))
    warn_sdlp(problem, "horizon", .envir = names)
  }
  kept <- is.na(failures)
  Map(
    function(result, horizon) {
      result$rows <- NULL
      c(
        list(horizon = horizon, lag = horizon_lag(settings$lag, horizon, length(result$periods))),
        result
      )
    },
    results[kept],
    settings$horizons[kept]
  )
}
