# Fitting in the Rust core.

# A fit keeps the population's quantiles at 0, 0.001, ..., 1.
quantile_steps <- 1000L

# Fits every horizon of `settings`. Returns the population's `quantiles`, its `shocks` by period,
# and each of the `horizons`' results or `failure`.
fit_frame <- function(frame, settings, sizes, threads, keep_rows = FALSE) {
  data <- list(
    units = frame$panel$unit,
    periods = frame$panel$period,
    usable = as.raw(frame$usable),
    outcome = frame$outcome,
    states = frame$points,
    levels = lapply(frame$states, state_levels),
    kinds = state_kinds(frame$states),
    shock = frame$shock,
    instruments = frame$instruments,
    controls = frame$controls,
    intercept = frame$intercept,
    effects = frame$effects,
    weights = frame$weights
  )
  options <- c(
    settings[c("horizons", "outcome", "select", "intermediate")],
    list(
      sieves = frame$states,
      sizes = sizes,
      jackknife = settings$vcov == "jackknife",
      keep_rows = keep_rows,
      quantile_steps = quantile_steps
    )
  )
  # R's collector cannot see the core's memory, so it is told to make room first.
  if (length(frame$outcome) > 2e6) {
    gc(FALSE)
  }
  progress <- NULL
  if (rlang::is_interactive()) {
    bar <- cli::cli_progress_bar(
      "Fitting horizons",
      total = length(settings$horizons),
      auto_terminate = FALSE
    )
    progress <- function(done) cli::cli_progress_update(set = done, id = bar)
  }
  from_core(core_fit(data, options, threads, progress))
}
