# The summary's answer on linearity. The paper's covariance rejects far too often on real shocks,
# so the answer rests on a calibration or on the jackknife.

# The fit under the jackknife, or else a sentence that says why there is none.
verdict_fit <- function(fit, data) {
  if (is.null(fit$data) && is.null(data)) {
    return(paste(
      "No verdict: it needs the jackknife, and a lean fit lacks the rows for that.",
      "Give them as `data`."
    ))
  }
  fit$arguments$notes <- FALSE
  tryCatch(
    suppressWarnings(with_inference(fit, safer_vcov(fit), data = data), "sdlp_warning"),
    sdlp_error = function(error) {
      if (!is.null(data) && inherits(error, "sdlp_error_data")) {
        stop(error)
      }
      cause <- gsub("\\s+", " ", cli::ansi_strip(rlang::cnd_header(error)[[1]]))
      paste("No verdict: it needs the jackknife, which could not be run.", cause)
    }
  )
}

# The request for the jackknife that suits the fit's covariance.
safer_vcov <- function(fit) {
  safer <- covariance_method(fit$inference)$safer
  if (is.null(safer)) {
    return("jackknife")
  }
  own <- fit$settings$clusters_by
  stats::as.formula(safer, if (length(own) > 0) environment(own[[length(own)]]) else baseenv())
}

# From a view's own `tests` of linearity, or else from verdict_fit()'s `judge`.
linearity_verdict <- function(fit, tests, judge) {
  none <- function(reason) vctrs::data_frame(p.value = NA_real_, method = "none", reason = reason)
  if (has_bins(fit)) {
    return(none(no_line_in_bins))
  }
  untestable <- function(tests) anyNA(tests$p.value) || all(tests$statistic == 0)
  if (!untestable(tests) && !is_trusted(fit)) {
    if (is.character(judge)) {
      return(none(judge))
    }
    tests <- sdlp_test(judge, "linear", term = fit$focus)
    if (isTRUE(all(tests$statistic == 0))) {
      return(vctrs::data_frame(p.value = 1, method = "jackknife", reason = NA_character_))
    }
  }
  if (untestable(tests)) {
    return(none("There is nothing to test: this fit cannot depart from it."))
  }
  vctrs::data_frame(
    p.value = tests$p.value[nrow(tests)],
    method = if (is_calibrated(fit)) "calibration" else "jackknife",
    reason = NA_character_
  )
}
