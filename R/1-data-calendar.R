# find_calendar() gives the calendar from the distinct times alone, so it needs no rows in memory.
#
# First the values become a clock: positions on an evenly divided axis. Then the gaps within units
# decide how many ticks of that clock make one period.

# `values` are the distinct times, none NA, of the column `name`; `step` is from check_time_step().
# `find_links` is called once, with each value's rank in time, and returns panel_links() of the
# rows. The links of shards of whole units may be joined end to end. Without links, the gaps
# between the distinct times stand in for those within units.
#
# Returns each value's `rank` and `period` (NA for blank text) and the name of the `step`; and by
# rank, the `periods`, the `clock` and the `links`. The caller refuses two rows in one period.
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
  if (is.null(step) && !stray) {
    note_empty_periods(calendar$period, time)
  }
  list(
    rank = rank,
    period = calendar$period[rank],
    step = calendar$step,
    periods = calendar$period,
    clock = clock,
    links = links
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
