# Putting other rows on a fit's calendar.

# The `index` that names the unit and the time, the `time_step` that was asked for, the distinct
# `times` with their `periods`, and their other `spellings`.
learn_calendar <- function(panel, time_step) {
  c(
    panel[c("index", "time_name", "times", "periods", "spellings")],
    list(time_step = time_step %||% panel$index$step)
  )
}

# The `unit` and `period` of each row of `data`. The periods are the calendar's own, and those
# before its start are below 1.
calendar_panel <- function(calendar, data) {
  keys <- index_keys(calendar$index, data)
  unit <- unit_codes(keys, data$n)
  code <- group_codes(list(keys$time), blank_is_na = TRUE)
  code <- compact_codes(replace(code, is.na(unit), NA))
  check_one_row(unit, code)
  times <- lapply(list(calendar$times, take_rows(keys$time, example_rows(code))), plain_column)
  if (any(vapply(times, is_text, NA))) {
    times <- lapply(times, as.character)
  }
  places <- tryCatch(vctrs::vec_match(times[[2]], times[[1]]), error = abort_unread_times)
  period <- if (anyNA(places)) {
    extend_calendar(calendar, unit, vctrs::vec_c(times[[1]], vctrs::vec_slice(times[[2]], code)))
  } else {
    calendar$periods[places][code]
  }
  check_one_row(unit, period)
  list(unit = compact_codes(replace(unit, is.na(period), NA)), period = period)
}

check_one_row <- function(unit, time) {
  if (count_repeats(group_codes(list(unit, time))) > 0) {
    abort_calendar(c(x = "It has more than one row for some unit and time."))
  }
}

abort_unread_times <- function(error) {
  abort_calendar(NULL, error)
}

# The periods of new rows, whose times follow the calendar's own in `time`. Read alone, times of
# every second year would make a period of two years. So they are read together with the
# calendar's, which must keep their periods.
extend_calendar <- function(calendar, unit, time) {
  # A period may have several times, as fiscal years do, so each goes to a unit of its own.
  own <- sequence(rle(calendar$periods)$lengths)
  attr(time, "format.stata") <- attr(calendar$times, "format.stata")
  names <- c(".unit", calendar$time_name)
  joint <- list(
    columns = rlang::set_names(list(c(own, max(own) + unit), time), names),
    n = length(time),
    index = named_index(names[1], names[2])
  )
  periods <- tryCatch(
    find_panel(joint, NULL, calendar$time_step)$period,
    error = abort_unread_times
  )
  shift <- unique(periods[seq_along(own)] - calendar$periods)
  if (length(shift) != 1 || is.na(shift)) {
    abort_calendar(c(x = "Some of its times fall between the fit's periods."))
  }
  periods[-seq_along(own)] - shift
}

abort_calendar <- function(reason, parent = NULL) {
  problem <- "The formula's leads and lags need {.arg newdata} on the fit's calendar."
  abort_sdlp(c(problem, reason), c("newdata", "panel"), parent = parent)
}
