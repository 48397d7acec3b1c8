# A *chunk* is some whole units in memory, in which expressions are evaluated.

# It has its `data` (see as_plain_data()), and later their `panel` and `calendar`.
# `read` collects the names of the columns used. A column among the `checksums`, if those are set,
# must still match when it is read.
new_chunk <- function(data, threads, ...) {
  rlang::env(data = data, threads = threads, cache = rlang::env(), read = character(), ...)
}

with_panel <- function(chunk, panel, arguments) {
  chunk$panel <- panel
  chunk$calendar <- learn_calendar(panel, arguments$time.step)
  chunk
}

# Some `rows` of a chunk, in that order.
slice_chunk <- function(chunk, rows) {
  data <- list(columns = chunk$data$columns, n = length(rows))
  slice <- new_chunk(data, chunk$threads, rows = rows, calendar = chunk$calendar)
  delayedAssign("panel", lapply(chunk$panel[c("unit", "period")], `[`, rows), assign.env = slice)
  slice
}

read_column <- function(chunk, name, convert = plain_column) {
  check_unique_columns(chunk$data, name)
  chunk$read <- union(chunk$read, name)
  watched <- chunk$checksums[names(chunk$checksums) == name]
  if (length(watched) > 0 && length(changed_columns(chunk$data$columns[name], watched)) > 0) {
    abort_changed(name)
  }
  alone <- list(columns = chunk$data$columns[name])
  column <- convert(respell_times(alone, chunk$calendar)$columns[[1]])
  if (is.null(chunk$rows)) column else vctrs::vec_slice(column, chunk$rows)
}

# Evaluates `call` with these `columns` in sight. Each is fetched only if the call asks for it,
# which `get(name)` does without naming it. Returns the `value`, the `columns` that were asked for,
# the `notes` on its comparisons, the rows at the `edge` of a lead or lag, and a long key as it is
# `stored`.
evaluate_call <- function(call, columns, chunk, env, lags = new_lags(chunk)) {
  # Whole numbers are read as integers, whose products R turns into NA beyond 2^31.
  overflow <- gettext("NAs produced by integer overflow", domain = "R")
  widen <- function(column) if (is.integer(column) && !is.object(column)) column + 0 else column
  rlang::try_fetch(
    evaluate_masked(call, columns, chunk, env, lags, identity),
    warning = function(warning) {
      if (conditionMessage(warning) == overflow) {
        evaluate_masked(call, columns, chunk, env, lags, widen)
      } else {
        rlang::zap()
      }
    }
  )
}

evaluate_masked <- function(call, columns, chunk, env, lags, convert) {
  asked <- character()
  notes <- NULL
  mask <- new.env(parent = env)
  fetch <- function(name) {
    asked <<- c(asked, name)
    convert(read_column(chunk, name))
  }
  offer <- function(name) delayedAssign(name, fetch(name), assign.env = mask)
  lapply(columns[nzchar(columns)], offer)
  doubt <- function(code) notes <<- c(notes, note_comparison(code))
  call <- bind_long_keys(call, chunk$data$columns[columns], function(name) {
    asked <<- c(asked, name)
    read_column(chunk, name, identity)
  })
  call <- bind_comparisons(bind_get(call), env, columns, chunk$calendar, doubt)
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
try_call <- function(call, columns, chunk, env, ...) {
  tryCatch(
    suppressMessages(suppressWarnings(evaluate_call(call, columns, chunk, env, ...)$value)),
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
