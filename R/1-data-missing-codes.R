# Numbers that stand for a missing value, such as -999. They get a note, and are used as they are.

# 9, 99, 998, 9999.9, 888, 7777, 999000 and the like, of either sign; and the fill values of
# gridded files, which are 1e20 or more.
is_missing_code <- function(x) {
  size <- abs(x)
  digits <- sub(".", "", sub("\\.?0+$", "", sprintf("%.3f", size)), fixed = TRUE)
  # In single precision 999.9 is 999.90002.
  written <- abs(size - round(size, 3)) < 1e-7 * size
  repeated <- grepl("^(9|9+[6-9]|9{3,}[0-9]0*|8{2,}|7{2,}|6{2,})$", digits)
  is.finite(x) & (size >= 1e20 | size >= 9 & written & repeated)
}

# `handled` are the numbers that the formula names, as in `ifelse(y == -999, NA, y)`.
# `count(codes)` gives the rows that have them, of which `x` may be only some.
note_missing_codes <- function(x, name, handled = NULL, count = function(codes) sum(x %in% codes)) {
  if (!is.numeric(x) || is.object(x)) {
    return(NULL)
  }
  codes <- unique(c(numeric(), outlying_codes(x), heaped_codes(x)))
  codes <- codes[!abs(codes) %in% handled]
  if (length(codes) > 0) {
    new_note(
      c(
        "{.var {name}} has {show_values(signif(sort(codes), 15))} in",
        "{show_row_count(count(codes))}, used as data. If that stands for a missing value,",
        "set it to NA."
      ),
      "codes"
    )
  }
}

# Codes at either end that stand apart from the other values. Clean data costs a min and a max.
outlying_codes <- function(x) {
  scan <- from_core(core_scan(x))
  ends <- c(scan$min, scan$max)
  if (!any(is_missing_code(ends) | ends %in% -9:-1)) {
    return(NULL)
  }
  values <- unique(as.vector(x))
  values <- sort(values[is.finite(values)])
  count <- length(values)
  low <- sum(cumprod(is_missing_code(utils::head(values, 6)) & utils::head(values, 6) < 0))
  high <- sum(cumprod(rev(is_missing_code(utils::tail(values, 6)) & utils::tail(values, 6) > 0)))
  if (count - low - high < 2) {
    return(NULL)
  }
  rest <- values[(low + 1):(count - high)]
  c(
    codes_apart(rev(values[seq_len(low)]), rest[1], rest),
    codes_apart(values[count - high + seq_len(high)], rest[length(rest)], rest),
    survey_codes(values, x)
  )
}

# Those of the `codes`, which run outwards from `end`, that lie beyond a wide gap. The longer a
# code, the less likely it is by chance, and the narrower the gap may be.
codes_apart <- function(codes, end, rest) {
  gap <- abs(diff(c(end, codes)))
  spread <- rest[length(rest)] - rest[1]
  long <- abs(codes) >= 999 & abs(codes) < 1e20 & length(rest) > 20
  apart <- gap >= pmax(spread * ifelse(long, 0.25, 1), 3) | codes <= -99 & rest[1] >= 0
  codes[cumsum(apart) > 0]
}

# Surveys write -1 to -9 for "refused" or "not asked" in amounts that are never negative.
survey_codes <- function(values, x) {
  codes <- values[values < 0]
  amounts <- length(values) > 50 && all(codes %in% -9:-1) && !all(c(-1, 0, 1) %in% values)
  if (amounts && sum(x < 0, na.rm = TRUE) >= 3) codes
}

# Codes among the other values show by their number. Prices heap at 99 and 999, so those pass.
heaped_codes <- function(x) {
  seen <- vctrs::vec_count(as.vector(x[glance_rows(length(x), 2000)]), sort = "none")
  heaps <- seen$key[seen$count >= 2 + 2 * stats::median(seen$count) & !is.na(seen$key)]
  heaps <- heaps[heaps <= -99 | heaps >= 99999]
  if (nrow(seen) > 50) heaps[is_missing_code(heaps) & abs(heaps) < 1e20]
}
