# Evaluating the formula's expressions in the data.

# What an expression is evaluated in. The panel is found when it is first needed.
new_scope <- function(data, panel_id, time_step, threads) {
  scope <- rlang::env(data = as_plain_data(data), threads = threads, cache = rlang::env())
  delayedAssign("panel", find_panel(scope$data, panel_id, time_step), assign.env = scope)
  scope
}

# A variable has a `name`, a `value` with one entry per row, and if it has leads or lags the rows
# at the `edge` of their unit's data. Text also has the `source` that it was read from.
evaluate_variable <- function(expr, scope, env) {
  columns <- scope$data$columns
  used <- intersect(all.vars(expr), names(columns))
  check_unique_columns(scope$data, used)
  lags <- new_lags(scope)
  # The comparisons come last, so that they hide no column.
  mask <- c(lapply(columns[used], plain_column), strict_comparisons)
  value <- tryCatch(
    eval(bind_specials(expr, lags), mask, env),
    error = function(error) abort_variable(expr, scope, env, error)
  )
  if (!is.atomic(value) || NROW(value) != scope$data$n || length(dim(value)) > 2) {
    abort_variable(expr, scope, env, NULL)
  }
  value <- name_missing_level(plain_column(value))
  list(
    name = key_code(expr),
    expr = expr,
    value = value,
    edge = which(lags$edge() %||% FALSE),
    source = if (is_text(value)) text_source(expr, value, mask[used])
  )
}

# addNA() makes a category of the missing values.
name_missing_level <- function(value) {
  if (is.factor(value) && anyNA(levels(value))) {
    attr(value, "levels") <- make.unique(paste0(levels(value)))
  }
  value
}

# The `name` and `value` to blame if this text should have been numbers: the column behind any
# lags. NULL if factor() has declared the text to be categories.
text_source <- function(expr, value, columns) {
  if (has_call(expr, c("factor", "as.factor", "ordered", "cut"))) {
    return(NULL)
  }
  while (is_special(expr, lag_functions)) {
    expr <- match_lag(expr)[["x"]]
  }
  list(name = key_name(expr), value = columns[[key_name(expr)]] %||% value)
}

check_source <- function(variable) {
  check_not_text_numbers(variable$source$value, variable$source$name)
}

values_of <- function(variables) {
  lapply(variables, `[[`, "value")
}

names_of <- function(variables) {
  vapply(variables, `[[`, "", "name")
}

# Puts the functions themselves into the call, so that they hide no variable of the same name and
# no attached package hides them.
bind_specials <- function(expr, lags) {
  if (!has_call(expr, lag_functions)) {
    return(expr)
  }
  head <- if (is_special(expr, lag_functions)) lags[[function_name(expr)]] else expr[[1]]
  as.call(c(list(head), lapply(as.list(expr)[-1], bind_specials, lags)))
}

abort_variable <- function(expr, scope, env, error) {
  if (inherits(error, "sdlp_error")) {
    stop(error)
  }
  columns <- scope$data$columns
  is_object <- function(name) exists(name, env) && !is.function(get(name, env))
  for (name in Filter(Negate(is_object), setdiff(all.vars(expr), names(columns)))) {
    hint <- if (length(columns) == 1) {
      c(i = "It has only one column: was the file read with the right {.arg sep}?")
    } else {
      suggest_name(name, names(columns))
    }
    abort_sdlp(c("{.var {name}} is not a column of {.arg data}.", hint), c("variable", "formula"))
  }
  for (name in intersect(all.vars(expr), names(columns))) {
    check_not_text_numbers(plain_column(columns[[name]]), name)
  }
  if (is.null(error)) {
    abort_sdlp(
      "{.code {key_code(expr)}} must give one value for each row of {.arg data}.",
      "variable"
    )
  }
  # The failed call holds the lag functions' bodies, which would drown the message.
  error$call <- NULL
  abort_sdlp("Cannot compute {.code {key_code(expr)}}.", "variable", parent = error)
}

# The variable of an expression that must be a single one.
evaluate_one <- function(expr, scope, env, role) {
  expanded <- if (!has_call(expr, "i")) expand_lags(expr, env)
  variable <- if (length(expanded) == 1) evaluate_variable(expanded[[1]], scope, env)
  if (is.null(variable) || is.matrix(variable$value)) {
    abort_formula("The {role} must be one variable, which {.code {key_code(expr)}} is not.")
  }
  variable$name <- key_name(expr)
  variable
}

# A variable used only to group rows. An integer64 column is taken as it is stored, so that
# large values stay distinct.
evaluate_group <- function(expr, scope, env, role) {
  variable <- evaluate_one(expr, scope, env, role)
  stored <- if (is.name(expr)) scope$data$columns[[variable$name]]
  if (inherits(stored, "integer64")) {
    variable$value <- stored
  }
  variable
}

as_numbers <- function(variable, role) {
  if (!is.numeric(variable$value) && !is.logical(variable$value)) {
    abort_not_numbers(variable, role)
  }
  variable$value <- as.double(variable$value)
  variable
}

abort_not_numbers <- function(variable, role) {
  check_source(variable)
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

evaluate_numbers <- function(expr, scope, env, role) {
  as_numbers(evaluate_one(expr, scope, env, role), role)
}

# The variables of an argument such as `split = ~ a^b`, joined by one of `operators`.
formula_variables <- function(formula, scope, arg, operators = NULL) {
  if (length(formula) != 2) {
    abort_argument(arg, "a formula with one side, such as ~ x", formula)
  }
  check_syntax(formula)
  parts <- bare_operands(formula[[2]], operators)
  lapply(parts, evaluate_one, scope, environment(formula), paste0("`", arg, "` argument"))
}

# The variable of an argument that is a formula, a column's name, or a value for each row.
argument_variable <- function(value, scope, arg) {
  if (rlang::is_string(value) && scope$data$n > 1) {
    value <- rlang::new_formula(NULL, as.name(value), baseenv())
  }
  if (rlang::is_formula(value)) {
    return(formula_variables(value, scope, arg)[[1]])
  }
  if (!is_key_column(value) || length(value) != scope$data$n) {
    abort_argument(arg, "a formula such as ~ x, or a vector with one value per row", value)
  }
  value <- name_missing_level(plain_column(value))
  list(name = arg, value = value, source = list(name = arg, value = value))
}

evaluate_weights <- function(weights, scope) {
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- as_numbers(argument_variable(weights, scope, "weights"), "weight")
  negative <- sum(weights$value < 0 & weights$value > -Inf, na.rm = TRUE)
  if (negative > 0) {
    abort_sdlp(
      c(
        "{.arg weights} cannot be negative, and {.var {weights$name}} is in {negative} row{?s}.",
        i = "Give those rows zero weight to leave them out."
      ),
      c("weights", "argument")
    )
  }
  weights
}
