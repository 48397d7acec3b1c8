# Gives each row a unit and a calendar period. `data` comes from as_plain_data().
#
# `unit` runs over 1..n_units. `period` starts at 1 and rises by 1 with each step of the calendar,
# whether or not any row falls in it. Both are NA in rows that lack an id or a time.
find_panel <- function(data, panel_id = NULL, time_step = NULL) {
  step <- check_time_step(time_step)
  index <- choose_index(data, panel_id)
  if (is.null(time_step)) {
    step <- carried_step(index)
  }
  keys <- index_keys(index, data)

  unit <- unit_codes(keys, data$n)
  time <- rank_times(keys, unit, step)
  if (anyNA(time$rank)) {
    unit[is.na(time$rank)] <- NA
  }
  unit <- compact_codes(unit)

  links <- panel_links(unit, time$rank)
  if (any(links$from == links$to)) {
    abort_duplicates(unit, time$rank, keys, same_time_remedy(data, keys, unit, time$rank))
  }
  calendar <- clock_periods(time$clock, links, step, time)
  period <- calendar$period
  if (any(link_gaps(period, links) == 0)) {
    remedy <- same_period_remedy(keys, time$clock, links, step, period)
    abort_duplicates(unit, period[time$rank], keys, remedy, step)
  }

  list(
    unit = unit,
    period = if (identical(period, seq_along(period))) time$rank else period[time$rank],
    n_units = count_codes(unit),
    unit_name = keys$unit_name,
    time_name = keys$time_name,
    time = keys$time,
    step = calendar$step
  )
}

choose_index <- function(data, panel_id) {
  if (is.null(panel_id)) {
    data$index %||% guess_index(data)
  } else {
    parse_panel_id(panel_id, names(data$columns))
  }
}

carried_step <- function(index) {
  if (is.language(index$step)) {
    abort_sdlp(
      c(
        "The panel was made with {.code time.step = {key_code(index$step)}}, whose value it does
         not keep.",
        i = "Give {.arg time.step} again."
      ),
      "time"
    )
  }
  check_time_step(index$step)
}

unit_codes <- function(keys, n) {
  if (length(keys$unit) == 0) {
    return(rep(1L, n))
  }
  unit <- group_codes(keys$unit, blank_is_na = TRUE, names = vapply(keys$index$unit, key_name, ""))
  if (count_codes(unit) == 0) {
    abort_sdlp("The unit variable {.var {keys$unit_name}} is missing in every row.", "panel")
  }
  unit
}

# Reads the distinct times. Returns their `clock` and the user's `values`, both in rising order,
# and each row's `rank` in that order.
rank_times <- function(keys, unit, step) {
  code <- group_codes(list(keys$time))
  # A row with no id, such as a spreadsheet's footer, has no say in the calendar.
  if (anyNA(unit)) {
    code[is.na(unit)] <- NA
  }
  code <- compact_codes(code)
  values <- take_rows(keys$time, example_rows(code))
  clock <- if (length(values) > 0) read_clock(values, keys$time_name, step)
  if (all(is.na(clock$tick))) {
    abort_sdlp(
      "The time variable {.var {keys$time_name}} is missing in every row that has a unit.",
      "time"
    )
  }
  ticks <- sort(unique(clock$tick))
  rank <- match(clock$tick, ticks)
  first <- match(ticks, clock$tick)
  list(
    name = keys$time_name,
    rank = if (identical(rank, seq_along(rank))) code else rank[code],
    clock = clock_rows(clock, first),
    values = take_rows(values, first)
  )
}

# The pairs of ranks (`from`, `to`) that follow one another within a unit, and the `count` of
# each. A repeated time is a link to itself.
panel_links <- function(unit, rank) {
  times <- count_codes(rank)
  # One spare cell per unit, so that neighbouring cells always belong to the same unit.
  stride <- times + 1L
  if ((count_codes(unit) + 1) * stride > .Machine$integer.max) {
    stride <- as.double(stride)
  }
  cell <- unit * stride + rank
  if (anyNA(cell) || is.unsorted(cell)) {
    cell <- cell[order(cell, method = "radix", na.last = NA)]
  }

  # Most rows are followed by the next rank, so only the others are looked at.
  breaks <- break_rows(cell)
  from <- cell[breaks] %% stride
  to <- from + (cell[breaks + 1L] - cell[breaks])
  unbroken <- tabulate(rank, times) - tabulate(c(from, cell[length(cell)] %% stride), times)
  jumps <- vctrs::vec_count(vctrs::data_frame(from = from, to = to)[to <= times, ], sort = "key")
  adjacent <- which(unbroken > 0)
  list(
    from = c(adjacent, jumps$key$from),
    to = c(adjacent + 1L, jumps$key$to),
    count = as.double(c(unbroken[adjacent], jumps$count))
  )
}

# which(diff(cell) != 1), in blocks so that it needs no further copies of `cell`.
break_rows <- function(cell, block = 65536L) {
  last <- length(cell) - 1L
  starts <- seq.int(1L, by = block, length.out = ceiling(last / block))
  as.integer(unlist(lapply(starts, function(start) {
    rows <- start:min(start + block - 1L, last)
    start - 1L + which(cell[rows + 1L] - cell[rows] != 1L)
  })))
}
