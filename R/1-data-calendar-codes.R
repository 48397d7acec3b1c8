# Time as a year and its part in one number, such as 19901, 199003 or 19900331.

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
  if (!anyNA(day)) coded_day_clock(x, day, name)
}

coded_day_clock <- function(x, day, name) {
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

# yymm (9012, then 9101), mmyyyy or ddmmyyyy, qyy or mmyy, and yyyyddd.
is_other_code <- function(x) {
  short_year <- all(x %% 100 %in% 1:12) && 89 %in% diff(x)
  year_last <- all(is_year(x %% 1e4)) && length(unique(x %/% 1e4)) > 1 && 1 %in% diff(x)
  short_year || year_last || ends_in_short_year(x) || restarts_yearly(x, 1000, 366)
}

# Every quarter or month of the year, each before the same few years.
ends_in_short_year <- function(x) {
  part <- unique(x %/% 100)
  (setequal(part, 1:4) || setequal(part, 1:12)) &&
    length(unique(x %% 100)) <= min(60, length(x) / 3) &&
    1 %in% diff(x)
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
