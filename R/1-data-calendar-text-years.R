# Years as lower-case text that is no plain number: "fy99", and spans such as "1975-76".

year_prefix <- "(?:(?:fy|cy|ay|sy|yr|year)[-_. ]?'?|')"

# NULL for other text.
text_year_clock <- function(text, labels, name, step) {
  if (!all(grepl(paste0("^", year_prefix, "[0-9]{2}$"), text, perl = TRUE))) {
    return(span_clock(text, step))
  }
  yy <- as.numeric(substring(text, nchar(text) - 1))
  if (!is.numeric(step) && turns_century(yy, least_gap = 5) || any(startsWith(text, "'"))) {
    short_year_clock(yy, quote_text(labels[1]), name)
  }
}

# Spans of one length count by their first year. "2001-02" alone may be February, but beside
# "2002-03" it is not. A "?" is a byte outside ASCII, as in a typeset dash.
span_clock <- function(text, step) {
  year <- "([0-9]{2}|[0-9]{4})"
  pattern <- paste0("^", year_prefix, "?", year, " ?(?:[-/_]|[?]{1,3}) ?", year, "$")
  if (!all(grepl(pattern, text, perl = TRUE))) {
    return(NULL)
  }
  first <- as.numeric(sub(pattern, "\\1", text, perl = TRUE))
  last <- as.numeric(sub(pattern, "\\2", text, perl = TRUE))
  if (!are_spans(first, last, step)) {
    NULL
  } else if (all(first < 100 & last < 100)) {
    year_clock(full_years(first))
  } else if (all(is_year(first))) {
    year_clock(first)
  }
}

are_spans <- function(first, last, step) {
  years <- unique((last - first) %% 100)
  may_be_months <- all(last %in% 1:12) || all(first %in% 1:12 & last > 100)
  doubtful <- all(first == first[1]) || rlang::is_string(step, c("month", "quarter"))
  length(years) == 1 && years %in% 1:10 && !(may_be_months && doubtful)
}
