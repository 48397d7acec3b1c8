# Fitting in the Rust core.
#
# The core takes a frame's columns, or else `frame$shards`: the `layout` of shards that are in
# files, and a function to `carry` its requests to them.

# A fit keeps the population's quantiles at 0, 0.001, ..., 1.
quantile_steps <- 1000L

# Fits every horizon of `settings`. Returns for each term its states' `quantiles` in the population
# and its `shocks` by period, and each of the `horizons`' results or `failure`.
fit_frame <- function(frame, settings, threads, keep_rows = FALSE) {
  # R's collector cannot see the core's memory, so it is told to make room first.
  if (length(frame$outcome) > 2e6) {
    gc(FALSE)
  }
  progress <- NULL
  if (rlang::is_interactive() && is.null(frame$shards)) {
    bar <- cli::cli_progress_bar(
      "Fitting horizons",
      total = length(settings$horizons),
      auto_terminate = FALSE
    )
    # An interrupt in the middle of an update would leave cli's bar in a broken state.
    progress <- function(done) suspendInterrupts(cli::cli_progress_update(set = done, id = bar))
  }
  # Effects by unit would make a fit from files as large as a column of them.
  detail <- if (keep_rows) {
    "rows"
  } else if (is.null(frame$shards)) {
    "effects"
  } else {
    "inference"
  }
  options <- core_options(frame, settings, detail)
  output <- from_core(core_fit(core_panel(frame), options, threads, progress))
  output$quantiles <- lapply(state_positions(frame$terms), function(j) output$quantiles[j])
  output$horizons <- lapply(output$horizons, in_frame_terms, frame)
  output
}

# The `horizons` of fit_frame() for each column of `signs`, which has a row per calendar position.
# `flips` has lists parallel to the frame's terms (`shocks`), `instruments` and `controls`. Each
# entry is NULL, or the `values` that the column takes where the sign `lag` periods earlier is
# negative.
fit_draws <- function(frame, settings, flips, signs, threads) {
  options <- core_options(frame, settings, if (isTRUE(settings$brief)) "brief" else "inference")
  storage.mode(signs) <- "double"
  draws <- from_core(core_draws(core_panel(frame, flips), options, signs, threads))
  lapply(draws, lapply, in_frame_terms, frame)
}

core_panel <- function(frame, flips = NULL) {
  shards <- frame$shards
  data <- if (is.null(shards)) core_data(frame, flips)
  list(data = data, layout = shards$layout, carry = shards$carry)
}

# Terms that share a state or a shock share its column.
core_data <- function(frame, flips = NULL) {
  terms <- frame$terms
  positions <- state_positions(terms)
  states <- Map(
    function(state, values) {
      list(values = values, levels = state_levels(state), categorical = state$kind == "categories")
    },
    flatten(lapply(terms, `[[`, "states")),
    flatten(lapply(terms, `[[`, "points"))
  )
  names <- shock_keys(terms)
  first <- !duplicated(names)
  term <- function(term, states, shock) {
    list(states = states, shock = shock, instrumented = term$instrumented)
  }
  list(
    units = frame$panel$unit,
    periods = frame$panel$period,
    usable = as.raw(frame$usable),
    outcome = frame$outcome,
    terms = Map(term, terms, positions, match(names, names[first])),
    states = states[!duplicated(unlist(positions))],
    shocks = lapply(terms[first], `[[`, "shock"),
    instruments = frame$instruments,
    controls = frame$controls,
    intercept = frame$intercept,
    effects = frame$effects,
    weights = frame$weights,
    flips = c(
      core_flips(c(flips$shocks[first], flips$instruments), control = FALSE),
      core_flips(flips$controls, control = TRUE)
    )
  )
}

# For each term, the positions of its states among the distinct ones.
state_positions <- function(terms) {
  key <- function(state) paste(is_discrete(state), code_of(state$expr))
  keys <- lapply(terms, function(term) vapply(term$states, key, ""))
  lapply(keys, match, unique(unlist(keys)))
}

core_flips <- function(flips, control) {
  lapply(which(lengths(flips) > 0), function(j) {
    flip <- flips[[j]]
    list(control = control, position = j, lag = as.integer(flip$lag), values = flip$values)
  })
}

core_options <- function(frame, settings, detail) {
  jackknife <- settings$vcov == "jackknife"
  # Rows are fetched under any covariance, for the J that the fit's own chose among.
  widen <- settings$widen %||% jackknife && settings$select != "lasso"
  range <- function(term) {
    list(sieves = term$states, sizes = as.integer(term$J), widen = widen && term$default_J)
  }
  c(
    settings[c("horizons", "outcome", "select", "intermediate")],
    list(
      multiplier = isTRUE(settings$multiplier),
      ranges = lapply(frame$terms, range),
      jackknife = jackknife,
      clusters = isTRUE(settings$clusters),
      detail = detail,
      quantile_steps = quantile_steps
    )
  )
}

# The core counts the intercept among the controls, and lists only the rows that it used.
in_frame_terms <- function(result, frame) {
  if (!is.null(result$culprit)) {
    result$culprit <- result$culprit - frame$intercept
  }
  if (!is.null(result$rows)) {
    missing <- rep(NA_real_, length(frame$outcome))
    spread <- function(values) if (!is.null(values)) replace(missing, result$rows$source, values)
    result$rows <- lapply(result$rows[names(result$rows) != "source"], spread)
  }
  result
}
