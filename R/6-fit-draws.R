# Fitting a model again and again, with random signs on its shock.
#
# A *trial* holds what that needs: the `fit`'s settings and `frame`, the `series` that changes sign
# with its `name` and `sums`, and the `terms` on it. Its `shards` have flips (see find_flips()).
# Where no flips can express the change it has none, and each draw evaluates the formula again.

# The trials for the shocks of a fit's `terms`. The other shocks keep their signs. An instrumented
# term gives way to its reduced form, and the instrument changes sign. Any files last `until` that
# call returns.
new_trials <- function(fit, terms, data, until = parent.frame()) {
  frame <- rebuild_frame(fit, data, until)
  if (!isTRUE(frame$rows$confirmed)) {
    refit_horizons(fit, frame, fit$horizons[1], "brief")
  }
  model <- frame$blueprint$model
  fit$settings$multiplier <- FALSE
  shock_of <- function(term) if (term$instrumented) only_instrument(fit, model) else term$shock_expr
  signed <- lapply(lapply(fit$terms, shock_of), signed_expression, frame$rows, model$env)
  dates <- frame[c("usable", "dropped", "sample")]
  frame <- new_frame(reduced_form(frame$blueprint), frame$evaluated, dates)
  lapply(unique(signed[terms]), function(expr) {
    series <- new_series(expr, frame)
    sums <- do.call(rbind, map_frames(frame, series_sums, series))
    list(
      fit = fit[c("settings", "inference", "formula")],
      frame = frame,
      series = series,
      name = series$name,
      sums = rowsum(sums, as.integer(rownames(sums))),
      terms = which(is_among(signed, list(expr))),
      checks = fit$terms[[which(is_among(signed, list(expr)))[1]]]$checks
    )
  })
}

# The trial with its `shards`, whose files last `until` that call returns, if it has flips.
with_shards <- function(trial, until) {
  frame <- trial$frame
  patterns <- cbind(-1, draw_signs(max(frame$panel$period, na.rm = TRUE), 3, 0))
  frame$flips <- find_flips(frame, trial$series, patterns, trial$fit$settings)
  if (is.null(frame$flips)) {
    all_rows(frame$rows, abort_no_flips(trial$name))
    return(trial)
  }
  warn_unsigned_lags(frame, trial$series)
  lags <- lapply(flatten(frame$flips), `[[`, "lag")
  trial$shards <- as_shards(frame, until, flipped_data, trial$series, patterns[, 1:2], lags)
  trial$frame <- trial$fit$formula <- NULL
  trial
}

only_instrument <- function(fit, model) {
  instruments <- model$instruments
  shocks <- lapply(Filter(function(term) term$instrumented, fit$terms), `[[`, "shock_name")
  if (length(instruments) > 1 || length(unique(shocks)) > 1) {
    abort_sdlp(
      c(
        "An instrumented fit is checked on its reduced form, which needs a single instrument.",
        i = "Fit the outcome on {.code s(state):instrument} for each instrument, and check that."
      ),
      "unsupported"
    )
  }
  instruments[[1]]
}

# For each column of `signs`, the results of every horizon. All draws come through here.
draw_results <- function(trial, signs, threads) {
  settings <- trial$fit$settings
  outputs <- if (is.null(trial$shards)) {
    refit <- function(j) {
      frame <- signed_frame(trial$frame, trial$series, signs[, j], settings)
      fit_shards(as_shards(frame), settings, threads)$horizons
    }
    lapply(seq_len(ncol(signs)), refit)
  } else {
    fit_draws(trial$shards, settings, signs, threads)
  }
  lapply(outputs, as_results, settings, trial$fit$inference)
}

# A list of `reduce(results, ...)` for each draw, made on the user's plan.
map_draws <- function(trial, request, reduce, ...) {
  periods <- max(trial$frame$panel$period, na.rm = TRUE)
  signs <- draw_signs(periods, request$draws, request$seed, trial$block)
  trial <- with_shards(trial, environment())
  if (isFALSE(trial$shards$portable)) {
    # The workers share the files, and each pass over those serves many draws.
    return(reduce_draws(asplit(signs, 2), trial, request$nthreads, reduce, list(...)))
  }
  threads <- worker_threads(request$nthreads)
  map_on_workers(
    asplit(signs, 2),
    reduce_draws,
    list(trial = trial, nthreads = threads, reduce = reduce, args = list(...)),
    label = "Drawing signs",
    batch = TRUE,
    needs = if (is.null(trial$shards)) worker_needs(list(trial$fit$formula))
  )
}

reduce_draws <- function(signs, trial, nthreads, reduce, args) {
  # A draw's results are as large as a fit, so only so many are held at once.
  batches <- split(signs, (seq_along(signs) - 1) %/% 50)
  flatten(lapply(batches, function(batch) {
    results <- draw_results(trial, do.call(cbind, batch), count_threads(nthreads))
    lapply(results, function(results) rlang::exec(reduce, results, !!!args))
  }))
}
