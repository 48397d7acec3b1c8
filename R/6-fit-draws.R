# Fitting a model again and again, with random signs on its shock.
#
# A *trial* holds what that needs: the `fit`'s settings and `frame`, the `name` and `series` of the
# shock that changes sign, the `terms` on it, and the `flips` that the core applies to the frame.
# Where no flips can express the change, each draw evaluates the formula again from its `recipe`.

# The trials for the shocks of a fit's `terms`. The other shocks keep their signs. An instrumented
# term gives way to its reduced form, and the instrument changes sign. A source's files last
# `until` that frame exits.
new_trials <- function(fit, terms, data, until = parent.frame()) {
  rebuilt <- rebuild_frame(fit, data, until)
  scope <- rebuilt$scope
  env <- rebuilt$model$env
  frame <- rebuilt$frame
  if (is.null(frame$pieces)) {
    # This stops if the data are not the fit's.
    horizon_rows(fit, frame, fit$horizons[1])
  }
  fit$settings$multiplier <- FALSE
  shock_of <- function(term) {
    if (term$instrumented) only_instrument(fit, rebuilt$model) else term$shock_expr
  }
  signed <- lapply(lapply(fit$terms, shock_of), signed_expression, scope, env)
  lapply(unique(signed[terms]), function(expr) {
    name <- name_of(expr)
    trial <- list(
      fit = fit[c("settings", "inference")],
      frame = reduced_form(frame),
      name = name,
      series = as_numbers(evaluate_one(expr, scope, env, "shock"), "shock")$value,
      terms = which(is_among(signed, list(expr))),
      recipe = list(formula = with_column(fit$formula, expr), scope = scope)
    )
    if (is.null(frame$pieces)) trial else source_trial(trial, expr, find_flips(trial), until)
  })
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

# The formula with a call `expr` among its regressors read from a column of that name.
with_column <- function(formula, expr) {
  column <- as.name(name_of(expr))
  formula[[3]] <- replace_expression(formula[[3]], expr, column)
  # With instruments the formula reads as `(outcome ~ regressors) ~ instruments`.
  if (rlang::is_call(formula[[2]], "~")) {
    formula[[2]][[3]] <- replace_expression(formula[[2]][[3]], expr, column)
  }
  formula
}

# The trial's frame under one vector of `signs`. The outcome, the weights and the choice of shock
# dates stay as observed.
signed_frame <- function(trial, signs) {
  frame <- trial$frame
  scope <- rlang::env_clone(trial$recipe$scope)
  scope$data$columns[[trial$name]] <- trial$series * signs[frame$panel$period]
  signed <- suppressWarnings(without_notes({
    model <- parse_formula(trial$recipe$formula, names(scope$data$columns))
    new_frame(model, evaluate_model(model, scope, NULL), frame$usable, trial$fit$settings)
  }))
  signed[c("outcome", "weights")] <- list(frame$outcome, frame$weights)
  reduced_form(signed)
}

# How the shocks and controls change with the signs, in the form that fit_draws() takes; or NULL if
# something else changes, or a column follows more than one period's sign. This is read off the
# values under a few patterns of signs, so it holds for any function in the formula.
find_flips <- function(trial) {
  if (is_only_shock(trial)) {
    flips <- vector("list", length(trial$frame$terms))
    flips[trial$terms] <- list(list(lag = 0L, values = -trial$series))
    controls <- vector("list", length(trial$frame$controls))
    return(list(shocks = flips, instruments = list(), controls = controls))
  }
  periods <- max(trial$frame$panel$period, na.rm = TRUE)
  frame <- signed_frame(trial, rep(1, periods))
  patterns <- cbind(-1, draw_signs(periods, 3, 0))
  rows <- which(frame$usable)
  columns <- function(frame) c(lapply(frame$terms, `[[`, "shock"), unname(frame$controls))
  rest <- function(frame) {
    list(lapply(frame$terms, `[[`, "points"), unname(frame$effects), frame$usable)
  }
  probes <- lapply(seq_len(ncol(patterns)), function(j) {
    signed <- signed_frame(trial, patterns[, j])
    if (identical(rest(signed), rest(frame))) columns(signed)
  })
  real <- columns(frame)
  if (any(lengths(probes) != length(real))) {
    return(NULL)
  }
  find_flip <- function(j) {
    seen <- lapply(probes, `[[`, j)
    if (!all(vapply(seen, identical, NA, real[[j]]))) {
      list(lag = find_lag(real[[j]], seen, frame$panel$period, patterns, rows), values = seen[[1]])
    }
  }
  flips <- lapply(seq_along(real), find_flip)
  if (!anyNA(unlist(lapply(flips, `[[`, "lag")))) {
    shocks <- seq_along(frame$terms)
    list(shocks = flips[shocks], instruments = list(), controls = flips[-shocks])
  }
}

# Whether the series is a column that the model reads only as a shock, just as it stands.
is_only_shock <- function(trial) {
  blueprint <- trial$frame$blueprint
  inputs <- model_inputs(blueprint$model, c("terms", "instruments", "controls", "effects"))
  reads <- function(input) trial$name %in% blueprint$variables[[code_of(input)]]$columns
  readers <- Filter(reads, inputs)
  length(readers) > 0 && all(names(readers) == "shock" & vapply(readers, is.name, NA))
}

# The lag whose sign says whether a column is `real` or negated, in every pattern `seen`; or NA.
find_lag <- function(real, seen, period, patterns, rows) {
  explains <- function(lag, rows) {
    dates <- period[rows] - lag
    dates[dates < 1 | dates > nrow(patterns)] <- NA
    for (j in seq_along(seen)[-1]) {
      negated <- patterns[dates, j] %in% -1
      expected <- replace(real[rows], negated, seen[[1]][rows][negated])
      if (!identical(expected, seen[[j]][rows])) {
        return(FALSE)
      }
    }
    TRUE
  }
  # One row of each period rules out most lags cheaply.
  changed <- rows[which(real[rows] != seen[[1]][rows])]
  few <- changed[!duplicated(period[changed])]
  lags <- c(0L, rbind(seq_len(nrow(patterns) - 1), -seq_len(nrow(patterns) - 1)))
  Find(function(lag) explains(lag, few) && explains(lag, rows), lags, nomatch = NA)
}

# For each column of `signs`, the results of every horizon. All draws come through here.
draw_results <- function(trial, signs, threads) {
  settings <- trial$fit$settings
  outputs <- if (is.null(trial$flips)) {
    refit <- function(j) fit_frame(signed_frame(trial, signs[, j]), settings, threads)$horizons
    lapply(seq_len(ncol(signs)), refit)
  } else {
    fit_draws(trial$frame, settings, trial$flips, signs, threads)
  }
  lapply(outputs, as_results, settings, trial$fit$inference)
}

# A list of `reduce(results, ...)` for each draw, made on the user's plan.
map_draws <- function(trial, request, reduce, ...) {
  signs <- draw_signs(max(trial$frame$panel$period, na.rm = TRUE), request$draws, request$seed)
  if (!is.null(trial$frame$shards)) {
    # The workers share the files, and each pass over those serves many draws.
    return(reduce_draws(asplit(signs, 2), trial, request$nthreads, reduce, list(...)))
  }
  trial$flips <- find_flips(trial)
  needs <- NULL
  if (is.null(trial$flips)) {
    needs <- worker_needs(list(trial$recipe$formula))
  } else {
    warn_unsigned_lags(trial)
    trial$recipe <- NULL
  }
  threads <- worker_threads(request$nthreads)
  map_on_workers(
    asplit(signs, 2),
    reduce_draws,
    list(trial = trial, nthreads = threads, reduce = reduce, args = list(...)),
    label = "Drawing signs",
    batch = TRUE,
    needs = needs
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
