# One calendar for all of a store's pieces.

# What find_panel() gives, less the entries with a value for each row. `period_of` has the period of
# each of the store's `times`.
store_panel <- function(store, time_step) {
  step <- check_time_step(time_step)
  keys <- index_keys(store$index, data_frame_columns(store$prototype))
  keys$time <- values <- store$times
  units <- 0
  calendar <- find_calendar(values, keys$time_name, step, function(rank) {
    found <- map_pieces(store, piece_links, list(rank = rank), "Checking the calendar")
    units <<- sum(vapply(found, `[[`, 0, "units"))
    links <- vctrs::list_unchop(lapply(found, `[[`, "links"))
    repeats <- sum(links$count[links$from == links$to])
    if (repeats > 0) {
      remedy <- c(i = "Combine the repeated rows, or name all of the unit in {.arg panel.id}.")
      abort_repeats(repeats, unlist(lapply(found, `[[`, "examples")), keys, remedy)
    }
    pairs <- vctrs::vec_group_id(links[c("from", "to")])
    c(
      vctrs::vec_unique(links[c("from", "to")]),
      list(count = as.vector(rowsum(links$count, pairs)))
    )
  })
  check_periods(calendar, keys, step, {
    found <- map_pieces(store, piece_links, list(rank = calendar$period), "Finding the repeats")
    unlist(lapply(found, `[[`, "examples"))
  })
  own <- list(n_units = units, period_of = calendar$period, notes = calendar$notes)
  c(describe_panel(keys, values, calendar), own)
}

# The links between the `rank`s of the store's times, with examples of any repeats.
piece_links <- function(piece, store, rank) {
  rows <- place_rows(data_frame_columns(read_piece(piece, store, only_keys = TRUE)), store, rank)
  links <- if (!all(is.na(rows$unit))) panel_links(rows$unit, rows$period)
  list(
    units = as.double(count_codes(rows$unit)),
    links = if (!is.null(links)) vctrs::new_data_frame(links),
    examples = if (any(links$from == links$to)) {
      repeat_examples(rows$unit, rows$period, rows$keys, numbered = FALSE)
    }
  )
}

# The `unit` and `period` of each row of `data`, from the `periods` of the store's times.
place_rows <- function(data, store, periods) {
  keys <- index_keys(store$index, data)
  unit <- if (length(keys$unit) > 0) group_codes(keys$unit, blank_is_na = TRUE) else rep(1L, data$n)
  code <- group_codes(list(keys$time))
  times <- lapply(list(take_rows(keys$time, example_rows(code)), store$times), function(time) {
    if (is_text(time)) as.character(time) else as.vector(unclass(plain_column(time)))
  })
  period <- periods[vctrs::vec_match(times[[1]], times[[2]])][code]
  if (anyNA(unit) || anyNA(period)) {
    absent <- is.na(unit) | is.na(period)
    unit[absent] <- period[absent] <- NA
  }
  list(unit = compact_codes(unit), period = period, keys = keys)
}

# The panel of some whole units' `data`. Its counts of units, steps and gaps are the whole store's.
piece_panel <- function(data, store) {
  rows <- place_rows(data, store, store$panel$period_of)
  c(rows[c("unit", "period")], list(time = rows$keys$time), store$panel)
}
