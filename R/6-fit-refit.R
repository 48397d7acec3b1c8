# Going back to a fit's rows, for what the stored results cannot tell.

# The `model`, `scope` and `frame` of a fit. Its own data are coded by its blueprint. Other `data`
# get a blueprint of their own, as do those of a fit in format 1.
#
# A source is refused, unless the caller can work piece by piece and says `until` which frame exits
# it needs them. The `extra` arguments of the caller may read further columns.
rebuild_frame <- function(fit, data = NULL, until = NULL, extra = NULL) {
  without_notes({
    outside <- !is.null(until) && is_source(data %||% fit$data)
    scope <- if (outside) reread_source(fit, data, until, extra) else fit_scope(fit, data)
    blueprint <- if (is.null(data) && !outside) fit$blueprint
    model <- blueprint$model %||% parse_formula(fit$formula, names(scope$data$columns))
    sample <- Find(
      function(sample) identical(sample$label, fit$sample),
      pick_samples(fit$arguments, scope)
    )
    if (is.null(sample)) {
      abort_sdlp("{.arg data} has no rows of the sample {.val {fit$sample}}.", "data")
    }
    evaluated <- if (is.null(blueprint)) {
      evaluate_in_scope(model, scope, fit$arguments$weights)
    } else {
      read_model(blueprint, scope, fit$arguments$weights)
    }
    frame <- sample_frame(model, evaluated, sample, fit$settings, scope, blueprint)
    # A fit in format 1 has no checksums, so its own data must give its results again.
    if (is.null(data) && is.null(fit$blueprint)) {
      refit_horizons(fit, frame, fit$horizons[1])
    }
    list(model = model, scope = scope, frame = frame)
  })
}

# A fit in format 1 has no blueprint, and learns it again from the rows that it was made from.
fit_blueprint <- function(fit, data = NULL) {
  fit$blueprint %||% rebuild_horizon(fit, fit$horizons[[1]], data)$frame$blueprint
}

# The core's output for some of a fit's `results`, from a `frame` that must give them again.
refit_horizons <- function(fit, frame, results, keep_rows = FALSE) {
  settings <- fit$settings
  settings$horizons <- vapply(results, `[[`, 0L, "horizon")
  # The covariance does not change the estimates, apart from the jackknife's wider range of J.
  settings$widen <- settings$vcov == "jackknife" &&
    any(vapply(fit$terms, `[[`, NA, "default_J"))
  settings[c("vcov", "clusters")] <- list("hac", FALSE)
  threads <- count_threads(fit$arguments$nthreads)
  again <- fit_frame(frame, settings, threads, keep_rows)$horizons
  if (!all(mapply(is_same_result, again, results))) {
    abort_other_data()
  }
  again
}

# A state in other units has the same coefficients, so the knots are compared too.
is_same_result <- function(again, result) {
  near <- function(found, expected, size) {
    length(found) == length(expected) && all(abs(found - expected) <= 1e-6 * size, na.rm = TRUE)
  }
  knots <- function(result) lapply(flatten(lapply(result$terms, `[[`, "margins")), `[[`, "knots")
  same_knots <- function(found, expected) near(found, expected, diff(range(expected)))
  coefficients <- result$sieve$coefficients
  # A large coefficient must not hide a change in the others, and a zero needs room for rounding.
  sizes <- abs(coefficients)
  sizes <- sizes + stats::median(sizes, na.rm = TRUE) + 1e-4 * max(sizes, na.rm = TRUE)
  isTRUE(again$nobs == result$nobs) &&
    near(again$sieve$coefficients, coefficients, sizes) &&
    all(unlist(Map(same_knots, knots(again), knots(result))))
}

# For each of `results`, vectors aligned with the data: the `outcome`, the `residual`, the part
# of the fit due to `later` shocks, and the linear model's partialled-out `interaction`. They are
# NA at the rows that the horizon does not use.
horizon_rows <- function(fit, frame, results) {
  lapply(refit_horizons(fit, frame, results, keep_rows = TRUE), function(again) {
    lapply(again$rows, function(values) replace(values, is.nan(values), NA))
  })
}

# What rebuild_frame() gives, with one horizon's `rows` and the places of those `used`.
rebuild_horizon <- function(fit, result, data) {
  rebuilt <- rebuild_frame(fit, data)
  rows <- horizon_rows(fit, rebuilt$frame, list(result))[[1]]
  c(rebuilt, list(rows = rows, used = which(!is.na(rows$residual))))
}

reproduces <- function(fit, data) {
  refit <- function() is.list(rebuild_horizon(fit, fit$horizons[[1]], data))
  tryCatch(refit(), sdlp_error = function(error) FALSE)
}

# Arguments given as vectors go by position, which means the same only in the fit's own rows.
check_positions <- function(fit, data, replaced = NULL) {
  vectors <- setdiff(names(vector_arguments(fit$arguments)), replaced)
  if (length(vectors) > 0 && !reproduces(fit, data)) {
    abort_sdlp(
      c(
        "The fit's {.arg {vectors}} went by row position, which other data do not share.",
        i = "Use a formula, such as {.code subset = ~ year > 1990}."
      ),
      "data"
    )
  }
}

# The intercept and the controls at `rows`, in the order of their coefficients.
control_matrix <- function(frame, rows) {
  columns <- c(if (frame$intercept) list(rep(1, length(rows))), lapply(frame$controls, `[`, rows))
  matrix(as.double(flatten(columns)), length(rows))
}

abort_other_data <- function() {
  abort_sdlp(
    c(
      "The data do not reproduce this fit.",
      i = "Pass the data that it was made from, unchanged, as {.arg data}."
    ),
    "data"
  )
}
