# A fit under another `vcov` or `lag`: what update() would give, with no refit if none is needed.

# For one fit or several. `data` serves a lean fit that must be refitted.
with_inference <- function(fit, vcov = NULL, lag = NULL, data = NULL) {
  if (is.null(vcov) && is.null(lag)) {
    return(fit)
  }
  map_fits(fit, function(fit) change_inference(fit, vcov, check_lag(lag), data))
}

change_inference <- function(fit, vcov, lag, data) {
  settings <- changed_settings(fit, vcov, lag, data)
  # A further change, such as the summary's to the jackknife, keeps the lag as update() would.
  if (!is.null(lag) || !identical(settings$lag, check_lag(fit$arguments$lag))) {
    fit$arguments$lag <- lag
  }
  stored <- is_stored(fit, settings)
  changed <- if (stored) reuse_results(fit, settings) else refit_results(fit, settings, data)
  same <- identical(changed$horizons, fit$horizons) && settings$vcov == inference_method(fit)
  if (same) {
    return(fit)
  }
  dependent <- c("lag", "covariance", if (!stored) c("knots", "largest", "periods", "pivotal"))
  changed$notes <- renew_notes(fit, changed$notes, dependent)
  if (is_calibrated(fit)) {
    warn_sdlp(
      c(
        "The calibration holds for the fit's own {.arg vcov} and {.arg lag}, so it is not used.",
        i = "To keep one, {.fn update} the fit and calibrate that."
      ),
      "calibration"
    )
  }
  if (is.null(fit$focus)) changed else term_view(changed, fit$focus)
}

# Whether the fit's results already hold what `settings` need. The jackknife has its own influence,
# and its default lag depends on the rows.
is_stored <- function(fit, settings) {
  if (settings$vcov == "jackknife" || inference_method(fit) == "jackknife") {
    return(settings$vcov == inference_method(fit) && !is.null(settings$lag))
  }
  !settings$clusters || isTRUE(fit$settings$clusters)
}

# The fit's notes, with those of some `kinds` taken from `notes`. What is new is shown.
renew_notes <- function(fit, notes, kinds) {
  notes <- notes[names(notes) %in% kinds]
  raise_notes(notes[!notes %in% fit$notes & shows_notes(fit)])
  c(fit$notes[!names(fit$notes) %in% kinds], notes)
}

# As in update(), what the user gave before stays, unless the new request speaks for it.
changed_settings <- function(fit, vcov, lag, data) {
  settings <- fit$settings
  if (is.null(vcov)) {
    request <- list(type = inference_method(fit), lag = lag)
  } else {
    request <- parse_vcov(vcov, lag)
    if (!request$type %in% c("twoway", "unit")) {
      request$lag <- request$lag %||% check_lag(fit$arguments$lag)
    }
    if (request$type == "jackknife" && inference_method(fit) == "jackknife") {
      request$lag <- request$lag %||% if (is.null(fit$arguments$lag)) fit$inference$lag
    }
  }
  settings[c("vcov", "lag", "covariance")] <- list(request$type, request$lag, request)
  settings$select <- fit$arguments$select %||% if (request$type == "jackknife") "cv" else "aic"
  names <- list(unit_name = fit$labels$unit, time_name = fit$labels$time)
  resolve_vcov(settings, fit_rows(fit, data), names)
}

reuse_results <- function(fit, settings) {
  fit$settings$vcov <- settings$vcov
  fit$inference <- new_inference(settings$vcov, settings$lag)
  fit$horizons <- lapply(fit$horizons, with_lag, fit$inference)
  check_inference(fit)
  fit$notes <- c(character(), note_covariance(fit))
  fit
}

refit_results <- function(fit, settings, data) {
  # Not every table takes `data`.
  if (is.null(data) && is.null(fit$data)) {
    abort_sdlp(
      c(
        "This {.arg vcov} runs the regressions again, and a lean fit does not keep the rows.",
        i = "Use {.fn update} with that {.arg vcov} and the {.arg data}."
      ),
      "lean"
    )
  }
  frame <- rebuild_frame(fit, data, environment(), settings = settings)$frame
  again <- suppressWarnings(refit_frame(fit, frame, settings), classes = "sdlp_warning_horizon")
  # Near impact, the linear model depends on every column, and not on the choice of J.
  shared <- intersect(fit_horizons(again), fit_horizons(fit))
  nearest <- function(fit) fit$horizons[fit_horizons(fit) %in% shared[which.min(abs(shared))]]
  check_reproduced(fit, term_quantiles(again), nearest(again), nearest(fit), "linear")
  renewed <- c("settings", "inference", "horizons", "notes")
  replace(fit, renewed, again[renewed])
}

# A new fit of the `frame`, with the record of an old one.
refit_frame <- function(fit, frame, settings) {
  shards <- as_shards(frame, environment())
  new_sdlp(fit_shards(shards, settings, frame$rows$threads), frame, shards, settings, fit)
}
