# Freezing a variable: writing into its call whatever it learnt from the data, so that it means
# the same in other rows.

# The `variables` that the expressions `inputs` give, named by their code. Each is read as it is in
# the list `frozen`, or else is checked and frozen here.
read_variables <- function(inputs, frozen, chunk, env) {
  codes <- vapply(inputs, code_of, "")
  read <- function(j) {
    # Only a control may be a matrix, so another role is the one to check.
    role <- c(setdiff(names(inputs)[codes == codes[j]], "control"), "control")[1]
    known <- frozen[[codes[j]]]
    if (is.null(known)) {
      variable <- evaluate_one(inputs[[j]], chunk, env, role)
    } else {
      variable <- compute_variable(known$expr, known$call, known$columns, chunk, env)
      check_single(variable, role)
    }
    if (role == "control") {
      variable$name <- codes[[j]]
    }
    c(variable, list(frozen = known %||% freeze_variable(variable, chunk, env)))
  }
  first <- which(!duplicated(codes))
  rlang::set_names(lapply(first, read), codes[first])
}

# The `expr` as written, the `call` to evaluate and the `columns` that it sees. It goes `row_by_row`
# if, leads and lags aside, no row's value depends on other rows.
new_frozen <- function(expr, call, columns) {
  list(expr = expr, call = call, columns = columns, row_by_row = TRUE)
}

freeze_variable <- function(variable, chunk, env) {
  call <- variable$call
  columns <- variable$columns
  frozen <- new_frozen(variable$expr, call, columns)
  if (all(all.vars(call) %in% columns) && calls_only(call, row_by_row_functions, env)) {
    return(frozen)
  }
  fixed <- freeze_calls(call, columns, chunk, env, variable$given)
  frozen$row_by_row <- is_row_by_row(fixed, variable, chunk, env)
  # A summary that was taken within groups, or of a function's own argument, is not a constant.
  if (
    frozen$row_by_row ||
      identical(fixed, call) ||
      same_values(try_call(fixed, columns, chunk, env), variable$value)
  ) {
    frozen$call <- fixed
  }
  frozen
}

# A summary such as `mean(w)` becomes its value, and a call such as `poly(w, 2)` gets its settings.
freeze_calls <- function(expr, columns, chunk, env, value = try_call(expr, columns, chunk, env)) {
  if (!may_learn(expr, columns, env)) {
    return(expr)
  }
  if (is.atomic(value) && length(value) > 0 && NROW(value) != chunk$data$n) {
    return(value)
  }
  with_settings(map_arguments(expr, freeze_calls, columns, chunk, env), value)
}

may_learn <- function(expr, columns, env) {
  is.call(expr) &&
    !rlang::is_call(expr, c("function", "~", "$")) &&
    any(all.names(expr) %in% c(columns, "get")) &&
    !calls_only(expr, row_by_row_functions, env)
}

# The call that gave `value`, with the centre, knots or coefficients that it chose written in.
with_settings <- function(expr, value) {
  if (rlang::is_call(expr, "scale", ns = c("", "base"))) {
    # makepredictcall() knows neither `base::` nor settings given by position.
    expr <- match.call(scale, unqualified(expr))
  }
  if (rlang::is_call(expr, "poly") && !is.null(attr(value, "coefs")$alpha)) {
    # Given its settings, poly() refuses the one-column matrix that scale() returns.
    expr[[2]] <- call("c", expr[[2]])
  }
  # In `l(poly(w, 2))` the outer value is a "poly" too, and its method fails to find `l`.
  tryCatch(stats::makepredictcall(value, expr), error = function(error) expr)
}

# Whether a few rows, each alone, give what `variable` has there. Leads and lags are left out.
is_row_by_row <- function(call, variable, chunk, env) {
  lags <- rlang::rep_named(lag_functions, list(function(x, ...) x))
  evaluate <- function(call, chunk) try_call(call, variable$columns, chunk, env, lags)
  whole <- if (has_call(call, lag_functions)) evaluate(call, chunk) else variable$value
  if (NROW(whole) != chunk$data$n) {
    return(FALSE)
  }
  whole <- name_missing_level(plain_column(whole))
  observed <- which(if (is.matrix(whole)) !is.na(whole[, 1]) else !is.na(whole))
  rows <- observed[round(seq(1, length(observed), length.out = min(7, length(observed))))]
  agrees <- function(rows) {
    alone <- evaluate(call, slice_chunk(chunk, rows))
    if (is.null(alone)) NA else same_values(alone, vctrs::vec_slice(whole, rows), whole = among)
  }
  among <- vctrs::vec_slice(whole, rows)
  # Some functions, such as relevel(), fail on few rows.
  checks <- vapply(c(list(rows), rows), agrees, NA)
  if (all(is.na(checks))) identical(call, variable$call) else all(checks, na.rm = TRUE)
}
