# Fitting in the Rust core.

# A fit keeps the population's quantiles at 0, 0.001, ..., 1.
quantile_steps <- 1000L

# Fits every horizon of `settings`. Returns for each term its states' `quantiles` in the population
# and its `shocks` by period, and each of the `horizons`' results or `failure`.
fit_shards <- function(shards, settings, threads, detail = shards$detail) {
  progress <- NULL
  if (rlang::is_interactive() && shards$portable) {
    bar <- cli::cli_progress_bar(
      "Fitting horizons",
      total = length(settings$horizons),
      auto_terminate = FALSE
    )
    # An interrupt in the middle of an update would leave cli's bar in a broken state.
    progress <- function(done) suspendInterrupts(cli::cli_progress_update(set = done, id = bar))
  }
  options <- core_options(shards, settings, detail)
  output <- from_core(core_fit(shards$panel, options, threads, progress))
  output$quantiles <- lapply(state_positions(shards$terms), function(j) output$quantiles[j])
  output$horizons <- lapply(output$horizons, in_frame_terms, shards)
  output
}

# The `settings`, with `block_cv` if cross-validation must leave out each period's neighbours too.
# They share its error when the shock is serially correlated, and then favour too many splines.
with_validation <- function(settings, shards, threads) {
  needs <- settings_method(settings)$core
  by_period <- settings$select == "cv" && (!needs$jackknife || is.null(needs$clusters))
  settings$block_cv <- NULL
  if (
    by_period && any(settings$horizons != 0) && any(lengths(lapply(shards$terms, `[[`, "J")) > 1)
  ) {
    options <- core_options(shards, replace(settings, "horizons", list(integer())), "brief")
    shocks <- from_core(core_fit(shards$panel, options, threads, NULL))$shocks
    settings$block_cv <- if (any_serial(lapply(shocks, shock_statistics))) TRUE
  }
  settings
}

# The `horizons` of fit_shards() for each column of `signs`, which has a row per calendar position.
fit_draws <- function(shards, settings, signs, threads) {
  options <- core_options(shards, settings, if (isTRUE(settings$brief)) "brief" else "inference")
  storage.mode(signs) <- "double"
  draws <- from_core(core_draws(shards$panel, options, signs, threads))
  lapply(draws, lapply, in_frame_terms, shards)
}

# Terms that share a state or a shock share its column. `flips` are from find_flips().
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
    sloped_set = frame$slopes$set,
    slopes = as.list(frame$slopes$values),
    clusters = frame$clusters,
    weights = frame$weights,
    flips = c(
      core_flips(flips$shocks[first], control = FALSE),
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

core_options <- function(shards, settings, detail) {
  needs <- settings_method(settings)$core
  # Rows are fetched under any covariance, for the J that the fit's own chose among.
  widen <- settings$widen %||% needs$jackknife && settings$select != "lasso"
  range <- function(term) {
    list(sieves = term$states, sizes = as.integer(term$J), widen = widen && term$default_J)
  }
  c(
    settings[c("horizons", "outcome", "intermediate")],
    list(
      select = if (isTRUE(settings$block_cv)) "block cv" else settings$select,
      multiplier = isTRUE(settings$multiplier),
      winsor = settings$winsor %||% 0,
      common_sizes = "J" %in% settings$common,
      ranges = lapply(shards$terms, range),
      jackknife = needs$jackknife,
      clusters = as.list(needs$clusters),
      lag = unlist(lapply(needs$clusters, `[[`, "lag")),
      detail = detail,
      quantile_steps = quantile_steps
    )
  )
}

# The core counts the intercept among the controls, and lists only the rows that it used.
in_frame_terms <- function(result, shards) {
  if (!is.null(result$culprit)) {
    result$culprit <- result$culprit - shards$intercept
  }
  if (!is.null(result$rows)) {
    missing <- rep(NA_real_, length(shards$panel$data$outcome))
    spread <- function(values) if (!is.null(values)) replace(missing, result$rows$source, values)
    result$rows <- lapply(result$rows[names(result$rows) != "source"], spread)
  }
  result
}
