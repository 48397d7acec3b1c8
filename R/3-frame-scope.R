# The rows in which expressions are evaluated.

# Whole units in memory: their `data` (see as_plain_data()), and later their `panel` and `calendar`.
# `read` collects the names of the columns used. A column among the `checksums`, if those are set,
# must still match when it is read.
new_scope <- function(data, threads, ...) {
  rlang::env(data = data, threads = threads, cache = rlang::env(), read = character(), ...)
}

with_panel <- function(scope, panel, arguments) {
  scope$panel <- panel
  scope$calendar <- learn_calendar(panel, arguments$time.step)
  scope
}

# Some `rows` of a scope, in that order.
slice_scope <- function(scope, rows) {
  data <- list(columns = scope$data$columns, n = length(rows))
  slice <- new_scope(data, scope$threads, rows = rows, calendar = scope$calendar)
  delayedAssign("panel", lapply(scope$panel[c("unit", "period")], `[`, rows), assign.env = slice)
  slice
}

read_column <- function(scope, name, convert = plain_column) {
  check_unique_columns(scope$data, name)
  scope$read <- union(scope$read, name)
  watched <- scope$checksums[names(scope$checksums) == name]
  if (length(watched) > 0 && length(changed_columns(scope$data$columns[name], watched)) > 0) {
    abort_changed(name)
  }
  alone <- list(columns = scope$data$columns[name])
  column <- convert(respell_times(alone, scope$calendar)$columns[[1]])
  if (is.null(scope$rows)) column else vctrs::vec_slice(column, scope$rows)
}

# Evaluates `call` with these `columns` in sight. Each is fetched only if the call asks for it,
# which `get(name)` does without naming it. Returns the `value`, the `columns` that were asked for,
# the `notes` on its comparisons, the rows at the `edge` of a lead or lag, and a long key as it is
# `stored`.
evaluate_call <- function(call, columns, scope, env, lags = new_lags(scope)) {
  # Whole numbers are read as integers, whose products R turns into NA beyond 2^31.
  overflow <- gettext("NAs produced by integer overflow", domain = "R")
  widen <- function(column) if (is.integer(column) && !is.object(column)) column + 0 else column
  rlang::try_fetch(
    evaluate_masked(call, columns, scope, env, lags, identity),
    warning = function(warning) {
      if (conditionMessage(warning) == overflow) {
        evaluate_masked(call, columns, scope, env, lags, widen)
      } else {
        rlang::zap()
      }
    }
  )
}

evaluate_masked <- function(call, columns, scope, env, lags, convert) {
  asked <- character()
  notes <- NULL
  mask <- new.env(parent = env)
  fetch <- function(name) {
    asked <<- c(asked, name)
    convert(read_column(scope, name))
  }
  offer <- function(name) delayedAssign(name, fetch(name), assign.env = mask)
  lapply(columns[nzchar(columns)], offer)
  doubt <- function(code) notes <<- c(notes, note_comparison(code))
  call <- bind_long_keys(call, scope$data$columns[columns], function(name) {
    asked <<- c(asked, name)
    read_column(scope, name, identity)
  })
  call <- bind_comparisons(bind_get(call), env, columns, scope$calendar, doubt)
  value <- eval(bind_specials(call, lags), mask)
  stored <- if (inherits(value, "integer64")) value
  list(
    value = if (is.null(stored)) value else plain_column(stored),
    stored = stored,
    columns = unique(asked),
    notes = notes,
    edge = if (!is.null(lags$edge)) lags$edge()
  )
}

# Handed to sapply(), get() would look where sapply() stands, and so past the columns.
bind_get <- function(expr) {
  if (!"get" %in% all.vars(expr) || !is.call(expr)) {
    return(expr)
  }
  applies <- rlang::is_call(expr, c("sapply", "lapply", "vapply", "mapply", "Map"))
  map_arguments(expr, function(argument) {
    if (applies && identical(argument, quote(get))) {
      quote(function(name) get(name))
    } else {
      bind_get(argument)
    }
  })
}

# Puts the functions themselves into the call, so that they hide no variable of the same name and
# no attached package hides them.
bind_specials <- function(expr, lags) {
  if (!has_call(expr, lag_functions)) {
    return(expr)
  }
  if (is_special(expr, lag_functions)) {
    expr[[1]] <- lags[[function_name(expr)]]
  }
  map_arguments(expr, bind_specials, lags)
}

# The value of a call, or NULL if it fails, as a part of a call may when it stands alone.
try_call <- function(call, columns, scope, env, ...) {
  tryCatch(
    suppressMessages(suppressWarnings(evaluate_call(call, columns, scope, env, ...)$value)),
    error = function(error) NULL
  )
}

# addNA() makes a category of the missing values.
name_missing_level <- function(value) {
  if (is.factor(value) && anyNA(levels(value))) {
    attr(value, "levels") <- make.unique(paste0(levels(value)))
  }
  value
}
