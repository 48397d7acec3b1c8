# Time as dates and instants.

day_ms <- 86400000

# Days since 1970, NA for a date that does not exist.
civil_day <- function(year, month, day) {
  as.double(as.Date(sprintf("%04.0f-%02.0f-%02.0f", year, month, day), format = "%Y-%m-%d"))
}

# Months since year 0.
month_of_day <- function(day) {
  date <- as.POSIXlt(.Date(day))
  12 * (date$year + 1900) + date$mon
}

# 0 is Monday; 1 January 1970 was a Thursday.
weekday_of_day <- function(day) {
  (day + 3) %% 7
}

day_clock <- function(day, name) {
  check_day_range(day, name)
  new_clock(day, "day", day = day)
}

check_day_range <- function(day, name) {
  if (max(abs(day)) > 4e6) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} has dates more than 10,000 years away.",
        i = "Check the conversion: seconds may have been read as days, or milliseconds as seconds."
      ),
      "time"
    )
  }
}

# Days are those of the column's own time zone, so that daylight saving leaves no trace.
instant_clock <- function(seconds, zone, name) {
  check_day_range(seconds / 86400, name)
  seconds <- round(seconds, 3)
  local <- as.POSIXlt(.POSIXct(seconds, zone[1]))
  day <- as.double(as.Date(local))
  hour <- local$hour + local$min / 60
  # Midnights of one zone, seen from a neighbouring one, fall on both sides of midnight.
  late <- hour >= 23
  if (all(late | hour <= 1) && !all(late) && all(diff(sort(seconds)) >= 22 * 3600)) {
    day <- day + late
  }
  new_clock(round(1000 * seconds), "millisecond", size = 0.001, day = day)
}

# The calendar year, quarter, month, week (from Monday) or day that each date falls in.
bin_days <- function(day, word) {
  switch(word, day = day, week = (day + 3) %/% 7, month_of_day(day) %/% step_months[[word]])
}

# The clocks that dates may be regular on, most convincing first.
date_readings <- function(clock, links) {
  day <- clock$day
  if (any(link_gaps(day, links) == 0)) {
    return(list(clock))
  }
  month <- month_of_day(day)
  by_month <- new_clock(month, "month")
  by_day <- if (!skips_weekdays(day, links)) new_clock(day, "day")
  day_of_month <- as.POSIXlt(.Date(day))$mday
  month_end <- month_of_day(day + 1) > month
  same_day <- link_gaps(day_of_month, links) == 0 | (month_end[links$from] & month_end[links$to])
  # A week's slack admits the last business day, or the first Friday, of each month.
  slack <- abs(link_gaps(day, links) - step_days[["month"]] * link_gaps(month, links))
  readings <- list(if (all(same_day)) by_month, by_day, if (all(slack <= 7)) by_month)
  Filter(Negate(is.null), readings)
}

# Daily data with no weekends: whether Monday follows Friday is for the user to say.
skips_weekdays <- function(day, links) {
  if (min(link_gaps(day, links)) != 1) {
    return(FALSE)
  }
  absent <- setdiff(0:6, weekday_of_day(day))
  span <- max(day) - min(day)
  (span >= 7 && all(5:6 %in% absent)) || (span >= 28 && length(absent) > 0)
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

# Stata counts weeks from 1960, 52 to a year: the last has eight or nine days. Their middle days
# put 13 in each quarter.
stata_week_clock <- function(week) {
  day <- civil_day(1960 + week %/% 52, 1, 1) + 7 * (week %% 52) + 3
  new_clock(week, "week", grain = "week", day = day)
}
