# Putting other rows on a fit's calendar.

# The `index` that names the unit and the time, the `time_step` that was asked for, the distinct
# `times` with their `periods`, and their other `spellings`.
learn_calendar <- function(scope) {
  panel <- scope$panel
  c(
    panel[c("index", "time_name", "times", "periods", "spellings")],
    list(time_step = scope$time_step %||% panel$index$step)
  )
}

# The `unit` and `period` of each row of `data`. The periods are the calendar's own, and those
# before its start are below 1.
calendar_panel <- function(calendar, data) {
  keys <- index_keys(calendar$index, data)
  unit <- without_notes(unit_codes(keys, data$n))
  time <- group_codes(list(keys$time), blank_is_na = TRUE)
  time <- compact_codes(replace(time, is.na(unit), NA))
  period <- calendar_periods(calendar, take_rows(keys$time, example_rows(time)), keys$time_name)[
    time
  ]
  if (count_repeats(group_codes(list(unit, period))) > 0) {
    abort_calendar(c(x = "It has more than one row for some unit and time."))
  }
  list(unit = compact_codes(replace(unit, is.na(period), NA)), period = period)
}

# Read alone, times of every second year would make a period of two years. So times that the
# calendar lacks are read together with its own, which must keep their periods.
calendar_periods <- function(calendar, times, name) {
  both <- lapply(list(calendar$times, times), plain_column)
  if (any(vapply(both, is_text, NA))) {
    both <- lapply(both, as.character)
  }
  refuse <- function(error) abort_calendar(NULL, error)
  known <- calendar$periods[tryCatch(vctrs::vec_match(both[[2]], both[[1]]), error = refuse)]
  if (!anyNA(known)) {
    return(known)
  }
  # A period may have several times, as fiscal years do, so each goes to a unit of its own.
  own <- sequence(rle(calendar$periods)$lengths)
  time <- vctrs::vec_c(both[[1]], both[[2]][is.na(known)])
  attr(time, "format.stata") <- attr(calendar$times, "format.stata")
  columns <- rlang::set_names(
    list(c(own, max(own) + seq_len(sum(is.na(known)))), time),
    c(".unit", name)
  )
  joint <- list(columns = columns, n = length(time), index = named_index(".unit", name))
  periods <- tryCatch(
    without_notes(find_panel(joint, NULL, calendar$time_step))$period,
    error = refuse
  )
  shift <- unique(periods[seq_along(own)] - calendar$periods)
  if (length(shift) != 1) {
    abort_calendar(c(x = "Some of its times fall between the fit's periods."))
  }
  replace(known, is.na(known), periods[-seq_along(own)] - shift)
}

abort_calendar <- function(reason, parent = NULL) {
  problem <- "The formula's leads and lags need {.arg newdata} on the fit's calendar."
  abort_sdlp(c(problem, reason), c("newdata", "panel"), parent = parent)
}

# The names of the columns that give the unit and the time.
index_columns <- function(index) {
  unique(unlist(lapply(c(index$unit, index$time), all.vars)))
}
