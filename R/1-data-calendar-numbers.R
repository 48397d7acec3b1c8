# Time as numbers: counts, years, codes such as 19901, and decimal years.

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
    return(decimal_clock(x, name, step))
  }
  x <- round(x)
  if (all(is_year(x))) {
    return(year_clock(x))
  }
  clock <- code_clock(x, name, step)
  if (is.null(clock)) {
    check_not_flawed_code(x, name, step)
  }
  clock %||% new_clock(x, "count")
}

is_year <- function(x) {
  x >= 1200 & x < 2300
}

# yyyyq, yyyymm and yyyymmdd, when every value is a valid code.
code_clock <- function(x, name, step) {
  if (all(is_year(x %/% 10) & x %% 10 %in% 1:4)) {
    return(year_part_clock(x %/% 10, x %% 10, 4, show_values(x[1]), name, step))
  }
  if (all(is_year(x %/% 100) & x %% 100 %in% 1:12)) {
    return(year_part_clock(x %/% 100, x %% 100, 12, show_values(x[1]), name, step))
  }
  if (!all(is_year(x %/% 1e4))) {
    return(NULL)
  }
  day <- civil_day(x %/% 1e4, x %/% 100 %% 100, x %% 100)
  if (anyNA(day)) {
    return(NULL)
  }
  note_sdlp(
    "Read {.var {name}} as year, month and day: {show_values(x[1])} is {format(.Date(day[1]))}.",
    "time"
  )
  day_clock(day, name)
}

# A year and a number that is not marked as a quarter or a month; `per_year` is what its form
# suggests. `example` is the first value as the user wrote it.
year_part_clock <- function(year, part, per_year, example, name, step, note = TRUE) {
  per_year <- settle_parts(year, part, per_year, name, step)
  if (note && !identical(step, "consecutive")) {
    quarterly <- per_year == 4
    note_sdlp(
      "Read {.var {name}} as year and {word}: {example} is {label} {year[1]}.",
      "time",
      .envir = rlang::env(
        word = if (quarterly) "quarter" else "month",
        label = if (quarterly) paste0("Q", part[1]) else month.name[part[1]]
      )
    )
  }
  year_clock(year, part, per_year)
}

# Months that hardly ever pass April may be quarters, and quarters that hardly ever pass 2 may be
# half-years. The two readings disagree on whether one year runs on into the next.
settle_parts <- function(year, part, per_year, name, step) {
  early <- part <= (if (per_year == 4) 2 else 4)
  doubtful <- mean(early) >= 0.9 && all(1:2 %in% part) && any(year != year[1])
  if (!doubtful || rlang::is_string(step, c("consecutive", "month", "year"))) {
    return(per_year)
  }
  if (identical(step, "quarter")) {
    return(if (max(part) <= 4) 4 else per_year)
  }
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

# A code that is not quite valid must not pass for a count: it would lose the link from each year
# to the next.
check_not_flawed_code <- function(x, name, step) {
  plain <- is.numeric(step) || identical(step, "consecutive")
  suspect <- if (!plain) suspect_code(x)
  if (!is.null(suspect)) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} looks like a calendar code, but {show_values(suspect)}
         is not of the form yyyyq, yyyymm or yyyymmdd.",
        i = "Correct or drop such values, or convert the column with {.fn as.Date}.",
        i = "If these are plain counts, say so with {.code time.step = 1}."
      ),
      "time"
    )
  }
}

# A value that spoils what is otherwise a calendar code, or NULL.
suspect_code <- function(x) {
  x <- sort(x)
  if (restarts_yearly(x, 10, 5)) {
    return(x[!is_year(x %/% 10) | !x %% 10 %in% 1:4][1])
  }
  if (restarts_yearly(x, 100, 53)) {
    return(x[!is_year(x %/% 100) | !x %% 100 %in% 1:12][1])
  }
  if (restarts_yearly(x, 1e4, 1299)) {
    day <- civil_day(x %/% 1e4, x %/% 100 %% 100, x %% 100)
    return(x[!is_year(x %/% 1e4) | is.na(day) | x != round(x)][1])
  }
  if (is_other_code(x)) x[1]
}

# yymm (9012, then 9101), mmyyyy or ddmmyyyy, and yyyyddd.
is_other_code <- function(x) {
  short_year <- all(x %% 100 %in% 1:12) && 89 %in% diff(x)
  year_last <- all(is_year(x %% 1e4)) && length(unique(x %/% 1e4)) > 1 && 1 %in% diff(x)
  short_year || year_last || restarts_yearly(x, 1000, 366)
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

# Decimals ------------------------------------------------------------------------------------

# Single precision, Stata's default, stores a year to within 1.3e-4.
float_error <- 2.5e-4

decimal_clock <- function(x, name, step) {
  dotted_clock(x, name, step) %||%
    decimal_year_clock(x) %||%
    grid_clock(x) %||%
    new_clock(x, "count")
}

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
  if (all(hundredths %in% c(10, 20, 30, 40))) {
    return(year_part_clock(year, hundredths / 10, 4, example, name, step))
  }
  if (all(hundredths %in% 1:12)) {
    return(year_part_clock(year, hundredths, 12, example, name, step))
  }
  if (all(hundredths %in% c(11, 12, 1:9 * 10))) {
    check_months_not_merged(hundredths, name)
  }
  NULL
}

check_months_not_merged <- function(hundredths, name) {
  if (any(hundredths %in% 11:12)) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} is ambiguous: as numbers, year.1 (January) and year.10
         (October) are the same.",
        i = "Read the column as text, or rebuild it in the form {.val 1990M10}."
      ),
      "time"
    )
  }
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

# Any other even grid, such as tenths or weeks in years.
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
  if (all(abs(position - round(position)) < 0.1)) new_clock(round(position), "count", size)
}
