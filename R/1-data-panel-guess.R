# Where the index comes from: `panel.id`, the data's own, fixest's default, or the columns' names.

choose_index <- function(data, panel_id) {
  if (!is.null(panel_id)) {
    return(parse_panel_id(panel_id, names(data$columns)))
  }
  if (isTRUE(data$index$may_count_rows)) {
    return(without_row_counter(data))
  }
  data$index %||% guess_index(data)
}

# The `panel.id` of setFixest_estimation(), if plain `data` have its columns and no index.
fixest_panel_id <- function(data) {
  panel_id <- if (isNamespaceLoaded("fixest")) fixest::getFixest_estimation()$panel.id
  if (is.null(panel_id)) {
    return(NULL)
  }
  index <- parse_panel_id(panel_id, names(data$columns))
  if (is.null(data$index) && all(index_columns(index) %in% names(data$columns))) panel_id
}

# Given only a unit, plm numbers its rows and calls that `time`. Another column may know better.
without_row_counter <- function(data) {
  index <- data$index
  unit <- group_codes(list(data$columns[[name_of(index$unit[[1]])]]))
  count <- suppressWarnings(as.integer(as.character(data$columns$time)))
  if (anyNA(unit) || !identical(count[order(unit)], sequence(tabulate(unit)))) {
    return(index)
  }
  times <- time_candidates(data)
  for (name in setdiff(names(times), "time")) {
    period <- column_periods(data$columns[[name]], times[[name]], unit)
    if (identical(period, count)) {
      return(index)
    }
    if (!is.null(period)) {
      notes <- new_note(
        c(
          "The index {.var time} only numbers each unit's rows, so {.var {name}} is taken as time;",
          "set {.arg panel.id} to choose."
        ),
        "panel"
      )
      return(c(new_index(index$unit, as.name(name)), list(notes = notes)))
    }
  }
  # plm puts its counter last. A real time would hardly start at 1 in units of different lengths.
  if (utils::tail(names(data$columns), 1) == "time" || length(unique(tabulate(unit))) > 1) {
    index$notes <- new_note(
      c(
        "The index {.var time} numbers each unit's rows from 1, as plm does when given no time.",
        "If that is not the calendar, name the time column in {.arg panel.id}."
      ),
      "panel"
    )
  }
  index
}

# Each row's period by a column with these `codes`, or NULL if it cannot be the time.
column_periods <- function(column, codes, unit) {
  if (count_repeats(cross_codes(unit, codes)) > 0) {
    return(NULL)
  }
  codes <- compact_codes(codes)
  links <- function(rank) panel_links(unit, rank[codes])
  try_time(find_calendar(take_rows(column, example_rows(codes)), "", NULL, links)$period[codes])
}

guess_index <- function(data) {
  units <- unit_candidates(data)
  times <- time_candidates(data)
  found <- identifying_pairs(units, times)
  if (length(found) == 0) {
    abort_no_index(data, units, times)
  }
  missing <- vapply(found, function(pair) sum(is.na(Reduce(pmax, pair$codes))), integer(1))
  best <- found[[which.min(missing)]]
  # `country` and `iso` are one choice under two names; `year` and a count within units are not.
  rival <- Find(function(pair) !same_groups(pair$codes, best$codes), found)
  if (!is.null(rival)) {
    abort_sdlp(
      c(
        "More than one choice of unit and time fits {.arg data}.",
        i = "Say which: {.code {panel_id_code(best$index)}} or
             {.code {panel_id_code(rival$index)}}."
      ),
      "panel"
    )
  }
  index <- best$index
  taken <- if (length(index$unit) == 0) {
    "Taking the data as one series, with {.var {name_of(index$time)}} as time."
  } else {
    c(
      "Taking {.var {name_of(index$unit[[1]])}} as the unit and {.var {name_of(index$time)}}",
      "as time; set {.arg panel.id} to choose."
    )
  }
  c(index, list(notes = new_note(taken, "panel")))
}

# The group codes of the columns with a usual name, best first.
candidate_codes <- function(data, usual) {
  columns <- data$columns[order(name_rank(names(data$columns), usual), na.last = NA)]
  columns <- Filter(is_key_column, columns[!duplicated(names(columns))])
  codes <- lapply(columns, function(column) group_codes(list(column), blank_is_na = TRUE))
  Filter(function(code) count_codes(code) > 0, codes)
}

