# Evaluating the formula's expressions in the data.

# A variable has a `name`, a `value` with one entry per row, the `columns` that it read, and if it
# has leads or lags the rows at the `edge` of their unit's data. Text also has the `origin` that it
# was read from. `columns` are those that `call` may see.
compute_variable <- function(expr, call, columns, chunk, env) {
  variable <- tryCatch(
    evaluate_call(call, columns, chunk, env),
    error = function(error) abort_variable(expr, chunk, env, error)
  )
  value <- variable$value
  if (!is.atomic(value) || NROW(value) != chunk$data$n || length(dim(value)) > 2) {
    abort_variable(expr, chunk, env, NULL)
  }
  variable$given <- value
  variable$value <- name_missing_level(plain_column(value))
  variable$origin <- if (is_text(variable$value)) text_origin(expr, variable$value, chunk)
  c(list(name = name_of(expr), expr = expr), variable)
}

# The variable of an expression in this `role`, as the rows of `chunk` alone define it.
evaluate_one <- function(expr, chunk, env, role) {
  call <- single_variable(expr, env, role)
  columns <- names(chunk$data$columns)
  familiar <- calls_only(call, order_free_functions, env)
  visible <- if (familiar) intersect(all.vars(call), columns) else columns
  if (!familiar) {
    check_no_idle_lag(call, columns, env)
    if (isTRUE(chunk$data$has_series)) check_no_series_method(call, chunk, env)
  }
  variable <- compute_variable(expr, call, visible, chunk, env)
  check_single(variable, role)
  if (!familiar || has_short_vector(call, columns, chunk, env)) {
    variable$notes <- c(variable$notes, check_row_order(variable, call, chunk, env))
  }
  c(variable, list(call = call))
}

check_single <- function(variable, role) {
  if (is.matrix(variable$value) && role != "control") {
    abort_not_single(variable$expr, role)
  }
}

# The `name` and `value` to blame if this text should have been numbers: the column behind any
# lags. NULL if factor() has declared the text to be categories.
text_origin <- function(expr, value, chunk) {
  if (has_call(expr, c("factor", "as.factor", "ordered", "cut"))) {
    return(NULL)
  }
  while (is_special(expr, lag_functions)) {
    expr <- match_lag(expr)[["x"]]
  }
  column <- chunk$data$columns[[name_of(expr)]]
  list(name = name_of(expr), value = plain_column(column %||% value))
}

check_origin <- function(variable) {
  check_not_text_numbers(variable$origin$value, variable$origin$name)
}

# The variables of `exprs`, among `variables` that are named by their code.
variables_of <- function(exprs, variables) {
  unname(variables[vapply(exprs, code_of, "")])
}

values_of <- function(variables) {
  lapply(variables, `[[`, "value")
}

# Their values as categories, among which long keys stay distinct.
labels_of <- function(variables) {
  lapply(variables, function(x) if (is.null(x$stored)) x$value else key_labels(x$stored))
}

names_of <- function(variables) {
  vapply(variables, `[[`, "", "name")
}

abort_variable <- function(expr, chunk, env, error) {
  if (inherits(error, "sdlp_error")) {
    stop(error)
  }
  columns <- chunk$data$columns
  check_known(expr, chunk, env)
  for (name in intersect(all.vars(expr), names(columns))) {
    check_not_text_numbers(plain_column(columns[[name]]), name)
  }
  if (is.null(error)) {
    abort_length(expr, names(columns), env)
  }
  # The failed call holds the lag functions' bodies, which would drown the message.
  error$call <- NULL
  abort_sdlp("Cannot compute {.code {code_of(expr)}}.", "variable", parent = error)
}

check_known <- function(expr, chunk, env) {
  columns <- names(chunk$data$columns)
  is_object <- function(name) exists(name, env) && !is.function(get(name, env))
  for (name in Filter(Negate(is_object), setdiff(free_names(expr), columns))) {
    hint <- column_hint(name, columns)
    abort_sdlp(c("{.var {name}} is not a column of {.arg data}.", hint), c("variable", "formula"))
  }
}

column_hint <- function(name, columns) {
  if (length(columns) == 1) {
    return(c(i = "It has only one column: was the file read with the right {.arg sep}?"))
  }
  # These are the names that read.csv(), fread() and readr make up.
  unnamed <- grepl("^(X([.][0-9]+)?|(V|[.]{3})[0-9]+)$", columns, useBytes = TRUE)
  c(
    suggest_name(name, columns),
    i = if (mean(unnamed) > 0.5) "Most columns have no name: was the header on the first line?"
  )
}

abort_length <- function(expr, columns, env) {
  object <- if (is.name(expr) && !name_of(expr) %in% columns) get0(name_of(expr), env)
  abort_sdlp(
    c(
      "{.code {code_of(expr)}} must give one value for each row of {.arg data}.",
      i = if (is.character(object) && all(object %in% columns)) {
        "It holds names of columns. To use those columns, write {.code .[{code_of(expr)}]}."
      } else if (!is.null(object)) {
        "It is not a column, but {.obj_type_friendly {object}} outside {.arg data}."
      }
    ),
    "variable"
  )
}

as_numbers <- function(variable, role) {
  if (!is.numeric(variable$value) && !is.logical(variable$value)) {
    abort_not_numbers(variable, role)
  }
  variable$value <- as.double(variable$value)
  variable
}

abort_not_numbers <- function(variable, role) {
  check_origin(variable)
  value <- variable$value
  abort_sdlp(
    c(
      "The {role} {.var {variable$name}} must be numbers, not {.obj_type_friendly {value}}.",
      i = if (is_text(value)) {
        "One of its values is {quote_text(value[!is.na(value)][1])}."
      }
    ),
    "variable"
  )
}

# The variables of an argument such as `split = ~ a^b`, joined by one of `operators`.
formula_variables <- function(formula, chunk, arg, operators = NULL) {
  if (length(formula) != 2) {
    abort_argument(arg, "a formula with one side, such as ~ x", formula)
  }
  check_syntax(formula)
  parts <- bare_operands(formula[[2]], operators)
  lapply(parts, evaluate_one, chunk, environment(formula), paste0("`", arg, "` argument"))
}

# The variable of an argument that is a formula, a column's name, or a value for each row.
argument_variable <- function(value, chunk, arg) {
  if (rlang::is_string(value) && chunk$data$n > 1) {
    value <- rlang::new_formula(NULL, as.name(value), baseenv())
  }
  if (rlang::is_formula(value)) {
    return(formula_variables(value, chunk, arg)[[1]])
  }
  if (!is_key_column(value) || length(value) != chunk$data$n) {
    abort_argument(arg, "a formula such as ~ x, or a vector with one value per row", value)
  }
  stored <- if (is_long_key(value)) value
  value <- name_missing_level(plain_column(value))
  list(name = arg, value = value, stored = stored, origin = list(name = arg, value = value))
}

evaluate_weights <- function(weights, chunk) {
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- as_numbers(argument_variable(weights, chunk, "weights"), "weight")
  negative <- sum(weights$value < 0 & weights$value > -Inf, na.rm = TRUE)
  if (negative > 0) {
    abort_sdlp(
      c(
        "{.arg weights} cannot be negative, and {.var {weights$name}} is in
         {if (isTRUE(chunk$partial)) 'at least ' else ''}{negative} row{?s}.",
        i = "Give those rows zero weight to leave them out."
      ),
      c("weights", "argument")
    )
  }
  weights
}
