# Evaluating a model on a store's pieces, by a *recipe* (see new_recipe()).

# A scope for some whole units of a store.
rows_scope <- function(rows, store) {
  scope <- new_scope(rows, NULL, store$time_step, count_threads(store$nthreads))
  scope$panel <- piece_panel(scope$data, store)
  scope$partial <- TRUE
  scope
}

model_columns <- function(model, prototype) {
  # Summaries are computed later; any number does for the check.
  moments <- function(expr) add_moments(list(value_moments(0:1)))
  frozen <- freeze_inputs(model, names(prototype), moments)
  for (variable in frozen) {
    check_known(variable$expr, prototype, model$env)
  }
  unlist(lapply(frozen, function(variable) all.vars(variable$expr)))
}

argument_columns <- function(value, arg, prototype) {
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
  for (part in bare_operands(rlang::f_rhs(value), if (arg %in% c("split", "fsplit")) "^")) {
    check_local(part, names(prototype), environment(value))
    check_known(part, prototype, environment(value))
  }
  all.vars(value)
}

# A misspelt name is caught here, where all the columns are in sight for a suggestion.
check_known <- function(expr, prototype, env) {
  is_object <- function(name) exists(name, env) && !is.function(get(name, env))
  if (!all(vapply(setdiff(free_names(expr), names(prototype)), is_object, NA))) {
    abort_variable(expr, list(data = frame_data(prototype)), env, NULL)
  }
}

# The frozen variables of a model (see freeze_variable()), which must all be local to a piece.
freeze_inputs <- function(model, columns, moments_of) {
  inputs <- model_inputs(model)
  codes <- vapply(inputs, code_of, "")
  freeze <- function(expr, role) {
    call <- freeze_summaries(single_variable(expr, model$env, role), columns, model$env, moments_of)
    check_local(call, columns, model$env, expr)
    list(expr = expr, call = call, columns = intersect(all.vars(call), columns), row_by_row = TRUE)
  }
  first <- !duplicated(codes)
  rlang::set_names(Map(freeze, inputs[first], names(inputs)[first]), codes[first])
}

# A piece's `scope`, the model `evaluated` in it, the rows `picked` by `subset`, and the `split`'s
# variables. The pilot raises the notes and warnings, once.
evaluate_piece <- function(rows, store, recipe) {
  arguments <- recipe$arguments
  suppressWarnings(without_notes({
    scope <- rows_scope(rows, store)
    list(
      scope = scope,
      evaluated = c(read_model(recipe, scope, arguments$weights), partial = TRUE),
      picked = evaluate_subset(arguments$subset, scope),
      split = split_values(arguments, scope)
    )
  }))
}

split_values <- function(arguments, scope) {
  arg <- intersect(c("split", "fsplit"), names(arguments))[1]
  if (!is.na(arg)) values_of(split_variables(split_choices(arguments[[arg]])$split, scope, arg))
}

# What note_columns() needs to count values in all of a store's rows; NULL for rows in memory.
value_counter <- function(scope) {
  if (!is.null(scope$store)) {
    function(name, values) {
      args <- list(name = name, values = values)
      sum(unlist(map_pieces(scope$store, count_values, args, "Counting codes")))
    }
  }
}

count_values <- function(piece, store, name, values) {
  as.double(sum(plain_column(read_piece(piece, store)[[name]]) %in% values))
}

# Text that tells the combinations of `values` apart at `rows`, in any piece.
value_keys <- function(values, rows) {
  text <- function(value) {
    key <- as_key(take_rows(value, rows))
    if (is.character(key)) key else sprintf("%.17g", key + 0)
  }
  do.call(paste, c(lapply(unname(values), text), sep = "\r"))
}

# For each row, the key of its sample of the split, as a factor.
sample_keys <- function(split) {
  codes <- compact_codes(group_codes(split))
  structure(codes, levels = value_keys(split, example_rows(codes)), class = "factor")
}

piece_moments <- function(piece, store, expr, env) {
  scope <- rows_scope(read_piece(piece, store), store)
  variable <- suppressWarnings(without_notes(
    compute_variable(expr, expr, names(store$prototype), scope, env)
  ))
  if (is.matrix(variable$value) || is.object(variable$value)) {
    abort_not_local(expr, "Only plain numbers can be summed up piece by piece.")
  }
  value_moments(as_numbers(variable, "variable")$value)
}