# A row number named `id`, or a measurement named `state`, identifies rows but is no unit.
unit_candidates <- function(data) {
  Filter(
    function(code) 2 * count_groups(code) <= sum(!is.na(code)),
    candidate_codes(data, unit_names)
  )
}

# A month or week of the year can identify the rows of a short sample, in the wrong order.
time_candidates <- function(data) {
  times <- candidate_codes(data, time_names)
  year <- names(times)[is_usual(names(times), year_names)][1]
  if (is.na(year)) {
    return(times)
  }
  restarts <- function(name) {
    part <- plain_column(data$columns[[name]])
    is.numeric(part) &&
      max(part, na.rm = TRUE) <= 366 &&
      is.unsorted(plain_column(data$columns[[year]])[order(part, na.last = NA)], na.rm = TRUE)
  }
  parts <- names(times)[is_usual(names(times), c(quarter_names, month_names, "week", "day"))]
  times[setdiff(names(times), Filter(restarts, parts))]
}

# Every choice among the candidates under which no row repeats; failing that, as one series.
identifying_pairs <- function(units, times) {
  series <- names(Filter(function(code) count_repeats(code) == 0, times))
  found <- list()
  for (time in names(times)) {
    # In one series, a column named `state` is the model's state, such as a recession dummy.
    for (unit in names(units)[!(time %in% series & is_usual(names(units), "state"))]) {
      codes <- c(units[unit], times[time])
      if (count_repeats(Reduce(cross_codes, codes)) == 0) {
        found <- c(found, list(list(index = named_index(unit, time), codes = codes)))
      }
    }
  }
  as_series <- function(time) list(index = named_index(NULL, time), codes = times[time])
  if (length(found) > 0) found else lapply(series, as_series)
}

# Whether two lists of codes group alike the rows that both cover.
same_groups <- function(first, second) {
  same <- function(a, b) {
    both <- cross_codes(a, b)
    covered <- !is.na(both)
    all(c(count_groups(a[covered]), count_groups(b[covered])) == count_groups(both))
  }
  identical(first, second) || all(mapply(same, first, second))
}

abort_no_index <- function(data, units, times) {
  tried <- if (length(times) > 0) named_index(utils::head(names(units), 1), names(times)[1])
  joined <- if (!is.null(tried)) joined_time_index(data, tried$unit, utils::head(units, 1))
  abort_sdlp(
    c(
      "Cannot tell which columns of {.arg data} give the unit and the time.",
      if (!is.null(joined)) {
        c(i = "{.code {panel_id_code(joined)}} identifies the rows.")
      } else if (!is.null(tried)) {
        c(x = repeats_under(tried, data))
      },
      i = "Name them with {.code panel.id = ~ id + time}, or {.code panel.id = ~ time} for one
           series. Row order is never taken for time."
    ),
    "panel",
    .envir = rlang::env(joined = joined)
  )
}

repeats_under <- function(index, data) {
  keys <- index_keys(index, data)
  unit <- unit_codes(keys, data$n)
  time <- group_codes(list(keys$time), blank_is_na = TRUE)
  fill_bullet(
    "With {.code {panel_id_code(index)}}, {show_row_count(count_repeats(cell))} would repeat
     another: {paste(repeat_examples(unit, time, keys), collapse = '; ')}.",
    .envir = rlang::env(cell = cross_codes(unit, time))
  )
}

# An index that joins a year column to a quarter or month column, if that identifies the rows.
joined_time_index <- function(data, unit, unit_codes) {
  year <- utils::head(candidate_codes(data, year_names), 1)
  if (length(year) == 0) {
    return(NULL)
  }
  parts <- candidate_codes(data, c(quarter_names, month_names))
  for (part in names(parts)) {
    index <- within_year_index(unit, as.name(names(year)), as.name(part), data$columns[[part]])
    codes <- Reduce(cross_codes, c(unit_codes, year, parts[part]))
    if (!is.null(index) && count_repeats(codes) == 0) {
      return(index)
    }
  }
  NULL
}
