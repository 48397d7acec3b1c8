# find_calendar() gives the calendar from the distinct times alone, so it needs no rows in memory.
#
# First the values become a clock: positions on an evenly divided axis. Then the gaps within units
# decide how many ticks of that clock make one period.

# `values` are the distinct times, none NA, of the column `name`; `step` is from check_time_step().
# `find_links` is called once, with each value's rank in time, and returns panel_links() of the
# rows. The links of shards of whole units may be joined end to end. Without links, the gaps
# between the distinct times stand in for those within units.
#
# Returns each value's `rank` and `period` (NA for blank text), the name of the `step`, the `notes`,
# and by rank the `periods`, `clock` and `links`. The caller refuses two rows in one period.
find_calendar <- function(values, name, step = NULL, find_links = function(rank) NULL) {
  clock <- if (length(values) > 0) read_clock(values, name, step)
  if (all(is.na(clock$tick))) {
    abort_sdlp("The time variable {.var {name}} is missing in every row that has a unit.", "time")
  }
  ticks <- sort(unique(clock$tick))
  rank <- match(clock$tick, ticks)
  first <- match(ticks, clock$tick)
  clock <- clock_rows(clock, first)
  time <- list(name = name, values = take_rows(values, first))
  links <- find_links(rank)
  stray <- note_stray_time(clock$tick, time)
  calendar <- clock_periods(clock, links, step, time)
  gaps <- stray %||% if (is.null(step)) note_empty_periods(calendar$period, time)
  list(
    rank = rank,
    period = calendar$period[rank],
    step = calendar$step,
    periods = calendar$period,
    clock = clock,
    links = links,
    notes = c(clock$note, calendar$note, gaps)
  )
}

check_time_step <- function(step) {
  words <- c(names(step_days), "consecutive")
  # "unitary" is fixest's name for taking the step from the data.
  if (is.null(step) || identical(step, "unitary")) {
    return(NULL)
  }
  if (is.numeric(step) && isTRUE(is.finite(step) & step > 0)) {
    return(as.double(step))
  }
  if (rlang::is_string(step, words)) {
    return(unname(step))
  }
  abort_sdlp(
    c(
      "{.arg time.step} must be a positive number or one of {.or {.val {words}}}.",
      if (identical(step, "within.consecutive")) {
        c(x = "{.val within.consecutive} is not supported: a common shock needs one calendar.")
      } else if (rlang::is_string(step)) {
        suggest_name(step, words)
      }
    ),
    "time"
  )
}

# The clock of distinct `values` of any class, none of them NA.
read_clock <- function(values, name, step) {
  format <- stata_format(values)
  values <- plain_column(values)
  if (is_text(values)) {
    return(text_clock(values, name, step))
  }
  if (!typeof(values) %in% c("integer", "double") || isS4(values)) {
    abort_sdlp(
      "The time variable {.var {name}} must hold numbers, dates or text, not
       {.obj_type_friendly {values}}.",
      "time"
    )
  }
  numbers <- as.double(unclass(values))
  if (inherits(values, c("POSIXct", "Date", period_classes))) {
    date_clock(values, name)
  } else if (inherits(values, c("yearqtr", "yearmon"))) {
    new_clock(round(12 * numbers), "month", size = 1 / 12, grain = "month")
  } else {
    stata_clock(numbers, format) %||% number_clock(numbers, name, step)
  }
}

# One or two times far from all others, such as the year 9999. `time` has the column's `name`, and
# its `values` in the order of the ticks.
note_stray_time <- function(tick, time) {
  count <- length(tick)
  if (count < 8) {
    return(NULL)
  }
  gap <- diff(tick)
  usual <- stats::median(gap)
  span <- tick[count - 2] - tick[3] + 4 * usual
  beyond <- c(1, 2, count - 1, count)
  distance <- gap[c(1, 2, count - 2, count - 1)]
  values <- plain_column(take_rows(time$values, beyond))
  coded <- if (is.numeric(values) && !is.object(values)) is_missing_code(values) else FALSE
  stray <- beyond[distance > span | coded & distance > 5 * usual]
  if (length(stray) > 0) {
    new_note(
      c(
        "{.var {time$name}} has {show_values(take_rows(time$values, stray))}, far from its other",
        "times. Set it to NA if it stands for a missing value."
      ),
      "codes"
    )
  }
}

# Periods that no unit has are gaps. A few are ordinary; many, or a pattern, suggest a misreading.
note_empty_periods <- function(period, time) {
  gap <- diff(period)
  holes <- which(gap > 1)
  empty <- sum(gap[holes] - 1)
  spacing <- diff(period[holes])
  recurring <- length(holes) >= 3 && max(tabulate(match(spacing, spacing))) > length(spacing) / 2
  frequent <- length(holes) >= max(3, length(gap) / 10)
  long <- empty >= max(10, max(period) / 5)
  last <- utils::tail(gap, 2)
  slower <- length(gap) >= 8 && last[1] > 1 && last[1] == last[2]
  if (!any(recurring, frequent, long, slower)) {
    return(NULL)
  }
  example <- holes[which.max(gap[holes])]
  # Holidays aside, a working week is five steps and a jump over the weekend.
  weekly <- recurring && mean(spacing == 7) > 0.5 && stats::median(gap[holes]) <= 3
  new_note(
    c(
      "No row falls in {show_count(empty)} of the {show_count(max(period))} periods of",
      "{.var {time$name}}: it jumps {jump}{more}.",
      if (weekly) "These look like business days.",
      "Leads and lags do not cross a gap. If each time follows the one before, use",
      "{.code time.step = \"consecutive\"}; if the spacing changes, keep evenly spaced times."
    ),
    "gaps",
    .envir = rlang::env(
      jump = show_link(list(from = example, to = example + 1), 1, time),
      more = if (length(holes) > 1) paste(", one of", show_count(length(holes)), "gaps") else ""
    )
  )
}
