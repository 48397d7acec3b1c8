# Time as numbers with decimals: 1990.25, 1990.1 for a quarter, or any even grid.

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
  if (min(year) >= 0 && turns_century(year, least_gap = 25)) {
    year <- full_years(year)
  }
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
