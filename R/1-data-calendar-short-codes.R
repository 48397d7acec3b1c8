# Time with a year of two digits: 9912 and then 0001, 994, 991231, or 99 and then 0.

# The clock of whole numbers `x`, or NULL unless their pattern shows such a code.
short_code_clock <- function(x, name, step) {
  if (is.numeric(step) || any(x < 0) || identical(step, "year") && all(is_year(x))) {
    return(NULL)
  }
  short_part_clock(x, name, step) %||% short_day_clock(x, name) %||% bare_year_clock(x, name)
}

# yyq and yymm.
short_part_clock <- function(x, name, step) {
  for (per_year in c(4, 12)) {
    base <- if (per_year == 4) 10 else 100
    # A year may have fewer parts than its digits allow; year_part_clock() asks what they are.
    parts <- max(x %% base)
    fewer <- parts < per_year && setequal(x %% base, seq_len(parts))
    if (is_short_code(x, base, per_year) || fewer && is_short_code(x, base, parts)) {
      year <- full_years(x %/% base)
      return(year_part_clock(year, x %% base, per_year, show_values(x[1]), name, step))
    }
  }
}

# yymmdd.
short_day_clock <- function(x, name) {
  if (is_short_code(x %/% 100, 100, 12)) {
    day <- civil_day(full_years(x %/% 1e4), x %/% 100 %% 100, x %% 100)
    if (!anyNA(day)) coded_day_clock(x, day, name)
  }
}

# yy. With a narrow gap in the middle it may as well be a count.
bare_year_clock <- function(x, name) {
  if (turns_century(x, least_gap = 25)) {
    return(short_year_clock(x, show_values(x[1]), name))
  }
  if (turns_century(x, least_gap = 4)) {
    note_sdlp(
      c(
        "Read {.var {name}} as a count from {min(x)} to {max(x)}, with a gap. If these are years",
        "that run on from 99 to 00, write them in full."
      ),
      "time"
    )
  }
  NULL
}

# Whether `x` is yy * base + part, such that one year runs on into the next.
is_short_code <- function(x, base, per_year) {
  if (any(x >= 100 * base) || !all(x %% base %in% seq_len(per_year))) {
    return(FALSE)
  }
  position <- sort(unique(per_year * full_years(x %/% base) + x %% base - 1))
  new_year <- diff(position %/% per_year) > 0
  if (all(new_year) || !any(new_year)) {
    return(FALSE)
  }
  gap <- diff(position)
  # A short count with one gap, such as 1 to 4 and then 11, must not pass for quarters.
  sum(gap[new_year] == min(gap[!new_year])) >= max(sum(new_year) / 2, 1 + (base == 10))
}

# Whether two-digit numbers run up to 99 and on from 0, with a wide gap in the middle.
turns_century <- function(x, least_gap) {
  gap <- diff(sort(unique(x)))
  length(gap) >= 3 &&
    max(x) < 100 &&
    max(gap) >= least_gap &&
    min(x) + 100 - max(x) <= stats::median(gap)
}

# The sample is taken to start after the widest gap on the circle of years 00 to 99.
full_years <- function(yy) {
  years <- sort(unique(yy))
  first <- years[which.max(diff(c(years[length(years)] - 100, years)))]
  yy + 100 * (yy < first) + if (first < 30 && first == years[1]) 2000 else 1900
}

short_year_clock <- function(yy, example, name) {
  year <- full_years(yy)
  note_sdlp(
    c(
      "Read {.var {name}} as years of two digits, from {min(year)} to {max(year)}: {example} is",
      "{year[1]}. If they are plain counts, say so with {.code time.step = 1}."
    ),
    "time"
  )
  year_clock(year)
}
