# Notes on how much of the calendar the data fill, and on the columns that a formula uses.

# For the columns of `data` that the formulas or strings in the list `exprs` name.
# `count(name, values)` gives the rows of the whole panel that have those values.
note_columns <- function(exprs, data, panel, count) {
  exprs <- c(Filter(is.language, exprs), rlang::syms(Filter(rlang::is_string, exprs)))
  handled <- unlist(lapply(exprs, compared_numbers))
  used <- c(unlist(lapply(exprs, all.vars)), panel$unit_name)
  notes_of(setdiff(intersect(used, names(data$columns)), panel$time_name), function(name) {
    column <- plain_column(data$columns[[name]])
    sparse <- sparse_hint(list(list(name = name, value = column)), panel)
    c(
      note_missing_codes(column, name, handled, function(codes) count(name, codes)),
      if (!is.null(sparse)) new_note(sparse, "gaps")
    )
  })
}

# The sizes of the numbers that an expression tests for.
compared_numbers <- function(expr) {
  is_test <- function(call) rlang::is_call(call, c("==", "!=", "%in%", "na_if"))
  inside <- flatten(lapply(Filter(is_test, calls_in(expr)), calls_in))
  unlist(lapply(inside, function(call) Filter(is.numeric, as.list(call)[-1])))
}

# A message for the first of the `variables` that has values only every few periods, as a
# quarterly column has in a monthly file. NULL if there is none.
sparse_hint <- function(variables, panel) {
  for (variable in variables) {
    every <- observed_every(variable$value, panel)
    if (!is.null(every)) {
      return(fill_bullet(
        "{.var {variable$name}} has values only every {every} periods of {.var {panel$time_name}},
         but each lag and horizon is one period. To step by {every}, keep only the rows that have
         values."
      ))
    }
  }
}

observed_every <- function(value, panel) {
  if (!is_key_column(value) || panel$gaps > panel$steps / 2) {
    return(NULL)
  }
  if (mean(is.na(value[glance_rows(length(value), 500)])) < 0.4) {
    return(NULL)
  }
  rows <- which(!is.na(value) & !is.na(panel$unit))
  links <- if (length(rows) > 2) panel_links(panel$unit[rows], panel$period[rows])
  gap <- links$to - links$from
  every <- min(gap, Inf)
  if (every > 1 && sum(links$count[gap == every]) > max(2, sum(links$count) / 2)) every
}

# Rows lost at the start of each unit are expected, unless they are most of the data. `dropped` is
# the table of lost rows, and `usable` counts those left.
note_lost_rows <- function(dropped, usable, panel, horizons) {
  lost <- sum(dropped$rows[dropped$cause == "edge"])
  rows <- lost + usable
  # Each unbroken run of a unit's periods loses about as many rows as any other.
  at_gaps <- lost * panel$gaps / (panel$gaps + panel$n_units)
  by_lags <- lost >= rows / 2 || at_gaps >= rows / 4
  by_leads <- any(horizons != 0) && panel$gaps > panel$steps / 4
  if (by_lags || by_leads) {
    new_note(
      c(
        if (by_lags) {
          "The formula's leads and lags lose {show_count(lost)} of {show_row_count(rows)}."
        } else {
          "The horizons lose many rows."
        },
        if (panel$gaps > 0) {
          c(
            "Within units, {show_count(panel$gaps)} of the {show_count(panel$steps)} steps in",
            "{.var {panel$time_name}} skip a period. Check the times, and {.arg time.step}."
          )
        } else {
          "The units have few periods of {.var {panel$time_name}} for lags so long."
        }
      ),
      "lost"
    )
  }
}
