# From the values of a time column, of any class, to a clock.

# `values` are distinct and none is NA; `step` has passed check_time_step().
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
  if (inherits(values, "POSIXct")) {
    instant_clock(numbers, attr(values, "tzone"), name)
  } else if (inherits(values, c("Date", period_classes))) {
    day_clock(floor(numbers), name)
  } else if (inherits(values, c("yearqtr", "yearmon"))) {
    new_clock(round(12 * numbers), "month", size = 1 / 12, grain = "month")
  } else {
    stata_clock(numbers, format) %||% number_clock(numbers, name, step)
  }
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
    stata_week_clock(numbers)
  } else if (!is.na(per_year)) {
    year_clock(1960, numbers + 1, per_year)
  } else if (format %in% c("%td", "%tb")) {
    # Days 1200 to 2299 must not pass for years.
    new_clock(numbers, "count")
  }
}
