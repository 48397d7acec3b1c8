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
  if (identical(changed$horizons, fit$horizons) && settings$vcov == inference_method(fit)) {
    return(fit)
  }
  dependent <- c(covariance_kinds, if (!stored) c("knots", "largest"))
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
  view_as(changed, fit)
}

# Whether the fit's results already hold what `settings` need. Every fit has its scores by period
# but the jackknife's, whose default lag depends on the rows.
is_stored <- function(fit, settings) {
  needs <- settings_method(settings)$core
  holds <- covariance_method(fit$inference)$core
  if (!needs$jackknife && !holds$jackknife && is.null(needs$clusters)) {
    return(TRUE)
  }
  identical(needs, holds) && !is.null(settings$lag)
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
    return(with_cluster_lag(replace(settings, "lag", lag)))
  }
  request <- parse_vcov(vcov, lag)
  settings[c("vcov", "lag", "covariance")] <- list(request$type, request$lag, request)
  units <- max(vapply(fit$horizons, `[[`, 0, "units"))
  panel <- list(unit_name = fit$labels$unit, time_name = fit$labels$time, n_units = units)
  # Rows that lacked the fit's own clusters stay out.
  settings <- resolve_vcov(
    settings,
    if (!is.null(all_rows(as_rows(fit_data(fit, data)), otherwise = NULL))) fit_rows(fit, data),
    names(data %||% fit$data),
    panel,
    kept = fit$settings$clusters_by
  )
  method <- settings_method(settings)
  if (is.null(settings$lag)) {
    same <- settings$vcov == inference_method(fit) && method$core$jackknife
    settings$lag <- check_lag(fit$arguments$lag) %||% if (same) fit$inference$lag
  }
  replace(settings, "select", fit$arguments$select %||% method$select)
}

reuse_results <- function(fit, settings) {
  fit$settings[c("vcov", "clusters")] <- settings[c("vcov", "clusters")]
  fit$inference <- new_inference(settings$vcov, settings$lag, clusters = settings$clusters)
  fit$horizons <- lapply(fit$horizons, with_lag, fit$inference)
  fit$notes <- c(character(), covariance_notes(fit))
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
  frame <- rebuild_frame(fit, data, environment(), settings = settings)
  again <- suppressWarnings(refit_frame(fit, frame, settings), classes = "sdlp_warning_horizon")
  added <- setdiff(names_of(settings$clusters), names_of(fit$settings$clusters))
  lacking <- setdiff(intersect(again$dropped$variable, added), fit$dropped$variable)
  if (length(lacking) > 0) {
    abort_sdlp(
      c(
        "{.var {lacking[1]}} is missing in some of the fit's rows.",
        i = "Use {.fn update} with that {.arg cluster}, which leaves those rows out."
      ),
      "vcov"
    )
  }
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
  settings <- with_validation(settings, shards, frame$rows$threads)
  new_sdlp(fit_shards(shards, settings, frame$rows$threads), frame, shards, settings, fit)
}
