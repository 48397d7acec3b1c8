# Time is read in two stages, both on the distinct values only. First the values become a clock:
# positions on an evenly divided axis. Then the gaps within units decide how many ticks of that
# clock make one period (calendar-steps.R).

# `tick`  the position of each value, NA for a blank
# `unit`  what a tick is: "month", "day", "millisecond", or "count" when nothing says
# `size`  a tick in the column's own measure, which is that of a numeric `time.step`
# `grain` the shortest calendar step the values can express
# `day`   days since 1970, for values that are dates
new_clock <- function(tick, unit, size = 1, grain = "day", day = NULL) {
  list(tick = as.double(tick), unit = unit, size = size, grain = grain, day = day)
}

# Part `part` of `year`, where a year has `per_year` parts.
year_clock <- function(year, part = 1, per_year = 1) {
  months <- 12 / per_year
  grain <- if (per_year == 1) {
    "year"
  } else if (per_year == 12) {
    "month"
  } else {
    "quarter"
  }
  new_clock(12 * year + (part - 1) * months, "month", size = 1 / months, grain = grain)
}

clock_rows <- function(clock, rows) {
  clock$tick <- clock$tick[rows]
  clock["day"] <- list(clock$day[rows])
  clock
}

step_days <- c(year = 365.25, quarter = 365.25 / 4, month = 365.25 / 12, week = 7, day = 1)
step_months <- c(year = 12, quarter = 3, month = 1)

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

# `values` are distinct and none is NA; `step` has passed check_time_step().
read_clock <- function(values, name, step) {
  stata_format <- attr(values, "format.stata", exact = TRUE)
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
  if (inherits(values, "POSIXct")) {
    instant_clock(numbers, attr(values, "tzone"), name)
  } else if (inherits(values, c("Date", "yearquarter", "yearmonth", "yearweek"))) {
    # tsibble's three classes store the first day of the period.
    day_clock(floor(numbers), name)
  } else if (inherits(values, c("yearqtr", "yearmon"))) {
    new_clock(round(12 * numbers), "month", size = 1 / 12, grain = "month")
  } else {
    stata_clock(numbers, stata_format) %||% number_clock(numbers, name, step)
  }
}

# Stata counts half-years, quarters and months from the start of 1960. NULL for other formats.
stata_clock <- function(numbers, format) {
  per_year <- c("%th" = 2, "%tq" = 4, "%tm" = 12)[substr(sub("-", "", c(format, "")[1]), 1, 3)]
  if (!is.na(per_year) && all(numbers == round(numbers) & abs(numbers) < 1e4)) {
    year_clock(1960, numbers + 1, unname(per_year))
  }
}
