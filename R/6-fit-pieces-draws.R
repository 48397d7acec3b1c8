# Random signs on a source. The pilot tells which period's sign each column follows. Every piece
# checks that, and stores the column under both signs.

# A trial of the pilot, with the `shards` of all the pieces. `flips` are from find_flips().
source_trial <- function(trial, expr, flips, until) {
  if (is.null(flips)) {
    abort_no_flips(trial$name)
  }
  frame <- trial$frame
  scope <- trial$recipe$scope
  recipe <- scope$recipe
  moments_of <- function(expr) recipe$moments[[code_of(expr)]]
  signing <- list(
    name = trial$name,
    expr = expr,
    call = freeze_summaries(expr, names(scope$data$columns), recipe$model$env, moments_of),
    lags = lapply(c(flips$shocks, flips$controls), `[[`, "lag"),
    pattern = draw_signs(max(frame$panel$period, na.rm = TRUE), 1, 0)
  )
  frame$scope <- scope
  frame$evaluated <- without_notes(suppressWarnings(read_model(recipe, scope, NULL)))
  # A flip that the pilot's frame does not show would leave the column as it is in every draw.
  negated <- signed_columns(frame, signing, -1)
  unmoved <- mapply(identical, negated, signed_columns(frame, signing, 1))
  if (any(unmoved[which(lengths(signing$lags) > 0)])) {
    abort_no_flips(trial$name)
  }
  shards <- local_shards(frame, until, signed_data, signing)$shards
  sums <- do.call(rbind, over_pieces(frame, piece_series_sums, signing))
  trial$frame$shards <- c(shards, list(series = rowsum(sums, as.integer(rownames(sums)))))
  replace(trial, "flips", list(flips))
}

signed_series <- function(frame, signing) {
  scope <- frame$scope
  columns <- names(scope$data$columns)
  variable <- without_notes(suppressWarnings(
    compute_variable(signing$expr, signing$call, columns, scope, frame$blueprint$model$env)
  ))
  as_numbers(variable, "shock")$value
}

piece_series_sums <- function(frame, signing) {
  series_sums(signed_series(frame, signing), frame)
}

# With the series times `signs`: the terms' shocks, the controls, and then the states and effects.
signed_columns <- function(frame, signing, signs) {
  blueprint <- frame$blueprint
  model <- blueprint$model
  scope <- rlang::env_clone(frame$scope)
  scope$data$columns[[signing$name]] <- signed_series(frame, signing) * signs
  variables <- frame$evaluated$variables
  inputs <- model_inputs(model, c("terms", "instruments", "controls", "effects"))
  for (code in unique(vapply(inputs, code_of, ""))) {
    frozen <- blueprint$variables[[code]]
    frozen$call <- replace_expression(frozen$call, signing$call, as.name(signing$name))
    if (signing$name %in% all.vars(frozen$call)) {
      frozen$columns <- union(frozen$columns, signing$name)
      variables[code] <- without_notes(suppressWarnings(
        read_variables(list(frozen), scope, model$env)
      ))
    }
  }
  shock <- function(term) if (term$instrumented) model$instruments[[1]] else term$shock_expr
  others <- flatten(c(lapply(model$terms, `[[`, "states"), model$effects))
  c(
    numbers_of(lapply(blueprint$terms, shock), variables, "shock"),
    unname(build_controls(blueprint$controls, variables)),
    values_of(variables_of(others, variables))
  )
}

# core_data() of the reduced form, with its flips.
signed_data <- function(frame, signing) {
  period <- frame$panel$period
  rows <- which(frame$usable)
  under <- lapply(
    list(1, -1, signing$pattern[period]),
    signed_columns,
    frame = frame,
    signing = signing
  )
  flip <- function(real, negated, mixed, lag) {
    dates <- period[rows] - (lag %||% 0L)
    flipped <- rows[signing$pattern[replace(dates, dates < 1, NA)] %in% -1]
    expected <- replace(real, flipped, negated[flipped])
    still <- !is.null(lag) || identical(real[rows], negated[rows])
    if (!still || !identical(expected[rows], mixed[rows])) {
      abort_no_flips(signing$name)
    }
    if (!is.null(lag)) list(lag = lag, values = negated)
  }
  flips <- Map(flip, under[[1]], under[[2]], under[[3]], signing$lags[seq_along(under[[1]])])
  shocks <- seq_along(frame$terms)
  controls <- length(shocks) + seq_along(frame$controls)
  core_data(reduced_form(frame), list(shocks = flips[shocks], controls = flips[controls]))
}

abort_no_flips <- function(name) {
  abort_sdlp(
    c(
      "Random signs on {.var {name}} would need the formula evaluated for each draw, which is not
       done for a panel that is not in memory.",
      i = "No state may depend on the shock's sign, and no column on its signs in several periods."
    ),
    c("unsupported", "source")
  )
}
