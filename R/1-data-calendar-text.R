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
  quarter <- "(?:q|qtr|quarter)[_ ]?0?([0-9])"
  form <- function(kind, fields, ...) {
    list(kind = kind, fields = fields, pattern = paste0("^", ..., "$"))
  }
  list(
    form("quarter", c("year", "part"), any_year, gap, quarter),
    form("quarter", c("part", "year"), quarter, gap, year),
    form("quarter", c("part", "year"), quarter, "[-/' ]+", any_year),
    form("quarter", c("part", "year"), "([0-9])q", gap, any_year),
    form("half", c("year", "part"), year, gap, "[hs]([0-9])"),
    form("week", c("year", "part"), year, gap, "(?:w|wk|week)[_ ]?", number),
    form("month", c("year", "part"), any_year, gap, "m", number),
    form("month", c("year", "part"), year, gap, name),
    form("month", c("part", "year"), name, gap, year),
    form("unmarked", c("year", "part"), year, mark, number),
    form("unmarked", c("part", "year"), number, mark, year),
    form("day", c("year", "part", "day"), year, mark, number, mark, number),
    form("day", c("year", "part", "day"), year, gap, name, gap, number),
    form("day", c("day", "part", "year"), number, gap, name, gap, year),
    form("day", c("part", "day", "year"), name, gap, number, "[-/, ]+", year),
    form("unordered", c("part", "day", "year"), number, mark, number, mark, year),
    form("name_first", c("part", "year"), name, gap, "([0-9]{2})")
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
    try_time(read_text(text[present], labels[present], name, step)) %||%
      new_clock(as.integer(values)[present], "count")
  } else {
    read_text(text[present], labels[present], name, step)
  }
  clock_rows(clock, match(seq_along(text), which(present)))
}

# `text` is the user's `labels` in lower-case ASCII.
read_text <- function(text, labels, name, step) {
  clock <- text_year_clock(text, labels, name, step) %||% text_number_clock(text, name, step)
  if (!is.null(clock)) {
    return(clock)
  }
  fields <- text_fields(sub(time_of_day_pattern, "", text, perl = TRUE), step)
  readable <- !is.na(fields$kind)
  bare <- if (all(readable)) text else without_shared_text(text)
  if (!identical(bare, text)) {
    return(read_text(bare, labels, name, step))
  }
  # Among years, it is the one "Total" that cannot be read.
  number <- grepl("^[0-9.]+$", text)
  check_readable(readable | number & mean(number) >= 0.5, labels, name)
  check_readable(readable, labels, name)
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
  dated <- fields$kind[1] %in% c("day", "unordered")
  (if (dated) text_date_clock else text_part_clock)(fields, text, labels, name, step)
}

# Without the words and symbols that every label has, unless they belong to a time; and with a time
# that stands twice, as in "1971 [yr1971]", only once.
without_shared_text <- function(text) {
  places <- gregexpr("[a-z]+|[^-+a-z0-9/.:_, ]+", text)
  words <- regmatches(text, places)
  own <- c("q", "qtr", "quarter", "m", "h", "s", "w", "wk", "week", "t", "z", "am", "pm")
  shared <- setdiff(Reduce(intersect, words), own)
  shared <- shared[is.na(month_number(shared))]
  if (length(text) < 2 || length(shared) == 0) {
    return(text)
  }
  regmatches(text, places) <- lapply(words, function(word) replace(word, word %in% shared, " "))
  text <- gsub("[/.:_, ]* [/.:_, ]*", " ", text)
  # A dash that only some labels start with is a minus sign.
  text <- trimws(text, whitespace = if (all(grepl("^ ?-", text))) "[- ]" else " ")
  sub("^(.{4,}) \\1$", "\\1", sub("[- ]+$", "", text))
}

year_prefix <- "^(?:(?:fy|cy|ay|sy|yr|year)[-_. ]?'?|')"

# Years that are no plain number: "fy99", and spans such as "1975-76". NULL for other text.
text_year_clock <- function(text, labels, name, step) {
  if (!all(grepl(paste0(year_prefix, "[0-9]{2}$"), text, perl = TRUE))) {
    return(span_clock(text, step))
  }
  yy <- as.numeric(substring(text, nchar(text) - 1))
  if (!is.numeric(step) && turns_century(yy, least_gap = 5) || any(startsWith(text, "'"))) {
    short_year_clock(yy, quote_text(labels[1]), name)
  }
}

# Spans of one length count by their first year. "2001-02" alone may be February, but beside
# "2002-03" it is not.
span_clock <- function(text, step) {
  # A "?" is a byte outside ASCII, as in a typeset dash.
  year <- "([0-9]{2}|[0-9]{4})"
  span <- paste0(year_prefix, "?", year, " ?(?:[-/_]|[?]{1,3}) ?", year, "$")
  if (!all(grepl(span, text, perl = TRUE))) {
    return(NULL)
  }
  first <- as.numeric(sub(span, "\\1", text, perl = TRUE))
  last <- as.numeric(sub(span, "\\2", text, perl = TRUE))
  years <- unique((last - first) %% 100)
  may_be_parts <- all(last %in% 1:12) | all(first %in% 1:12 & last > 100)
  doubtful <- all(first == first[1]) | rlang::is_string(step, c("week", "month", "quarter"))
  if (length(years) > 1 || !years %in% 1:10 || may_be_parts && doubtful) {
    NULL
  } else if (all(first < 100 & last < 100)) {
    year_clock(full_years(first))
  } else if (all(is_year(first))) {
    year_clock(first)
  }
}

