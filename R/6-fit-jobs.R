# A call makes one fit for each stepwise formula, outcome and sample. Each is a job.

# Returns the `fits`, and the `keys` that tell them apart.
make_fits <- function(formula, scope, settings, arguments) {
  steps <- expand_stepwise(formula)
  fit_step <- function(j) {
    step_jobs(steps$formulas[[j]], vctrs::vec_slice(steps$keys, j), scope, settings, arguments)
  }
  jobs <- flatten(lapply(seq_along(steps$formulas), fit_step))
  fits <- lapply(jobs, `[[`, "fit")
  failed <- vapply(fits, inherits, NA, "sdlp_error")
  report_failures(fits[failed], all(failed))
  list(fits = fits[!failed], keys = stack_rows(jobs[!failed], function(job) job$keys))
}

# The `fit` and `keys` of each job of one formula. What they share is evaluated once.
step_jobs <- function(formula, step_keys, scope, settings, arguments) {
  shared <- with_notes(show = TRUE, {
    model <- parse_formula(formula, names(scope$data$columns))
    scope <- model_scope(scope, model, formula, arguments)
    evaluated <- evaluate_in_scope(model, scope, arguments$weights)
    settings <- resolve_vcov(settings, scope)
    samples <- pick_samples(arguments, scope)
    exprs <- c(formula, arguments[rows_arguments])
    on_columns <- note_columns(exprs, scope$data, scope$panel, value_counter(scope))
    raise_notes(c(model$notes, scope$panel$notes, on_columns))
  })
  # The cache holds a number per row, and no further lag is needed.
  rm(list = ls(scope$cache), envir = scope$cache)

  fit_job <- function(sample, outcome) {
    keys <- vctrs::data_frame(
      outcome = if (length(model$outcomes) > 1) name_of(outcome),
      sample = sample$label,
      step_keys,
      .size = 1
    )
    made <- within_job(toString(unlist(keys)), optional = !is.null(sample$label), {
      single <- replace(model, "outcomes", list(list(outcome)))
      frame <- sample_frame(single, evaluated, sample, settings, scope)
      frame <- local_shards(frame, environment(), horizons = settings$horizons)
      new_fit(frame, settings, arguments$reference, scope$threads)
    })
    if (inherits(made, "sdlp_error")) {
      return(list(fit = made))
    }
    extra <- list(
      formula = with_parts(formula, outcome = outcome),
      sample = sample$label,
      notes = c(shared$notes, made$notes)
    )
    list(fit = replace(made$value, names(extra), extra), keys = keys)
  }
  jobs <- expand.grid(sample = seq_along(samples), outcome = seq_along(model$outcomes))
  Map(fit_job, samples[jobs$sample], model$outcomes[jobs$outcome])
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

# Failed jobs cost one warning for each cause, or an error if `all` have failed.
report_failures <- function(errors, all) {
  if (all) {
    stop(errors[[1]])
  }
  jobs <- vapply(errors, `[[`, "", "job")
  causes <- vapply(errors, function(error) rlang::cnd_header(error)[[1]], "")
  for (cause in unique(causes)) {
    warn_sdlp(
      c("There is no fit for {.val {lost}}.", x = "{cause}"),
      "sample",
      .envir = rlang::env(lost = jobs[causes == cause])
    )
  }
}
