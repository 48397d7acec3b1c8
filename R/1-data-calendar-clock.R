# A clock puts times on an evenly divided axis, whatever form they were written in. These are the
# clocks of years and their parts, weeks, dates and instants.

# `tick`  the position of each value, NA for a blank
# `unit`  what a tick is: "month", "week", "day", "millisecond", or "count" when nothing says
# `size`  a tick in the column's own measure, which is that of a numeric `time.step`
# `grain` the shortest calendar step the values can express
# `day`   days since 1970, for values that are dates
# `note`  how the values were read, if they could be read otherwise
new_clock <- function(tick, unit, size = 1, grain = "day", day = NULL, note = NULL) {
  list(tick = as.double(tick), unit = unit, size = size, grain = grain, day = day, note = note)
}

clock_rows <- function(clock, rows) {
  clock$tick <- clock$tick[rows]
  clock["day"] <- list(clock$day[rows])
  clock
}

step_days <- c(year = 365.25, quarter = 365.25 / 4, month = 365.25 / 12, week = 7, day = 1)
step_months <- c(year = 12, quarter = 3, month = 1)
day_ms <- 86400000

is_year <- function(x) {
  x >= 1200 & x < 2300
}

# The value of `code`, or NULL if it finds no calendar.
try_time <- function(code) {
  tryCatch(code, sdlp_error_time = function(error) NULL)
}

# Part `part` of `year`, where a year has `per_year` parts.
year_clock <- function(year, part = 1, per_year = 1, note = NULL) {
  months <- 12 / per_year
  grain <- switch(paste(per_year), `1` = "year", `12` = "month", "quarter")
  new_clock(12 * year + (part - 1) * months, "month", 1 / months, grain, note = note)
}

# A year and a number that is not marked as a quarter or a month; `per_year` is what its form
# suggests. `example` is the first value as the user wrote it.
year_part_clock <- function(year, part, per_year, example, name, step, note = TRUE) {
  per_year <- settle_parts(year, part, per_year, name, step)
  note <- if (note && !identical(step, "consecutive")) {
    new_note(
      c(
        "Read {.var {name}} as year and",
        if (per_year == 4) "quarter: {example} is Q{part[1]} {year[1]}.",
        if (per_year == 12) "month: {example} is {month.name[part[1]]} {year[1]}."
      ),
      "time"
    )
  }
  year_clock(year, part, per_year, note)
}

# Months that hardly ever pass April may be quarters, and quarters that hardly ever pass 2 may be
# half-years. The two readings disagree on whether one year runs on into the next.
settle_parts <- function(year, part, per_year, name, step) {
  early <- part <= (if (per_year == 4) 2 else 4)
  doubtful <- mean(early) >= 0.9 && all(1:2 %in% part) && any(year != year[1])
  if (doubtful && identical(step, "quarter")) {
    return(if (max(part) <= 4) 4 else per_year)
  }
  if (doubtful && !rlang::is_string(step, c("consecutive", "month", "year"))) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} is ambiguous: within a year it runs from 1 to
         {max(part[early])} only.",
        x = if (!all(early)) "Check the exception: {part[!early][1]} in {year[!early][1]}.",
        i = "If these are quarters or months, say so with {.code time.step = \"quarter\"} or
             {.code time.step = \"month\"}.",
        i = "If each follows the one before, as half-years do, use
             {.code time.step = \"consecutive\"}."
      ),
      "time"
    )
  }
  per_year
}

# Years of two digits. The sample is taken to start after the widest gap on their circle.
full_years <- function(yy) {
  years <- sort(unique(yy))
  first <- years[which.max(diff(c(years[length(years)] - 100, years)))]
  yy + 100 * (yy < first) + if (first < 30 && first == years[1]) 2000 else 1900
}

# Whether two-digit numbers run up to 99 and on from 0, with a wide gap in the middle.
turns_century <- function(x, least_gap) {
  gap <- diff(sort(unique(x)))
  length(gap) >= 3 &&
    max(x) < 100 &&
    max(gap) >= least_gap &&
    min(x) + 100 - max(x) <= stats::median(gap)
}

short_year_clock <- function(yy, example, name) {
  year <- full_years(yy)
  note <- new_note(
    c(
      "Read {.var {name}} as years of two digits, from {min(year)} to {max(year)}: {example} is",
      "{year[1]}. If they are plain counts, say so with {.code time.step = 1}."
    ),
    "time"
  )
  year_clock(year, note = note)
}

