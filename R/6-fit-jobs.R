# A call makes one fit for each outcome and sample. Each such pair is a job.

# Returns the `fits`, and the `keys` that tell them apart. What they share is evaluated once.
make_fits <- function(formula, scope, settings, arguments) {
  shared <- with_notes(show = TRUE, {
    model <- parse_formula(formula)
    evaluated <- evaluate_model(model, scope, arguments$weights)
    outcomes <- lapply(model$outcomes, evaluate_numbers, scope, model$env, "outcome")
    check_vcov_panel(settings$covariance, scope)
    samples <- pick_samples(arguments, scope)
    note_columns(c(formula, arguments[rows_arguments]), scope$data, scope$panel)
  })
  # The cache holds a number per row, and no further lag is needed.
  rm(list = ls(scope$cache), envir = scope$cache)

  fit_job <- function(sample, j) {
    job <- toString(c(if (length(outcomes) > 1) outcomes[[j]]$name, sample$label))
    made <- within_job(job, optional = !is.null(sample$label), {
      frame <- new_frame(evaluated, outcomes[[j]], sample$picked(), settings)
      new_fit(frame, settings, arguments$reference, scope$threads)
    })
    if (inherits(made, "sdlp_error")) {
      return(made)
    }
    extra <- list(
      formula = with_outcome(formula, model$outcomes[[j]]),
      part = sample$label,
      notes = c(shared$notes, made$notes)
    )
    replace(made$value, names(extra), extra)
  }
  jobs <- expand.grid(sample = seq_along(samples), outcome = seq_along(outcomes))
  fits <- without_failures(Map(fit_job, samples[jobs$sample], jobs$outcome))
  keys <- vctrs::data_frame(
    outcome = if (length(outcomes) > 1) vapply(fits, function(fit) fit$labels$outcome, ""),
    sample = unlist(lapply(fits, `[[`, "part")),
    .size = length(fits)
  )
  list(fits = fits, keys = keys)
}

# Runs one fit of several, and names the `job` in its notes and warnings. If the job is
# `optional`, a lack of data is returned as a value, so that it costs no other fit.
within_job <- function(job, optional, code) {
  if (!nzchar(job)) {
    return(with_notes(code, show = TRUE))
  }
  spare <- function(error) if (optional) replace(error, "job", job) else stop(error)
  made <- tryCatch(
    withCallingHandlers(with_notes(code, show = FALSE), sdlp_warning = name_warning(job)),
    sdlp_error_empty = spare,
    sdlp_error_estimation = spare
  )
  for (j in seq_along(made$notes)) {
    note_sdlp("{job}: {made$notes[[j]]}", names(made$notes)[j])
  }
  made
}

with_job <- function(condition, job) {
  condition$message[1] <- paste0(job, ": ", condition$message[1])
  condition
}

name_warning <- function(job) {
  function(warning) {
    warning(with_job(warning, job))
    invokeRestart("muffleWarning")
  }
}

# Failed jobs cost one warning for each cause, or an error if no job is left.
without_failures <- function(results) {
  failed <- vapply(results, inherits, NA, "sdlp_error")
  if (all(failed)) {
    stop(results[[1]])
  }
  jobs <- vapply(results[failed], `[[`, "", "job")
  causes <- vapply(results[failed], function(error) rlang::cnd_header(error)[[1]], "")
  for (cause in unique(causes)) {
    warn_sdlp(
      c("There is no fit for {.val {lost}}.", x = "{cause}"),
      "sample",
      .envir = rlang::env(lost = jobs[causes == cause])
    )
  }
  results[!failed]
}