# Text that is all numbers, perhaps after a common prefix ("wave 3", "FY1990"); otherwise NULL.
text_number_clock <- function(text, name, step) {
  prefix <- unique(sub("[-_. ]?[0-9]+$", "", text))
  if (length(prefix) == 1 && grepl("^[a-z]+$", prefix) && is.na(month_number(prefix))) {
    text <- sub("^[a-z]+[-_. ]?", "", text)
  }
  # As text, "1990.10" is October and differs from "1990.1".
  dotted_parts <- all(grepl("^[0-9]{4}\\.([1-9]|1[0-2])$", text)) &&
    any(endsWith(text, ".10")) ||
    all(grepl("^[0-9]{4}\\.[0-9]{1,2}$", text)) && identical(step, "week")
  if (!dotted_parts && all(grepl("^[-+]?[0-9]*\\.?[0-9]+(e[-+]?[0-9]{1,2})?$", text))) {
    number_clock(as.numeric(text), name, step)
  }
}

# The kind, year, part of the year and day of each text; kind is NA where no form fits.
text_fields <- function(text, step) {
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
  kind <- fields$kind
  # "1990-03" beside "1990M04" is a month. Only the step tells "Mar-21" from the 21st of March.
  weekly <- identical(step, "week") && any(part > 12, na.rm = TRUE)
  kind[kind == "unmarked"] <- if ("month" %in% kind) {
    "month"
  } else if (weekly) {
    "week"
  } else {
    "unmarked"
  }
  monthly <- rlang::is_string(step, c("month", "quarter"))
  kind[kind == "name_first"] <- if (monthly) "month" else NA
  kind[is.na(part)] <- NA
  list(kind = kind, year = year, part = part, day = as.numeric(fields$day))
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
  per_year <- c(half = 2, quarter = 4, month = 12, week = 53, unmarked = 12)[[kind]]
  # A time of day means nothing after a month: "1990 1:30" is not January.
  timed <- grepl(time_of_day_pattern, text, perl = TRUE)
  check_readable(fields$part %in% seq_len(per_year) & !timed, labels, name)
  if (kind == "week") {
    return(week_clock(fields$year, fields$part, name, step))
  }
  if (kind != "unmarked") {
    return(year_clock(fields$year, fields$part, per_year))
  }
  padded <- any(grepl("^0[0-9][^0-9]|[^0-9]0[0-9]$", text))
  per_year <- if (!padded && max(fields$part) <= 4) 4 else 12
  # A word that was looked past may have named the parts.
  note <- per_year == 4 || grepl("[a-z]", as_ascii(labels[1]), ignore.case = TRUE)
  year_part_clock(fields$year, fields$part, per_year, quote_text(labels[1]), name, step, note)
}

text_date_clock <- function(fields, text, labels, name, step) {
  day <- civil_day(fields$year, fields$part, fields$day)
  if (fields$kind[1] == "unordered") {
    day_first <- civil_day(fields$year, fields$day, fields$part)
    day <- settle_day_order(day, day_first, labels, name, step)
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
    return(new_clock(day, "day", day = day))
  }
  seconds <- seconds - 3600 * time$zone_hour - 60 * zone_sign * time$zone_minute
  new_clock(day * day_ms + round(1000 * seconds), "millisecond", size = 0.001, day = day)
}

# Dates with the year last are read only when the other order of day and month is impossible, or
# has no two dates a given `step` apart.
settle_day_order <- function(month_first, day_first, labels, name, step) {
  if (anyNA(c(month_first, day_first)) || all(month_first == day_first)) {
    return(if (sum(is.na(month_first)) <= sum(is.na(day_first))) month_first else day_first)
  }
  if (rlang::is_string(step, names(step_days))) {
    periods <- lapply(list(month_first, day_first), bin_days, step)
    fits <- vapply(periods, function(period) 1 %in% diff(sort(period)), NA)
    if (sum(fits) == 1 || identical(periods[[1]], periods[[2]])) {
      return(list(month_first, day_first)[[which.max(fits)]])
    }
  }
  example <- labels[month_first != day_first][1]
  mark <- substr(gsub("[0-9]", "", as_ascii(example)), 1, 1)
  abort_sdlp(
    c(
      "The dates in {.var {name}} are ambiguous: {quote_text(example)} may have the month or the
       day first.",
      i = "Convert them with {.code as.Date({name}, \"%m{mark}%d{mark}%Y\")} for month first, or
           {.code as.Date({name}, \"%d{mark}%m{mark}%Y\")} for day first.",
      i = "A {.arg time.step} such as {.val month} settles it if only one order fits that step."
    ),
    "time",
    .envir = rlang::env(mark = mark)
  )
}