# ISO weeks, each at its Thursday, which always lies in the week's own year. Other conventions
# differ in which years have a week 53. Where the data depart from ISO, the user's `step` lets the
# data decide.
week_clock <- function(year, week, name, step) {
  first_thursday <- function(year) {
    first <- civil_day(year, 1, 1)
    first + (-first) %% 7
  }
  years <- seq(min(year), max(year))
  long <- years[which(first_thursday(years + 1) - first_thursday(years) == 53 * 7)]
  seen <- unique(year[week == 53])
  disputed <- c(setdiff(seen, long), setdiff(long, c(seen, max(years))))
  if (length(disputed) > 0 && !rlang::is_string(step, c("week", "consecutive"))) {
    abort_sdlp(
      c(
        "The weeks in {.var {name}} are ambiguous: the data and the ISO calendar disagree on
         whether {disputed[1]} has a week 53.",
        i = "Convert them to dates, or use {.code time.step = \"consecutive\"}.",
        i = if (length(seen) == 0) {
          "If every year has 52 weeks, as in Stata, use {.code time.step = \"week\"}."
        } else {
          "If only the years that show a week 53 have one, use {.code time.step = \"week\"}."
        }
      ),
      "time"
    )
  }
  if (length(disputed) == 0 || length(seen) > 0 && all(seen %in% long)) {
    new_clock(first_thursday(year) + 7 * (week - 1), "day", size = 1 / 7, grain = "week")
  } else {
    counted_week_clock(year, week, long = seen)
  }
}

# Weeks counted from 1 January, 52 to a year and 53 in the `long` ones. Their middle days put 13 in
# each quarter.
counted_week_clock <- function(year, week, long = numeric()) {
  tick <- 52 * year + findInterval(year - 1, sort(long)) + week
  new_clock(tick, "week", grain = "week", day = civil_day(year, 1, 1) + pmin(7 * week - 4, 364))
}

# The start of a column's Stata format, such as "%tq"; or "".
stata_format <- function(values) {
  substr(sub("-", "", c(attr(values, "format.stata", exact = TRUE), "")[1]), 1, 3)
}

# Stata counts half-years, quarters, months, weeks and days from the start of 1960. NULL for others.
stata_clock <- function(numbers, format) {
  if (any(numbers != round(numbers) | abs(numbers) >= 1e4)) {
    return(NULL)
  }
  per_year <- unname(c("%th" = 2, "%tq" = 4, "%tm" = 12)[format])
  if (format == "%tw") {
    counted_week_clock(1960 + numbers %/% 52, numbers %% 52 + 1)
  } else if (!is.na(per_year)) {
    year_clock(1960, numbers + 1, per_year)
  } else if (format %in% c("%td", "%tb")) {
    # Days 1200 to 2299 must not pass for years.
    new_clock(numbers, "count")
  }
}

# Dates and instants. An instant's day is that of the column's own time zone, so that daylight
# saving leaves no trace.
date_clock <- function(values, name) {
  instant <- inherits(values, "POSIXct")
  numbers <- as.double(unclass(values))
  if (max(abs(numbers)) > 4e6 * if (instant) 86400 else 1) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} has dates more than 10,000 years away.",
        i = "Check the conversion: seconds may have been read as days, or milliseconds as seconds."
      ),
      "time"
    )
  }
  if (!instant) {
    return(new_clock(floor(numbers), "day", day = floor(numbers)))
  }
  seconds <- round(numbers, 3)
  local <- as.POSIXlt(.POSIXct(seconds, attr(values, "tzone")[1]))
  day <- as.double(as.Date(local))
  hour <- local$hour + local$min / 60
  # Midnights of one zone, seen from a neighbouring one, fall on both sides of midnight.
  late <- hour >= 23
  if (all(late | hour <= 1) && !all(late) && all(diff(sort(seconds)) >= 22 * 3600)) {
    day <- day + late
  }
  new_clock(round(1000 * seconds), "millisecond", size = 0.001, day = day)
}

# Days since 1970, NA for a date that does not exist.
civil_day <- function(year, month, day) {
  as.double(as.Date(sprintf("%04.0f-%02.0f-%02.0f", year, month, day), format = "%Y-%m-%d"))
}

# The calendar year, quarter, month, week (from Monday) or day that each date falls in.
bin_days <- function(day, word) {
  # 1 January 1970 was a Thursday.
  switch(word, day = day, week = (day + 3) %/% 7, {
    date <- as.POSIXlt(.Date(day))
    (12 * (date$year + 1900) + date$mon) %/% step_months[[word]]
  })
}

# The calendar period that each time of a clock falls in.
calendar_bins <- function(clock, word) {
  if (clock$unit == "month") {
    clock$tick %/% step_months[[word]]
  } else if (clock$unit == "week" && word == "week") {
    clock$tick
  } else {
    bin_days(clock$day %||% clock$tick, word)
  }
}
