# Time as numbers: counts, years, decimal years, and codes such as 19901, 9912 and 1990.1.

number_clock <- function(x, name, step) {
  if (max(abs(x)) > 2^53) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} has values too large to count exactly, such as
         {format(x[which.max(abs(x))])}.",
        i = "Convert it to dates, or to a count of periods."
      ),
      "time"
    )
  }
  # Arithmetic such as 0.1 * 30 leaves whole numbers slightly off.
  if (any(abs(x - round(x)) > 1e-9)) {
    check_not_flawed_code(x, name, step)
    return(dotted_clock(x, name, step) %||% decimal_year_clock(x) %||% grid_clock(x))
  }
  x <- round(x)
  clock <- short_code_clock(x, name, step) %||% code_clock(x, name, step)
  if (is.null(clock)) {
    check_not_flawed_code(x, name, step)
  }
  clock %||% new_clock(x, "count")
}

# Codes that start with a year of two digits: yyq, yymm, yymmdd and yy.
short_code_clock <- function(x, name, step) {
  if (any(is.numeric(step), x < 0, identical(step, "year") & all(is_year(x)))) {
    return(NULL)
  }
  for (per_year in c(4, 12)) {
    base <- if (per_year == 4) 10 else 100
    if (is_short_code(x, base, per_year)) {
      year <- full_years(x %/% base)
      return(year_part_clock(year, x %% base, per_year, show_values(x[1]), name, step))
    }
  }
  if (is_short_code(x %/% 100, 100, 12)) {
    coded_day_clock(x, civil_day(full_years(x %/% 1e4), x %/% 100 %% 100, x %% 100), name)
  } else if (turns_century(x, least_gap = 25)) {
    short_year_clock(x, show_values(x[1]), name)
  } else if (turns_century(x, least_gap = 4)) {
    # With so narrow a gap in the middle it may as well be a count.
    note <- new_note(
      c(
        "Read {.var {name}} as a count from {min(x)} to {max(x)}, with a gap. If these are years",
        "that run on from 99 to 00, write them in full."
      ),
      "time"
    )
    new_clock(x, "count", note = note)
  }
}

# Whether `x` is yy * base + part, such that one year runs on into the next.
is_short_code <- function(x, base, per_year) {
  part <- x %% base
  if (any(x >= 100 * base) || !all(part %in% seq_len(per_year))) {
    return(FALSE)
  }
  runs_on <- function(parts) {
    position <- sort(unique(parts * full_years(x %/% base) + part - 1))
    new_year <- diff(position %/% parts) > 0
    gap <- diff(position)
    # A short count with one gap, such as 1 to 4 and then 11, must not pass for quarters.
    least <- max(sum(new_year) / 2, 1 + (base == 10))
    !all(new_year) && sum(gap[new_year] == min(gap[!new_year])) >= least
  }
  # A year may have fewer parts than its digits allow; year_part_clock() asks what they are.
  runs_on(per_year) || setequal(part, seq_len(max(part))) && runs_on(max(part))
}

# A full year, and the digits after it if there are any. Their number and range show quarters,
# months and dates. Weeks, days of the year and codes that end in the year need a `step`.
code_clock <- function(x, name, step) {
  code <- split_code(x)
  year <- code$year
  part <- code$part
  by_part <- function(per_year) year_part_clock(year, part, per_year, show_values(x[1]), name, step)
  switch(
    if (is.null(code)) "none" else code_kind(code, step),
    year = year_clock(x),
    quarter = by_part(4),
    month = by_part(12),
    week = week_clock(year, part, name, step),
    ordinal = coded_day_clock(x, civil_day(year, 1, 1) + part - 1, name),
    date = coded_day_clock(x, civil_day(year, part %/% 100, part %% 100), name)
  )
}

# The `year` in each of the numbers `x`, the `part` beside it and its `digits`; or NULL.
split_code <- function(x) {
  digits <- nchar(sprintf("%.0f", floor(x))) - 4
  if (all(digits == 0) || all(digits > 0)) {
    code <- list(year = x %/% 10^digits, part = x %% 10^digits, digits = digits, year_last = FALSE)
    if (all(is_year(code$year))) {
      return(code)
    }
  }
  # The year may come last: mmyyyy, ddmmyyyy, or every quarter or month before the same few yy.
  base <- if (all(is_year(x %% 1e4))) 1e4 else 100
  part <- x %/% base
  year <- x %% base
  complete <- setequal(part, 1:4) || setequal(part, 1:12)
  repeated <- complete & length(unique(year)) <= min(60, length(x) / 3)
  if (all(1 %in% diff(sort(x)), any(part != part[1]), base == 1e4 | repeated)) {
    year <- if (base == 100) full_years(year) else year
    list(year = year, part = part, digits = nchar(part), year_last = TRUE)
  }
}

# What the parts of a `code` can be under this `step`.
code_kind <- function(code, step) {
  digits <- unique(code$digits)
  given <- function(...) rlang::is_string(step, c(...))
  up_to <- function(limit) all(code$part %in% seq_len(limit))
  # A part has two digits throughout, or only from 10 on.
  two <- code$digits == 2
  short <- all(digits %in% 1:2) & (all(two) | all(code$part[two] >= 10))
  kinds <- c(
    none = code$year_last & !(up_to(12) & given("quarter", "month", "consecutive")),
    year = identical(digits, 0),
    quarter = all(digits == 1) & up_to(4),
    week = short & up_to(53) & given("week", if (!all(two)) "consecutive") & !up_to(12),
    month = short & up_to(12) & (any(two) | given("month")),
    ordinal = all(digits == 3) & up_to(366) & given("day"),
    date = all(digits == 4),
    none = TRUE
  )
  names(which(kinds))[1]
}

