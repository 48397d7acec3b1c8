# Going back to a fit's rows, for what the stored results cannot tell.

# The frame of a fit's training rows. Its own data are coded by its blueprint. Other `data`
# get a blueprint of their own, as do those of a fit in format 1. `until` is as in fit_rows(). The
# caller may have other `settings`, and `extra` arguments that read further columns.
rebuild_frame <- function(fit, data = NULL, until = NULL, extra = NULL, settings = fit$settings) {
  inputs <- row_inputs(fit$arguments, settings)
  rows <- fit_rows(fit, data, until, c(inputs, extra))
  model <- rows$model
  blueprint <- if (is.null(data)) fit$blueprint
  training <- training_rows(rows, model, inputs)
  evaluated <- evaluate_model(model, training, inputs, blueprint$variables)
  is_own <- function(sample) identical(sample$label, fit$sample)
  sample <- Find(is_own, list_samples(evaluated$split))
  if (is.null(sample)) {
    abort_sdlp("{.arg data} has no rows of the sample {.val {fit$sample}}.", "data")
  }
  dates <- usable_rows(model, evaluated, sample)
  absorb <- !is.null(fit$blueprint$slopes)
  blueprint <- blueprint %||% learn(model, evaluated, dates, settings, absorb)
  frame <- new_frame(blueprint, evaluated, dates)
  # A fit in format 1 has no checksums, so its own data must give its results again.
  if (is.null(data) && is.null(fit$blueprint)) {
    refit_horizons(fit, frame, fit$horizons[1])
  }
  frame
}

# A fit in format 1 has no blueprint, and learns it again from the rows that it was made from.
fit_blueprint <- function(fit, data = NULL) {
  fit$blueprint %||% rebuild_horizon(fit, fit$horizons[[1]], data)$frame$blueprint
}

# The core's output for some of a fit's `results`, from a `frame` that must give them again.
refit_horizons <- function(fit, frame, results, detail = "effects") {
  settings <- fit$settings
  settings$horizons <- vapply(results, `[[`, 0L, "horizon")
  # The covariance changes the estimates only through the jackknife's wider range of J, and where
  # cross-validation leaves out its clusters.
  needs <- settings_method(settings)$core
  settings$widen <- needs$jackknife && any(vapply(fit$terms, `[[`, NA, "default_J"))
  if (!needs$jackknife || is.null(needs$clusters)) {
    settings$vcov <- "hac"
  }
  if ("J" %in% settings$common) {
    # Some of the horizons would choose otherwise than all of them did.
    chosen <- function(term, own) replace(term, c("J", "default_J"), list(own$requested, FALSE))
    frame$blueprint$terms <- Map(chosen, frame$blueprint$terms, results[[1]]$terms)
  }
  output <- fit_shards(as_shards(frame), settings, frame$rows$threads, detail)
  check_reproduced(fit, output$quantiles, output$horizons, results, "sieve")
  output$horizons
}

# Whether rows are the fit's, in any order, shows in what they give: the states' `quantiles`, and
# results `again` whose `model` is that of the fit's `results`. A state in other units has the same
# coefficients, but not the same quantiles.
check_reproduced <- function(fit, quantiles, again, results, model) {
  reproduced <- length(results) > 0 &&
    length(again) == length(results) &&
    all(mapply(is_same_result, again, results, model)) &&
    all(unlist(Map(is_same_quantiles, flatten(quantiles), flatten(term_quantiles(fit)))))
  if (!reproduced) {
    abort_other_data()
  }
}

is_same_result <- function(again, result, model = "sieve") {
  expected <- as.double(result[[model]]$coefficients)
  # The line's constant depends on where the states are centred, which differs between formats.
  kept <- if (model == "linear" && length(expected) > 1) -1 else TRUE
  # A large coefficient must not hide a change in the others, and a zero needs room for rounding.
  scale <- stats::median(abs(expected), na.rm = TRUE) + 1e-4 * max(abs(expected), 0, na.rm = TRUE)
  isTRUE(again$nobs == result$nobs) &&
    is_near(as.double(again[[model]]$coefficients)[kept], expected[kept], scale)
}

term_quantiles <- function(fit) {
  lapply(fit$terms, function(term) term$population$quantiles)
}

# For each of `results`, vectors aligned with the data: the `outcome`, the `residual`, the part
# of the fit due to `later` shocks, and the linear model's partialled-out `interaction`. They are
# NA at the rows that the horizon does not use.
horizon_rows <- function(fit, frame, results) {
  lapply(refit_horizons(fit, frame, results, "rows"), function(again) {
    lapply(again$rows, function(values) replace(values, is.nan(values), NA))
  })
}

# The fit's `frame`, with one horizon's `rows` and the places of those `used`.
rebuild_horizon <- function(fit, result, data) {
  frame <- rebuild_frame(fit, data)
  rows <- horizon_rows(fit, frame, list(result))[[1]]
  list(frame = frame, rows = rows, used = which(!is.na(rows$residual)))
}

# Whether `data` give the fit's first result again; NA if that would mean reading a source.
reproduces <- function(fit, data) {
  refit <- function() is.list(rebuild_horizon(fit, fit$horizons[[1]], data))
  tryCatch(refit(), sdlp_error_source = function(error) NA, sdlp_error = function(error) FALSE)
}

# Arguments given as vectors go by position, which means the same only in the fit's own rows.
check_positions <- function(fit, data, replaced = NULL) {
  vectors <- setdiff(names(vector_arguments(fit$arguments)), replaced)
  if (length(vectors) > 0 && !isTRUE(reproduces(fit, data))) {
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
