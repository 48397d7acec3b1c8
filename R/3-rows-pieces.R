# Evaluating a model on a store's pieces, each of which holds whole units.

stored_index <- function(panel_id, rows) {
  columns <- names(rows$data$columns)
  if (is.null(panel_id)) {
    abort_sdlp(
      c(
        "A panel that is not in memory needs {.arg panel.id}.",
        i = "Name the unit and the time, as in {.code panel.id = ~ id + time}."
      ),
      c("panel", "source")
    )
  }
  index <- parse_panel_id(detach_formula(panel_id, columns), columns)
  for (key in Filter(is.call, c(index$unit, index$time))) {
    check_known(key, rows, index$env)
    check_piecewise(key, columns, index$env)
  }
  index_keys(index, rows$data)
  index
}

# The columns that the `index`, the `models` and their `inputs` read.
stored_columns_used <- function(rows, index, models, inputs) {
  columns <- names(rows$data$columns)
  of_model <- function(model) {
    # Summaries are computed later; any number does for the check.
    freeze_inputs(model, columns, function(expr) add_moments(list(value_moments(0:1))))
    lapply(model_inputs(model), check_known, rows, model$env)
    lapply(model_inputs(model), all.vars)
  }
  given <- c(inputs[!names(inputs) %in% c("clusters", "leads")], cluster = inputs$clusters)
  of_inputs <- Map(argument_columns, given, sub("[0-9]+$", "", names(given)), list(rows))
  named <- unlist(c(index_columns(index), of_inputs, lapply(models, of_model)))
  used <- intersect(columns, named)
  check_unique_columns(rows$data, used)
  used
}

argument_columns <- function(value, arg, rows) {
  if (rlang::is_string(value)) {
    value <- rlang::new_formula(NULL, as.name(value), baseenv())
  }
  if (!rlang::is_formula(value)) {
    abort_sdlp(
      c(
        "{.arg {arg}} must be a formula or a column's name for a panel that is not in memory.",
        i = "Its rows have no fixed order that a vector could follow."
      ),
      c("argument", "source")
    )
  }
  if (arg %in% c("split", "fsplit")) {
    value <- split_choices(value)$split
  }
  for (operand in bare_operands(rlang::f_rhs(value), if (!arg %in% c("weights", "subset")) "^")) {
    check_piecewise(operand, names(rows$data$columns), environment(value))
    check_known(operand, rows, environment(value))
  }
  all.vars(value)
}

# What a worker needs to evaluate a piece: the `model`, its `frozen` variables, the `moments` behind
# their summaries, and the `inputs`. Their environments hold only the objects that they name.
new_task <- function(model, inputs, store) {
  columns <- names(store$prototype)
  code <- as.call(c(quote(list), unname(model_inputs(model))))
  formula <- detach_formula(rlang::new_formula(NULL, code, model$env), columns)
  model$env <- environment(formula)
  inputs <- rapply(inputs, detach_formula, "formula", how = "replace", columns = columns)
  task <- list(model = model, inputs = inputs, formulas = c(formula, unlist(inputs)))
  moments_of <- function(expr) {
    args <- list(task = NULL, work = chunk_moments, args = list(expr, model$env))
    needs <- worker_needs(task$formulas)
    task$moments[[code_of(expr)]] <<- task$moments[[code_of(expr)]] %||%
      add_moments(map_pieces(store, work_on_piece, args, "Summing up a variable", needs))
  }
  frozen <- freeze_inputs(model, columns, moments_of)
  c(task, list(frozen = frozen))
}

# The frozen variables of a model, which must all be piecewise.
freeze_inputs <- function(model, columns, moments_of) {
  inputs <- model_inputs(model)
  codes <- vapply(inputs, code_of, "")
  freeze <- function(expr, role) {
    call <- freeze_summaries(single_variable(expr, model$env, role), columns, model$env, moments_of)
    check_piecewise(call, columns, model$env, expr)
    new_frozen(expr, call, intersect(all.vars(call), columns))
  }
  first <- !duplicated(codes)
  rlang::set_names(Map(freeze, inputs[first], names(inputs)[first]), codes[first])
}

chunk_moments <- function(chunk, expr, env) {
  variable <- suppressWarnings(compute_variable(expr, expr, names(chunk$data$columns), chunk, env))
  if (is.matrix(variable$value) || is.object(variable$value)) {
    abort_not_piecewise(expr, "Only plain numbers can be summed up piece by piece.")
  }
  value_moments(as_numbers(variable, "variable")$value)
}

# A chunk for a data frame of some whole units of a store.
stored_chunk <- function(data, store, ...) {
  chunk <- new_chunk(data_frame_columns(data), count_threads(store$nthreads), store = store, ...)
  with_panel(chunk, piece_panel(chunk$data, store), store)
}

# Warnings come from the training rows alone, and so only once.
evaluate_piece <- function(data, store, task) {
  chunk <- stored_chunk(data, store, task = task, partial = TRUE)
  suppressWarnings(evaluate_model(task$model, chunk, task$inputs))
}

# A piece's frame also has its `number`.
work_on_piece <- function(piece, store, task, work, args) {
  data <- read_piece(piece, store)
  if (is.null(task$blueprint)) {
    own <- stored_chunk(data, store)
  } else {
    evaluated <- evaluate_piece(data, store, task)
    own <- new_frame(task$blueprint, evaluated, usable_rows(task$model, evaluated, task$sample))
    own$number <- piece$piece[1]
  }
  work_with <- function(...) work(own, ...)
  do.call(work_with, args, quote = TRUE)
}

write_kept <- function(frame, work, ...) {
  file <- file.path(frame$rows$store$folder, paste0("kept-", frame$number))
  kept <- work(frame, ...)
  c(list(file = file), write_records(file, 1, function(j) kept))
}

read_kept <- function(record, use, ...) {
  use(do.call(read_record, record), ...)
}
