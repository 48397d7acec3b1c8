# Catching a function whose result depends on the order of the rows, as other packages' leads,
# lags, differences and growth rates do. The formula hands them bare columns, so they would run
# from one unit into the next.
#
# Any function is tried on the rows in another order. The two lists here only spare that work.

row_by_row_functions <- c(
  c("(", "I", "+", "-", "*", "/", "^", "%%", "%/%"),
  c("<", ">", "<=", ">=", "==", "!=", "!", "&", "|"),
  c("log", "log1p", "log2", "log10", "exp", "sqrt", "abs", "sign", "asinh", "round", "floor"),
  c("pmin", "pmax", "ifelse", "is.na")
)

order_free_functions <- c(
  row_by_row_functions,
  c("factor", "as.factor", "as.numeric", "paste", "paste0", "%in%", "c", ":", "cut"),
  c("scale", "poly", "bs", "ns", "mean", "median", "sd", "quantile", "min", "max")
)

# Whether `expr` calls only l(), f(), d() and R's own `functions`.
calls_only <- function(expr, functions, env) {
  is_own <- function(call) {
    found <- if (function_name(call) %in% functions) called_function(call, env)
    is_special(call, lag_functions) ||
      is.function(found) &&
        environmentName(environment(found) %||% baseenv()) %in% c("base", "stats", "splines")
  }
  all(vapply(calls_in(expr), is_own, NA))
}

# A function that keeps within units, on rows that are in time order, gives the same when the rows
# are sorted by period and the first unit goes last. Returns any note.
check_row_order <- function(variable, call, chunk, env) {
  if (length(variable$columns) == 0 && identical(move_objects(call, 1, NULL, chunk, env), call)) {
    return(NULL)
  }
  panel <- chunk$panel
  survives <- function(rows) {
    agrees <- function(call) {
      moved <- try_call(call, names(chunk$data$columns), slice_chunk(chunk, rows), env)
      kept <- !is.na(panel$unit[rows])
      is.null(moved) || same_values(moved, vctrs::vec_slice(variable$value, rows), kept)
    }
    # An object with one entry per row either goes with the rows, or is a table to look up in.
    !is.unsorted(rows) ||
      agrees(move_objects(call, rows, variable$columns, chunk, env)) ||
      agrees(call)
  }
  place <- match(panel$unit, panel$unit)
  if (!survives(order(panel$period, place == min(place[!is.na(panel$unit)]), place))) {
    abort_sdlp(
      c(
        "{.code {code_of(variable$expr)}} changes with the order of the rows, so it does not follow
         the panel's units and periods.",
        i = "For leads, lags and differences use {.fn l}, {.fn f} and {.fn d}.",
        i = "If it is what you mean, store it as a column of {.arg data} first."
      ),
      c("order", "formula")
    )
  }
  if (panel$gaps > 0 && !survives(order(-panel$period))) {
    new_note(
      c(
        "{.code {code_of(variable$expr)}} goes from row to row, and so passes over the gaps in",
        "{.var {panel$time_name}}. {.fn l}, {.fn f} and {.fn d} follow the calendar."
      ),
      "order"
    )
  }
}

# R repeats a short vector along the rows, so even `w * v` may depend on their order.
has_short_vector <- function(call, columns, chunk, env) {
  is_short <- function(name) {
    value <- tryCatch(get0(name, env), error = function(error) NULL)
    is.atomic(value) && !NROW(value) %in% c(0, 1, chunk$data$n)
  }
  any(vapply(setdiff(all.vars(call), columns), is_short, NA)) &&
    calls_only(call, row_by_row_functions, env)
}

# On the columns of their own frames, plm's and collapse's functions work within units. On bare
# columns they would take all the rows for one unit, in any order.
check_no_series_method <- function(expr, chunk, env) {
  for (call in calls_in(expr)) {
    called <- called_function(call, env)
    home <- if (is.function(called)) environment(called)
    has_method <- isNamespace(home %||% emptyenv()) &&
      exists(paste0(function_name(call), ".pseries"), home, inherits = FALSE)
    reads_column <- function(argument) any(all.vars(argument) %in% names(chunk$data$columns))
    if (has_method && sum(vapply(as.list(call)[-1], reads_column, NA)) == 1) {
      abort_sdlp(
        c(
          "{.code {code_of(call)}} does not see the index of {.arg data} inside the formula.",
          i = "For leads, lags and differences use {.fn l}, {.fn f} and {.fn d}.",
          i = "Otherwise give it the unit as an argument, or store it as a column first."
        ),
        c("order", "formula")
      )
    }
  }
}

# R's own lag() moves no value of a column, so another order of the rows does not show it up. It may
# be handed to a function such as ave(), or be called by one of the user's.
check_no_idle_lag <- function(expr, columns, env) {
  passed <- "lag" %in% setdiff(all.vars(expr), columns) && identical(get0("lag", env), stats::lag)
  if (passed || calls_idle_lag(expr, env)) {
    abort_sdlp(
      c(
        "{.code {code_of(expr)}} uses {.fn stats::lag}, which leaves a column as it is.",
        i = "For leads, lags and differences use {.fn l}, {.fn f} and {.fn d}."
      ),
      c("order", "formula")
    )
  }
}

calls_idle_lag <- function(expr, env, depth = 3) {
  reaches <- function(called) {
    own <- rlang::is_closure(called) && !isNamespace(environment(called)) && depth > 0
    identical(called, stats::lag) ||
      own && calls_idle_lag(body(called), environment(called), depth - 1)
  }
  named <- lapply(all.vars(expr), function(name) tryCatch(get0(name, env), error = identity))
  # A function's argument may have any name, so only the user's functions are followed by name.
  named <- Filter(function(object) !identical(object, stats::lag), named)
  any(vapply(c(lapply(calls_in(expr), called_function, env), named), reaches, NA))
}

# `call` with the objects that are not `columns`, but have one entry per row, taken at `rows`.
move_objects <- function(call, rows, columns, chunk, env) {
  outside <- is.name(call) || rlang::is_call(call, c("$", "[["))
  if (outside && !any(all.vars(call)[1] %in% columns)) {
    value <- try_call(call, NULL, chunk, env)
    by_row <- (is.atomic(value) || is.data.frame(value)) && NROW(value) == chunk$data$n
    return(if (by_row) vctrs::vec_slice(value, rows) else call)
  }
  if (!is.call(call) || rlang::is_call(call, "function")) {
    return(call)
  }
  map_arguments(call, move_objects, rows, columns, chunk, env)
}

# Whether `found` is `expected` at the rows that are `kept`, up to the rounding of `whole`'s sums.
same_values <- function(found, expected, kept = TRUE, whole = expected) {
  if (!is.atomic(found) || length(found) != length(expected)) {
    return(FALSE)
  }
  found <- name_missing_level(plain_column(found))
  if (is_text(found) || is_text(expected)) {
    return(identical(as.character(found)[kept], as.character(expected)[kept]))
  }
  found <- as.double(found)[kept]
  expected <- as.double(expected)[kept]
  sizes <- abs(as.double(whole))
  margin <- 1e-7 * (abs(expected) + stats::median(c(0, sizes[is.finite(sizes) & sizes > 0])))
  all(is.na(found) == is.na(expected)) &&
    all(found == expected | abs(found - expected) < margin, na.rm = TRUE)
}
