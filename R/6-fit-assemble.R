# From a frame and the core's results to a fit.

# The one place where a fit is put together, from the core's `output`. The `record` has what the
# fit keeps of its call (see `record_fields`), and the `findings` are the notes on its rows.
new_sdlp <- function(output, frame, shards, settings, record, findings = NULL) {
  references <- encode_references(record$arguments$reference, frame$terms)
  checks <- lapply(output$shocks, shock_statistics)
  lag <- settings$lag %||% settings_method(settings)$default_lag(frame, any_serial(checks))
  inference <- new_inference(settings$vcov, lag, clusters = settings$clusters)
  settings$lag <- NULL
  results <- fitted_results(as_results(output$horizons, settings, inference), settings, frame)
  fitted_term <- function(k) {
    term <- frame$terms[[k]]
    absorbed <- any(vapply(results, function(result) result$terms[[k]]$absorbed, NA))
    c(
      term[c("label", "states", "shock_name", "shock_expr")],
      term[c("instrumented", "J", "default_J")],
      list(
        population = new_population(frame, term, output$quantiles[[k]], shards$population),
        reference = references[[k]] %||% if (absorbed) "mean",
        checks = checks[[k]]
      )
    )
  }
  fit <- list(
    version = format_version,
    settings = settings,
    inference = inference,
    blueprint = kept_blueprint(frame$blueprint, record, !is.null(results[[1]]$effects)),
    labels = frame_labels(frame, c(record$formula, record$arguments)),
    terms = lapply(seq_along(frame$terms), fitted_term),
    controls = c(if (frame$intercept) "(Intercept)", names(frame$controls)),
    horizons = results,
    dropped = shards$dropped
  )
  fit[record_fields] <- lapply(record_fields, function(field) record[[field]])
  class(fit) <- "sdlp"
  lapply(each_view(fit), check_reference)
  check_clusters(fit, output$holds_periods)
  fit$notes <- c(character(), findings, fit_notes(fit, frame))
  fit$notes <- fit$notes[!duplicated(fit$notes)]
  lapply(each_view(fit), warn_weak)
  lapply(each_view(fit), warn_shock_as_state, frame)
  fit
}

record_fields <- c("call", "formula", "stepwise", "arguments", "sample", "data", "checksums")

# The blueprint without the caller's environment, and with levels only `with_effects` to go by them.
kept_blueprint <- function(blueprint, record, with_effects) {
  blueprint$model$env <- environment(record$formula)
  blueprint$calendar$index$env <- environment(record$arguments$panel.id) %||% globalenv()
  if (!with_effects) {
    blueprint$effects <- lapply(blueprint$effects, lapply, vctrs::vec_slice, 0L)
  }
  blueprint
}

frame_labels <- function(frame, formulas) {
  model <- frame$blueprint$model
  labels <- list(
    outcome = name_of(model$outcomes[[1]]),
    outcome_expr = model$outcomes[[1]],
    instruments = vapply(model$instruments, name_of, ""),
    effects = as.character(names(model$effects)),
    weights = frame$evaluated$weights$name,
    unit = frame$panel$unit_name,
    time = frame$panel$time_name,
    step = frame$panel$step
  )
  labels$variables <- column_labels(frame$rows$data$columns, formulas)
  labels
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
