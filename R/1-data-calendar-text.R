# Time as text, or as the labels of a factor.

# Each form is a pattern for lower-case text, and the fields that its groups capture.
text_forms <- local({
  year <- "([0-9]{4})"
  # Beside a Q or an M, two digits can only be the year.
  any_year <- "(?:fy ?)?'?([0-9]{4}|[0-9]{2})"
  number <- "([0-9]{1,2})"
  name <- "([a-z]{3,9})\\.?"
  gap <- "[-/.:_, ]*"
  mark <- "[-/.:_ ]"
  quarter <- "(?:q|qtr|quarter) ?0?([0-9])"
  form <- function(kind, fields, ...) {
    list(kind = kind, fields = fields, pattern = paste0("^", ..., "$"))
  }
  list(
    form("quarter", c("year", "part"), any_year, gap, quarter),
    form("quarter", c("part", "year"), quarter, gap, year),
    form("quarter", c("part", "year"), quarter, "[-/' ]+", any_year),
    form("quarter", c("part", "year"), "([0-9])q", gap, any_year),
    form("half", c("year", "part"), year, gap, "[hs]([0-9])"),
    form("week", c("year", "part"), year, gap, "w", number),
    form("month", c("year", "part"), any_year, gap, "m", number),
    form("month", c("year", "part"), year, gap, name),
    form("month", c("part", "year"), name, gap, year),
    form("unmarked", c("year", "part"), year, mark, number),
    form("unmarked", c("part", "year"), number, mark, year),
    form("day", c("year", "part", "day"), year, mark, number, mark, number),
    form("day", c("year", "part", "day"), year, gap, name, gap, number),
    form("day", c("day", "part", "year"), number, gap, name, gap, year),
    form("day", c("part", "day", "year"), name, gap, number, "[-/, ]+", year),
    form("unordered", c("part", "day", "year"), number, mark, number, mark, year)
  )
})

time_of_day_pattern <- paste0(
  "(?<=[0-9])[t ]([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9](?:\\.[0-9]+)?))?",
  " ?(?:z|utc|gmt|([-+][0-9]{2}):?([0-9]{2})?)?$"
)

text_clock <- function(values, name, step) {
  labels <- as.character(values)
  text <- tolower(as_ascii(labels))
  present <- !text %in% missing_markers
  if (!any(present)) {
    return(new_clock(rep(NA, length(text)), "count"))
  }
  clock <- if (is.ordered(values) && identical(step, "consecutive")) {
    # Labels that are not times leave the order that the user declared.
    tryCatch(
      read_text(text[present], labels[present], name, step),
      sdlp_error_time = function(error) new_clock(as.integer(values)[present], "count")
    )
  } else {
    read_text(text[present], labels[present], name, step)
  }
  clock_rows(clock, match(seq_along(text), which(present)))
}

read_text <- function(text, labels, name, step) {
  years <- text_year_clock(text, labels, name, step)
  if (!is.null(years)) {
    return(years)
  }
  numbers <- text_numbers(text)
  if (!is.null(numbers)) {
    return(number_clock(numbers, name, step))
  }
  fields <- text_fields(sub(time_of_day_pattern, "", text, perl = TRUE))
  readable <- !is.na(fields$kind)
  # Among years, it is the one "Total" that cannot be read.
  number <- grepl("^[0-9.]+$", text)
  check_readable(readable | number & mean(number) >= 0.5, labels, name)
  check_readable(readable, labels, name)
  # "1990-03" beside "1990M04" is a month.
  if ("month" %in% fields$kind) {
    fields$kind[fields$kind == "unmarked"] <- "month"
  }
  other <- match(TRUE, fields$kind != fields$kind[1])
  if (!is.na(other)) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} mixes forms, such as {quote_text(labels[c(1, other)])}.",
        i = "Write every value in the same form."
      ),
      "time"
    )
  }
  switch(
    fields$kind[1],
    day = ,
    unordered = text_date_clock(fields, text, labels, name),
    week = week_clock(fields, labels, name, step),
    text_part_clock(fields, text, labels, name, step)
  )
}

# Text that is all numbers, perhaps after a common prefix ("wave 3", "FY1990"); otherwise NULL.
text_numbers <- function(text) {
  # As text, "1990.10" is October and differs from "1990.1".
  dotted_months <- all(grepl("^[0-9]{4}\\.([1-9]|1[0-2])$", text)) && any(endsWith(text, ".10"))
  if (!dotted_months && all(grepl("^[-+]?[0-9]*\\.?[0-9]+(e[-+]?[0-9]{1,2})?$", text))) {
    return(as.numeric(text))
  }
  prefix <- unique(sub("[0-9]+$", "", text))
  if (length(prefix) == 1 && all(grepl("^[a-z]+[-_. ]?[0-9]+$", text))) {
    if (is.na(month_number(sub("[-_. ]$", "", prefix)))) {
      return(as.numeric(substring(text, nchar(prefix) + 1)))
    }
  }
  NULL
}

# The kind, year, part of the year and day of each text; kind is NA where no form fits.
text_fields <- function(text) {
  blank <- rep(NA_character_, length(text))
  fields <- list(kind = blank, year = blank, part = blank, day = blank)
  for (form in text_forms) {
    rows <- which(is.na(fields$kind))
    rows <- rows[grepl(form$pattern, text[rows], perl = TRUE)]
    fields$kind[rows] <- form$kind
    for (group in seq_along(form$fields)) {
      captured <- sub(form$pattern, paste0("\\", group), text[rows], perl = TRUE)
      fields[[form$fields[group]]][rows] <- captured
    }
  }
  part <- month_number(fields$part)
  numbered <- grepl("^[0-9]", fields$part)
  part[numbered] <- as.numeric(fields$part[numbered])
  year <- as.numeric(fields$year)
  short <- which(nchar(fields$year) == 2)
  if (length(short) > 0) {
    year[short] <- full_years(year[short])
  }
  list(kind = fields$kind, year = year, part = part, day = as.numeric(fields$day))
}

