# From a source to the scope in which its model is evaluated.

open_data <- function(data) {
  if (is_source(data)) as_source(data) else data
}

data_scope <- function(data, formula, arguments, until) {
  threads <- count_threads(arguments$nthreads)
  if (is_source(data)) {
    source_scope(data, formula, arguments, until)
  } else {
    new_scope(data, arguments$panel.id, arguments$time.step, threads)
  }
}

# A scope with no rows, and the `store` of the columns that the `formula`, the `arguments` and any
# `extra` ones read. Its files last `until` that frame exits. What cannot be computed is refused
# before any row is read.
source_scope <- function(source, formula, arguments, until, extra = NULL) {
  prototype <- source$prototype
  index <- source_index(arguments$panel.id, prototype)
  models <- lapply(expand_stepwise(formula)$formulas, parse_formula, names(prototype))
  given <- c(arguments[intersect(names(arguments), setdiff(rows_arguments, "panel.id"))], extra)
  used <- c(
    index_columns(index),
    unlist(Map(argument_columns, given, names(given), list(prototype))),
    unlist(lapply(models, model_columns, prototype))
  )
  columns <- intersect(names(prototype), used)
  check_unique_columns(frame_data(prototype), columns)
  check_time_step(arguments$time.step)
  folder <- local_folder(until)
  regroup <- function() {
    store <- new_store(source, columns, index, folder, arguments$nthreads)
    store$time_step <- arguments$time.step
    c(store, list(panel = store_panel(store, arguments$time.step)))
  }
  # As with a panel in memory, the calendar's notes go to the fit that first needs it.
  scope <- rlang::env(data = frame_data(prototype))
  delayedAssign("store", regroup(), assign.env = scope)
  scope
}

source_index <- function(panel_id, prototype) {
  if (is.null(panel_id)) {
    abort_sdlp(
      c(
        "A panel that is not in memory needs {.arg panel.id}.",
        i = "Name the unit and the time, as in {.code panel.id = ~ id + time}."
      ),
      c("panel", "source")
    )
  }
  index <- parse_panel_id(detach_formula(panel_id, names(prototype)), names(prototype))
  for (key in Filter(is.call, c(index$unit, index$time))) {
    check_known(key, prototype, index$env)
    check_local(key, names(prototype), index$env)
  }
  index_keys(index, frame_data(prototype))
  index
}

# The scope in which to evaluate a model: for a source, the pilot's.
model_scope <- function(scope, model, formula, arguments) {
  if (is.null(scope$store)) {
    return(scope)
  }
  pilot_scope(scope$store, new_recipe(model, formula, scope$store, arguments))
}

# What a worker `needs` to evaluate a piece: the `model` with its frozen `variables`, the
# `moments` behind their summaries, and the `arguments` that concern rows. Their environments hold
# only the objects that they name.
new_recipe <- function(model, formula, store, arguments) {
  columns <- names(store$prototype)
  formula <- detach_formula(formula, columns)
  model$env <- environment(formula)
  arguments <- lapply(
    arguments[intersect(names(arguments), rows_arguments)],
    detach_formula,
    columns
  )
  needs <- worker_needs(c(formula, arguments))
  moments <- list()
  moments_of <- function(expr) {
    args <- list(expr = expr, env = model$env)
    moments[[code_of(expr)]] <<- moments[[code_of(expr)]] %||%
      add_moments(map_pieces(store, piece_moments, args, "Summing up a variable", needs))
  }
  variables <- freeze_inputs(model, columns, moments_of)
  list(
    model = model,
    variables = variables,
    moments = moments,
    arguments = arguments,
    needs = needs
  )
}

is_from_source <- function(fit) {
  !is.null(fit$checksums$fingerprint)
}

# The pilot's scope of a fit's source, or of the source `data`, which must hold the same values.
reread_source <- function(fit, data, until, extra) {
  if (!is_from_source(fit)) {
    abort_not_in_memory()
  }
  scope <- source_scope(as_source(data %||% fit$data), fit$formula, fit$arguments, until, extra)
  changed <- changed_fingerprints(fit$checksums$fingerprint, scope$store$fingerprint)
  if (length(changed) > 0) {
    abort_source_changed(c(
      "The source does not hold the values that the fit was made from, in {.var {changed}}.",
      i = "Fit again with {.fn update}, or pass the rows as they were as {.arg data}."
    ))
  }
  model <- parse_formula(fit$formula, names(scope$data$columns))
  model_scope(scope, model, fit$formula, fit$arguments)
}
