# A call makes one fit for each stepwise formula, outcome and sample. Each is a *job*.

# What the jobs of a call share: its `arguments` and `settings`, a function to `show` each of their
# notes once, and one that gives what a fit keeps as a `record` of the call.
new_request <- function(call, formula, arguments, settings, rows, shows) {
  columns <- names(rows$data$columns)
  # The fits share what is `seen`, so that an object is copied once.
  seen <- rlang::env()
  shared <- list(
    call = without_values(call),
    arguments = lapply(arguments, detach_formula, columns, seen),
    stepwise = if (has_call(formula, stepwise_functions)) detach_formula(formula, columns, seen),
    data = if (!isTRUE(arguments$lean)) rows$given
  )
  record <- function(formula, model, sample) {
    formula <- detach_formula(with_parts(formula, outcome = model$outcomes[[1]]), columns, seen)
    checksums <- identify_rows(rows, arguments)
    c(shared, list(formula = formula, sample = sample$label, checksums = checksums))
  }
  shown <- NULL
  show <- function(notes, job = NULL) {
    if (shows && length(notes) > 0) {
      notes[] <- paste0(job, if (!is.null(job)) ": ", notes)
      raise_notes(notes[!notes %in% shown])
      shown <<- c(shown, notes)
    }
  }
  list(arguments = arguments, settings = settings, record = record, show = show)
}

# The `keys` and the `fit` that `make(model, sample, job)` gives, for each outcome and each of the
# `samples`. Among several, a `job` has a name, and its `fit` may be the error that it met.
run_jobs <- function(model, samples, keys, make) {
  run <- function(sample, outcome) {
    keys <- vctrs::data_frame(
      outcome = if (length(model$outcomes) > 1) name_of(outcome),
      sample = sample$label,
      keys,
      .size = 1
    )
    single <- replace(model, "outcomes", list(list(outcome)))
    job <- if (length(keys) > 0) toString(unlist(keys))
    fit <- if (is.null(job)) make(single, sample, job) else spared(job, make(single, sample, job))
    list(keys = keys, fit = fit)
  }
  jobs <- expand.grid(sample = seq_along(samples), outcome = seq_along(model$outcomes))
  Map(run, samples[jobs$sample], model$outcomes[jobs$outcome])
}

# Names the `job` in the warnings of `code`, and returns its error as a value, so that it costs no
# other fit. A fault of the files, the workers or the package is not the job's own.
spared <- function(job, code) {
  faults <- paste0("sdlp_error_", c("file", "disk", "changed", "worker", "internal"))
  rlang::try_fetch(
    withCallingHandlers(code, sdlp_warning = name_warning(job)),
    sdlp_error = function(error) {
      if (inherits(error, faults)) rlang::zap() else replace(error, "job", job)
    }
  )
}

# The one fit of the `jobs`, or all that could be made. Those that failed cost one warning for each
# cause, or an error if none is left.
collect_jobs <- function(jobs) {
  fits <- lapply(jobs, `[[`, "fit")
  failed <- vapply(fits, inherits, NA, "sdlp_error")
  if (all(failed)) {
    stop(fits[[1]])
  }
  names <- vapply(fits[failed], `[[`, "", "job")
  causes <- vapply(fits[failed], function(error) rlang::cnd_header(error)[[1]], "")
  for (cause in unique(causes)) {
    warn_sdlp(
      c("There is no fit for {.val {lost}}.", x = "{cause}"),
      "sample",
      .envir = rlang::env(lost = names[causes == cause])
    )
  }
  keys <- stack_rows(jobs[!failed], function(job) job$keys)
  if (ncol(keys) == 0) fits[[1]] else new_multi(fits[!failed], keys)
}
