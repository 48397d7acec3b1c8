# Gives each row a unit and a calendar period. `data` comes from as_plain_data().
#
# `unit` runs over 1..n_units. `period` starts at 1 and rises by 1 with each step of the calendar,
# whether or not any row falls in it. Both are NA in rows that lack an id or a time. Of
# the `steps` from a row to its unit's next, `gaps` skip a period. `notes` are for the user.
find_panel <- function(data, panel_id = NULL, time_step = NULL) {
  step <- check_time_step(time_step)
  index <- choose_index(data, panel_id)
  notes <- index$notes
  index$notes <- NULL
  if (is.null(time_step)) {
    step <- carried_step(index)
  }
  keys <- index_keys(index, data)

  unit <- unit_codes(keys, data$n)
  code <- group_codes(list(keys$time))
  # A row with no id, such as a spreadsheet's footer, has no say in the calendar.
  if (anyNA(unit)) {
    code[is.na(unit)] <- NA
  }
  code <- compact_codes(code)
  by_row <- function(x) if (identical(x, seq_along(x))) code else x[code]
  values <- take_rows(keys$time, example_rows(code))
  calendar <- find_calendar(values, keys$time_name, step, function(rank) {
    rank <- by_row(rank)
    links <- panel_links(unit, rank)
    repeats <- sum(links$count[links$from == links$to])
    if (repeats > 0) {
      remedy <- same_time_remedy(data, keys, unit, rank)
      abort_repeats(repeats, repeat_examples(unit, rank, keys), keys, remedy)
    }
    links
  })
  period <- by_row(calendar$period)
  if (anyNA(period)) {
    unit[is.na(period)] <- NA
  }
  unit <- compact_codes(unit)

  check_periods(calendar, keys, step, repeat_examples(unit, period, keys))
  parts <- Map(function(x, value) list(name = name_of(x), value = value), index$unit, keys$unit)
  notes <- c(notes, calendar$notes, note_groups(unit, parts, NULL))

  rows <- list(unit = unit, period = period, n_units = count_codes(unit), time = keys$time)
  c(rows, describe_panel(keys, values, calendar), list(notes = notes))
}

# What does not depend on the rows, from the distinct time `values` and their `calendar`.
describe_panel <- function(keys, values, calendar) {
  links <- calendar$links
  second <- anyDuplicated(calendar$periods)
  list(
    unit_name = keys$unit_name,
    time_name = keys$time_name,
    index = keys$index,
    times = take_rows(values, match(seq_along(calendar$periods), calendar$rank)),
    periods = calendar$periods,
    step = calendar$step,
    steps = sum(links$count),
    gaps = sum(links$count[link_gaps(calendar$periods, links) > 1]),
    spellings = time_spellings(values, calendar$rank),
    # Two different times that fall in one period, as a message shows them.
    shared_period = if (second > 0) {
      show_values(take_rows(values, match(second - 1:0, calendar$rank)))
    }
  )
}

carried_step <- function(index) {
  if (is.language(index$step)) {
    abort_sdlp(
      c(
        "The panel was made with {.code time.step = {code_of(index$step)}}, whose value it does
         not keep.",
        i = "Give {.arg time.step} again."
      ),
      "time"
    )
  }
  check_time_step(index$step)
}

# The `values` that spell a time in a second way (`from`), and its first spelling (`to`).
time_spellings <- function(values, rank) {
  if (anyDuplicated(rank, incomparables = NA) == 0) {
    return(NULL)
  }
  values <- as.vector(plain_column(values))
  # Sorted, so that the spelling that is kept does not depend on the order of the rows.
  sorted <- order(if (is.character(values)) as_ascii(values) else values, method = "radix")
  first <- sorted[match(rank, rank[sorted], incomparables = NA)]
  other <- which(first != seq_along(first))
  list(from = values[other], to = values[first[other]])
}

# `data` with one spelling for each time, so that `| date` groups the rows as the calendar does.
respell_times <- function(data, panel) {
  spellings <- panel$spellings
  if (is.null(spellings) || !panel$time_name %in% names(data$columns)) {
    return(data)
  }
  respell <- function(x) {
    place <- match(as.vector(x), spellings$from)
    replace(as.vector(x), !is.na(place), spellings$to[place[!is.na(place)]])
  }
  column <- plain_column(data$columns[[panel$time_name]])
  if (is.factor(column)) {
    levels(column) <- respell(levels(column))
  } else {
    column <- `attributes<-`(respell(column), attributes(column))
  }
  data$columns[[panel$time_name]] <- column
  data
}
