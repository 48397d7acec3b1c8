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

# The `panel.id` of setFixest_estimation(), if `data` has its columns and no index of its own.
fixest_panel_id <- function(data) {
  panel_id <- if (isNamespaceLoaded("fixest")) fixest::getFixest_estimation()$panel.id
  if (is.null(panel_id)) {
    return(NULL)
  }
  data <- data_outline(data)
  index <- parse_panel_id(panel_id, names(data$columns))
  used <- unlist(lapply(c(index$unit, index$time), all.vars))
  if (is.null(data$index) && all(used %in% names(data$columns))) panel_id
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