# NULL if one of the codes `x` is no `day`.
coded_day_clock <- function(x, day, name) {
  if (!anyNA(day)) {
    note <- new_note(
      "Read {.var {name}} as year, month and day: {show_values(x[1])} is {format(.Date(day[1]))}.",
      "time"
    )
    new_clock(day, "day", day = day, note = note)
  }
}

# A code that is not quite valid must not pass for a count: it would lose the link from each year
# to the next. "consecutive" needs only that the codes rise with time.
check_not_flawed_code <- function(x, name, step) {
  x <- sort(x)
  code <- split_code(x)
  # Parts without leading zeros put a year's later periods after all the other years.
  unpadded <- anyDuplicated(code$year[!duplicated(100 * code$year + code$digits)]) > 0
  suspect <- if (is.numeric(step)) {
    NULL
  } else if (isTRUE(code$year_last) || unpadded) {
    x[1]
  } else if (identical(step, "consecutive")) {
    NULL
  } else if (restarts_yearly(x, 10, 5)) {
    x[!is_year(x %/% 10) | !x %% 10 %in% 1:4][1]
  } else if (restarts_yearly(x, 100, 53)) {
    x[!is_year(x %/% 100) | !x %% 100 %in% 1:12][1]
  } else if (restarts_yearly(x, 1e4, 1299)) {
    day <- civil_day(x %/% 1e4, x %/% 100 %% 100, x %% 100)
    x[!is_year(x %/% 1e4) | is.na(day) | x != round(x)][1]
  } else if (restarts_yearly(x, 1000, 366) || all(x %% 100 %in% 1:12) && 89 %in% diff(x)) {
    x[1]
  }
  if (!is.null(suspect)) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} looks like a calendar code, but {show_values(suspect)}
         is not of the form yyyyq, yyyymm or yyyymmdd.",
        i = "Correct or drop such values, or convert the column with {.fn as.Date}.",
        i = "If these are weeks or days of the year, or end in the year, name the period, as in
             {.code time.step = \"week\"}.",
        i = "If these are plain counts, say so with {.code time.step = 1}."
      ),
      "time"
    )
  }
}

# Whether most of the sorted `x` are year * base + part, with part <= limit and a jump at each
# new year.
restarts_yearly <- function(x, base, limit) {
  dated <- x[is_year(x %/% base)]
  if (length(dated) < 0.75 * length(x) || mean(dated %% base <= limit) < 0.9) {
    return(FALSE)
  }
  dated <- dated[dated %% base <= limit]
  new_year <- diff(dated %/% base) > 0
  gap <- diff(dated)
  any(new_year) && !all(new_year) && min(gap[new_year]) > 1.5 * min(gap[!new_year])
}

# Single precision, Stata's default, stores a year to within 1.3e-4.
float_error <- 2.5e-4

# 1990.1 to 1990.4, and 1990.01 to 1990.12: the decimals number the quarter or month.
dotted_clock <- function(x, name, step) {
  year <- floor(x)
  hundredths <- round(100 * (x - year))
  dotted <- all(abs(x - year - hundredths / 100) < float_error) &&
    (all(is_year(year)) || any(year != year[1]))
  if (!dotted) {
    return(NULL)
  }
  example <- show_values(round(x[1], 2))
  if (min(year) >= 0 && turns_century(year, least_gap = 25)) {
    year <- full_years(year)
  }
  if (all(hundredths %in% c(10, 20, 30, 40))) {
    return(year_part_clock(year, hundredths / 10, 4, example, name, step))
  }
  if (all(hundredths %in% 1:12)) {
    return(year_part_clock(year, hundredths, 12, example, name, step))
  }
  if (all(hundredths %in% c(11, 12, 1:9 * 10)) && any(hundredths %in% 11:12)) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} is ambiguous: as numbers, year.1 (January) and year.10
         (October) are the same.",
        i = "Read the column as text, or rebuild it in the form {.val 1990M10}."
      ),
      "time"
    )
  }
  NULL
}

# The start or the middle of months, in years. The tolerance of 0.11 months admits two decimals,
# rounded or cut off, and fractions counted in days.
decimal_year_clock <- function(x) {
  if (!all(is_year(x))) {
    return(NULL)
  }
  x_sorted <- sort(x)
  for (offset in c(0, 0.5)) {
    month <- round(12 * x - offset)
    merged <- diff(sort(month)) == 0 & diff(x_sorted) > float_error
    if (all(abs(12 * x - offset - month) < 0.11) && !any(merged)) {
      return(new_clock(month, "month", size = 1 / 12, grain = "month"))
    }
  }
  NULL
}

# Any other even grid, such as tenths or weeks in years; failing that, the numbers as they are.
grid_clock <- function(x) {
  gap <- diff(sort(x))
  real <- gap > 1e-12 * max(abs(x))
  if (!any(real)) {
    return(new_clock(0 * x, "count"))
  }
  # Averaging the shortest gaps, then fitting the whole span, takes out rounding error.
  size <- mean(gap[real & gap < 1.5 * min(gap[real])])
  size <- sum(gap) / sum(round(gap / size))
  position <- (x - min(x)) / size
  even <- all(abs(position - round(position)) < 0.1)
  if (even) new_clock(round(position), "count", size) else new_clock(x, "count")
}
