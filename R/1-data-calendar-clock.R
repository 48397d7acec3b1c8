# A clock puts times on an evenly divided axis, whatever form they were written in.

# `tick`  the position of each value, NA for a blank
# `unit`  what a tick is: "month", "week", "day", "millisecond", or "count" when nothing says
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

is_year <- function(x) {
  x >= 1200 & x < 2300
}

link_gaps <- function(x, links) {
  x[links$to] - x[links$from]
}

# The value of `code` without its notes, or NULL if it finds no calendar.
try_time <- function(code) {
  tryCatch(without_notes(code), sdlp_error_time = function(error) NULL)
}
