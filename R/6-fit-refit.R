# Going back to a fit's rows, for what the stored results cannot tell.

fit_data <- function(fit, data) {
  data <- data %||% fit$data
  if (is.null(data)) {
    abort_sdlp(
      c("This needs the rows, which a lean fit does not keep.", i = "Pass them as {.arg data}."),
      "lean"
    )
  }
  data
}

fit_scope <- function(fit, data) {
  arguments <- fit$arguments
  data <- fit_data(fit, data)
  new_scope(data, arguments$panel.id, arguments$time.step, count_threads(arguments$nthreads))
}

# The `model`, `scope` and `frame` of a fit. Its own data are coded by its blueprint. Other `data`
# get a blueprint of their own, as do those of a fit in format 1.
rebuild_frame <- function(fit, data = NULL) {
  without_notes({
    scope <- fit_scope(fit, data)
    blueprint <- if (is.null(data)) fit$blueprint
    model <- blueprint$model %||% parse_formula(fit$formula, names(scope$data$columns))
    sample <- Find(
      function(sample) identical(sample$label, fit$sample),
      pick_samples(fit$arguments, scope)
    )
    if (is.null(sample)) {
      abort_sdlp("{.arg data} has no rows of the sample {.val {fit$sample}}.", "data")
    }
    evaluated <- if (is.null(blueprint)) {
      evaluate_model(model, scope, fit$arguments$weights)
    } else {
      read_model(blueprint, scope, fit$arguments$weights)
    }
    frame <- new_frame(model, evaluated, sample$picked(), fit$settings, blueprint)
    list(model = model, scope = scope, frame = frame)
  })
}

# A fit in format 1 has no blueprint, and learns it again from the rows that it was made from.
fit_blueprint <- function(fit, data = NULL) {
  fit$blueprint %||% rebuild_horizon(fit, fit$horizons[[1]], data)$frame$blueprint
}

# For each of `horizons`, vectors aligned with the data: the `outcome`, the `residual`, the part
# of the fit due to `later` shocks, and the linear model's partialled-out `interaction`. They are
# NA at the rows that the horizon does not use.
horizon_rows <- function(fit, frame, horizons) {
  settings <- fit$settings
  settings$horizons <- vapply(horizons, `[[`, 0L, "horizon")
  # The covariance does not change the estimates.
  settings$widen <- settings$vcov == "jackknife"
  settings$vcov <- "hac"
  threads <- count_threads(fit$arguments$nthreads)
  again <- fit_frame(frame, settings, threads, keep_rows = TRUE)$horizons
  Map(
    function(again, horizon) {
      same <- all.equal(again$sieve$coefficients, horizon$sieve$coefficients, tolerance = 1e-6)
      if (!isTRUE(same) || again$nobs != horizon$nobs) {
        abort_other_data()
      }
      lapply(again$rows, function(values) replace(values, is.nan(values), NA))
    },
    again,
    horizons
  )
}

# What rebuild_frame() gives, with one horizon's `rows` and the places of those `used`.
rebuild_horizon <- function(fit, horizon, data) {
  rebuilt <- rebuild_frame(fit, data)
  rows <- horizon_rows(fit, rebuilt$frame, list(horizon))[[1]]
  c(rebuilt, list(rows = rows, used = which(!is.na(rows$residual))))
}

reproduces <- function(fit, data) {
  refit <- function() is.list(rebuild_horizon(fit, fit$horizons[[1]], data))
  tryCatch(refit(), sdlp_error = function(error) FALSE)
}

# Arguments given as vectors go by position, which means the same only in the fit's own rows.
check_positions <- function(fit, data, replaced = NULL) {
  is_vector <- function(value) !rlang::is_formula(value) && !rlang::is_string(value)
  kept <- setdiff(rows_arguments, c("panel.id", replaced))
  vectors <- intersect(names(Filter(is_vector, fit$arguments)), kept)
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