# English names only, so that the answer does not depend on the locale.
month_number <- function(text) {
  c(1:12, 1:12, 9)[match(text, tolower(c(month.abb, month.name, "Sept")))]
}

check_readable <- function(readable, labels, name) {
  if (all(readable)) {
    return(invisible())
  }
  abort_sdlp(
    c(
      "Cannot read {quote_text(labels[!readable][1])} in {.var {name}} as a time.",
      i = "Use numbers, dates, or text such as {.val 1990Q1}, {.val 1990-03} or
           {.val 1990-03-31}, with the year in full. {.fn as.Date} with a {.arg format} converts
           other dates."
    ),
    "time"
  )
}

text_part_clock <- function(fields, text, labels, name, step) {
  kind <- fields$kind[1]
  per_year <- c(half = 2, quarter = 4, month = 12, unmarked = 12)[[kind]]
  # A time of day means nothing after a month: "1990 1:30" is not January.
  timed <- grepl(time_of_day_pattern, text, perl = TRUE)
  check_readable(fields$part %in% seq_len(per_year) & !timed, labels, name)
  if (kind != "unmarked") {
    return(year_clock(fields$year, fields$part, per_year))
  }
  padded <- any(grepl("^0[0-9][^0-9]|[^0-9]0[0-9]$", text))
  quarters <- !padded && max(fields$part) <= 4
  year_part_clock(
    fields$year,
    fields$part,
    if (quarters) 4 else 12,
    quote_text(labels[1]),
    name,
    step,
    note = quarters
  )
}

text_date_clock <- function(fields, text, labels, name) {
  day <- civil_day(fields$year, fields$part, fields$day)
  if (fields$kind[1] == "unordered") {
    day <- settle_day_order(day, civil_day(fields$year, fields$day, fields$part), labels, name)
  }
  check_readable(!is.na(day), labels, name)
  time <- utils::strcapture(
    time_of_day_pattern,
    text,
    data.frame(hour = 0, minute = 0, second = 0, zone_hour = "", zone_minute = 0),
    perl = TRUE
  )
  zone_sign <- ifelse(grepl("-", time$zone_hour, fixed = TRUE), -1, 1)
  time$zone_hour <- as.numeric(time$zone_hour)
  time[is.na(time)] <- 0
  seconds <- 3600 * time$hour + 60 * time$minute + time$second
  if (all(seconds == 0)) {
    return(day_clock(day, name))
  }
  seconds <- seconds - 3600 * time$zone_hour - 60 * zone_sign * time$zone_minute
  new_clock(day * day_ms + round(1000 * seconds), "millisecond", size = 0.001, day = day)
}

# Dates with the year last are read only when the other order of day and month is impossible.
settle_day_order <- function(month_first, day_first, labels, name) {
  if (anyNA(month_first) || anyNA(day_first) || all(month_first == day_first)) {
    return(if (sum(is.na(month_first)) <= sum(is.na(day_first))) month_first else day_first)
  }
  example <- labels[month_first != day_first][1]
  mark <- substr(gsub("[0-9]", "", as_ascii(example)), 1, 1)
  abort_sdlp(
    c(
      "The dates in {.var {name}} are ambiguous: {quote_text(example)} may have the month or the
       day first.",
      i = "Convert them with {.code as.Date({name}, \"%m{mark}%d{mark}%Y\")} for month first, or
           {.code as.Date({name}, \"%d{mark}%m{mark}%Y\")} for day first.",
      i = "If they are not evenly spaced, also give {.arg time.step}."
    ),
    "time",
    .envir = rlang::env(mark = mark)
  )
}

# ISO weeks. Other conventions differ in which years have a week 53, so the data must agree.
week_clock <- function(fields, labels, name, step) {
  check_readable(fields$part %in% 1:53, labels, name)
  if (identical(step, "consecutive")) {
    return(new_clock(53 * fields$year + fields$part, "count"))
  }
  first_monday <- function(year) {
    fourth <- civil_day(year, 1, 4)
    fourth - weekday_of_day(fourth)
  }
  years <- seq(min(fields$year), max(fields$year))
  long <- years[which(first_monday(years + 1) - first_monday(years) == 53 * 7)]
  seen <- fields$year[fields$part == 53]
  disputed <- c(setdiff(seen, long), setdiff(long, c(seen, max(years))))
  if (length(disputed) > 0 && length(seen) == 0 && identical(step, "week")) {
    return(stata_week_clock(52 * (fields$year - 1960) + fields$part - 1))
  }
  if (length(disputed) > 0) {
    abort_sdlp(
      c(
        "The weeks in {.var {name}} are ambiguous: the data and the ISO calendar disagree on
         whether {disputed[1]} has a week 53.",
        i = "Convert them to dates, or use {.code time.step = \"consecutive\"}.",
        i = if (length(seen) == 0) {
          "If every year has 52 weeks, as in Stata, use {.code time.step = \"week\"}."
        }
      ),
      "time"
    )
  }
  day <- first_monday(fields$year) + 7 * (fields$part - 1)
  new_clock(day, "day", size = 1 / 7, grain = "week")
}
