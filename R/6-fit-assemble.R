# From a frame and the core's results to a fit.

new_fit <- function(frame, settings, reference, threads) {
  references <- encode_references(reference, frame$terms)
  lag <- settings$lag %||% if (settings$vcov == "jackknife") jackknife_lag(frame)
  inference <- new_inference(settings$vcov, lag)
  settings$lag <- NULL
  output <- fit_frame(frame, settings, threads)
  results <- fitted_results(as_results(output$horizons, settings, inference), settings, frame)
  fitted_term <- function(k) {
    term <- frame$terms[[k]]
    absorbed <- any(vapply(results, function(result) result$terms[[k]]$absorbed, NA))
    c(
      term[c("label", "states", "shock_name", "shock_expr")],
      term[c("instrumented", "J", "default_J")],
      list(
        population = new_population(frame, term, output$quantiles[[k]]),
        reference = references[[k]] %||% if (absorbed) "mean",
        checks = shock_statistics(output$shocks[[k]])
      )
    )
  }
  fit <- structure(
    list(
      version = format_version,
      settings = settings,
      inference = inference,
      blueprint = frame$blueprint,
      labels = frame$labels[names(frame$labels) != "shock"],
      terms = lapply(seq_along(frame$terms), fitted_term),
      controls = c(if (frame$intercept) "(Intercept)", names(frame$controls)),
      horizons = results,
      dropped = frame$dropped
    ),
    class = "sdlp"
  )
  lapply(each_view(fit), check_reference)
  check_inference(fit)
  raise_notes(fit_notes(fit, frame))
  lapply(each_view(fit), warn_weak)
  fit
}

check_inference <- function(fit) {
  if (inference_method(fit) == "unit") {
    lapply(each_view(fit), check_unit_clusters)
  }
  if (inference_method(fit) == "twoway" && any(vapply(fit$horizons, `[[`, 0L, "units") < 2)) {
    abort_sdlp(
      c("Two-way clustering needs several units.", i = "For one series use {.val hac}."),
      "vcov"
    )
  }
}

# The results of the horizons that have one, with a warning for the others. None at all is an error.
fitted_results <- function(results, settings, frame) {
  failures <- vapply(results, function(result) result$failure %||% NA_character_, "")
  named <- function(j) {
    terms <- frame$terms[results[[j]][["term"]] %||% TRUE]
    rlang::env(
      shock = unique(vapply(terms, `[[`, "", "shock_name")),
      states = unique(unlist(lapply(terms, function(term) names_of(term$states)))),
      terms = term_labels(frame),
      culprit = if (!is.null(results[[j]]$culprit)) names(frame$controls)[results[[j]]$culprit],
      lost = show_horizons(settings$horizons[failures %in% failures[j]])
    )
  }
  if (!anyNA(failures)) {
    j <- which.min(abs(settings$horizons))
    problem <- c(failure_message(failures[j]), later_rows_hint(failures[j], settings))
    if (failures[j] %in% names(stateless_hints) && length(named(j)$states) == 0) {
      problem["i"] <- stateless_hints[[failures[j]]]
    }
    abort_sdlp(problem, "estimation", .envir = named(j))
  }
  for (j in which(!is.na(failures) & !duplicated(failures))) {
    problem <- c(
      "There is no result at {lost}.",
      x = unname(failure_message(failures[j])[1]),
      later_rows_hint(failures[j], settings)
    )
    warn_sdlp(problem, "horizon", .envir = named(j))
  }
  warn_far_later_states(results[is.na(failures)])
  results[is.na(failures)]
}

warn_far_later_states <- function(results) {
  far <- Filter(function(result) result$far_later_state, results)
  if (length(far) > 0) {
    warn_sdlp(
      c(
        "At {show_horizons(horizons)}, a later shock's state lies so far beyond the states at the
         shock dates that its controls lose accuracy, and some may have been dropped.",
        i = "Look for outliers in the state, or use {.code intermediate = \"recursive\"}."
      ),
      "later",
      .envir = rlang::env(horizons = vapply(far, `[[`, 0L, "horizon"))
    )
  }
}

# Some settings need more of a row's future than its outcome.
later_rows_hint <- function(failure, settings) {
  setting <- if (settings$intermediate != "none") {
    "intermediate"
  } else if (isTRUE(settings$multiplier)) {
    "multiplier"
  }
  if (failure == "too few rows" && !is.null(setting) && max(settings$horizons) > 0) {
    c(
      i = paste0(
        "With {.arg ",
        setting,
        "}, a row also needs {.var {shock}} in every period up to its horizon."
      )
    )
  }
}
