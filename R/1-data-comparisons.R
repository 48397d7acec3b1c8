# The comparisons of a formula or of `subset`. R's own go by spelling or by storage, so that
# "10" < 9, "Mar 1990" > "Jan 1995", and every date since 1976 is above 2005. These compare times
# as times, in the longer of their two periods, and refuse what has no meaning.

strict_comparisons <- c(
  lapply(c(`<` = `<`, `>` = `>`, `<=` = `<=`, `>=` = `>=`), function(compare) {
    function(a, b) {
      times <- comparable_times(a, b, ordering = TRUE)
      if (!is.null(times)) {
        return(compare(times[[1]], times[[2]]))
      }
      if (is.character(a) && is.numeric(b) || is.numeric(a) && is.character(b)) {
        stop("text cannot be compared with a number")
      }
      compare(a, b)
    }
  }),
  lapply(c(`==` = `==`, `!=` = `!=`, `%in%` = `%in%`), function(compare) {
    function(a, b) {
      check_not_recycled(compare, a, b)
      times <- if (identical(compare, `%in%`)) comparable_members(a, b) else comparable_times(a, b)
      do.call(compare, times %||% list(a, b), quote = TRUE)
    }
  })
)

check_not_recycled <- function(compare, a, b) {
  if (!identical(compare, `%in%`) && min(NROW(a), NROW(b)) > 1 && NROW(a) != NROW(b)) {
    stop("the values would be compared in turn, row by row; for any of them use `%in%`")
  }
}

# Two vectors of numbers that compare as `a` and `b` do in time, or NULL to leave them to R.
comparable_times <- function(a, b, ordering = FALSE) {
  if (length(a) < length(b)) {
    return(rev(comparable_times(b, a, ordering)))
  }
  kinds <- c(time_kind(a), time_kind(b))
  if (anyNA(kinds)) {
    return(NULL)
  }
  dated <- kinds %in% c("date", "instant", "period")
  if (all(kinds == "text")) {
    comparable_texts(a, b, ordering)
  } else if (kinds[2] == "number") {
    against_numbers(a, b, dated[1], ordering)
  } else if (kinds[1] == "number" && dated[2]) {
    rev(against_numbers(b, a, TRUE, ordering))
  } else if (kinds[1] != kinds[2]) {
    against_other_kind(a, b, kinds, any(dated))
  }
}

# zoo's times are decimal years, and compare as those do. But R matches them by their spelling.
comparable_members <- function(a, b) {
  if (identical(time_kind(a), "zoo") && identical(time_kind(b), "number")) {
    months <- list(round(12 * unclass(a)), round(12 * b))
    return(if (are_years(b)) in_common_periods(a, b) else months)
  }
  comparable_times(a, b)
}

against_other_kind <- function(a, b, kinds, dated) {
  if (is_iso_instant(a, b)) {
    return(list(a, as.POSIXct(sub("T", " ", b), tz = c(attr(a, "tzone"), "")[1])))
  }
  if (kinds[1] == "number") {
    dated <- kinds[2] == "text" && length(b) <= 1000 && is_dated_text(b)
  }
  if (dated) {
    in_common_periods(a, b) %||% stop("both sides must be times, such as \"1995-03-31\"")
  } else if (setequal(kinds, c("zoo", "text"))) {
    in_common_periods(a, b)
  }
}

# Ordered factors have an order of their own, which holds against text.
time_kind <- function(x) {
  kinds <- c(
    ordered = is.ordered(x),
    zoo = inherits(x, c("yearqtr", "yearmon")),
    text = is_text(x),
    period = inherits(x, period_classes),
    date = inherits(x, "Date"),
    instant = inherits(x, "POSIXct"),
    number = is.numeric(x) && !is.object(x)
  )
  if (length(x) > 0 && is.null(dim(x))) names(which(kinds))[1] else NA
}

# Text with a time of day and no zone, which R would read in the session's zone.
is_iso_instant <- function(a, b) {
  pattern <- "^[0-9]{4}([-/][0-9]{1,2}){2}[ T][0-9]{1,2}:[0-9:.]+$"
  inherits(a, "POSIXct") && is.character(b) && all(grepl(pattern, b))
}

against_numbers <- function(a, b, dated, ordering) {
  if (length(b) > 1000 && !dated) {
    return(NULL)
  }
  known <- b[is.finite(b)]
  if (length(known) > 0 && all(is_year(known) & known == round(known))) {
    if (dated || hides_years(a, ordering)) in_common_periods(a, b)
  } else if (dated) {
    check_not_coded(known)
  } else if (are_other_codes(a, known)) {
    in_common_periods(a, b)
  }
}

check_not_coded <- function(numbers) {
  if (any(is_year(numbers) | is_year(numbers %/% 100) | is_year(numbers %/% 1e4))) {
    stop("a date can be compared with a whole year, or with text such as \"1995-03-31\"")
  }
}

# Whether text or numbers may be times that R would not compare with a year: "1990Q1", 199003,
# Stata's counts, or the factor that plm makes of years.
hides_years <- function(a, ordering) {
  first <- a[match(FALSE, is.na(a))]
  if (is_text(a)) {
    return(is_dated_text(first) || ordering && are_years(levels(as.factor(a))))
  }
  !is.object(a) &&
    (stata_format(a) %in%
      c("%th", "%tq", "%tm") ||
      isTRUE(first > 12000) && is_calendar_code(unique(a[!is.na(a)])))
}

# Whether both sides are calendar codes, but of two lengths, as 19900331 and 199003 are.
are_other_codes <- function(a, b) {
  first <- a[match(FALSE, is.na(a))]
  if (length(b) == 0 || !is.numeric(a) || is.object(a) || !isTRUE(min(first, b) > 12000)) {
    return(FALSE)
  }
  all(floor(log10(b)) != floor(log10(first))) &&
    is_calendar_code(b, least = 1) &&
    is_calendar_code(unique(a[!is.na(a)]))
}

are_years <- function(values) {
  all(grepl("^(1[2-9]|2[0-2])[0-9]{2}$", values, useBytes = TRUE))
}

is_calendar_code <- function(x, least = 8) {
  length(x) >= least && all(x == round(x)) && !is.null(try_time(code_clock(x, "", "consecutive")))
}

is_dated_text <- function(text) {
  text <- as.character(text)
  all(grepl("[0-9]{2}", text, useBytes = TRUE)) &&
    anyNA(suppressWarnings(as.numeric(as_ascii(text)))) &&
    isTRUE(text_times(text)$unit != "count")
}

comparable_texts <- function(a, b, ordering) {
  if (!ordering && (length(b) > 1000 || !is_dated_text(b))) {
    return(NULL)
  }
  a <- as.character(a)
  b <- as.character(b)
  labels <- unique(c(unique(a), b))
  # Read together, the sides agree on the century and on the order of day and month.
  tick <- text_ticks(labels)
  if (!is.null(tick)) {
    return(list(tick[match(a, labels)], tick[match(b, labels)]))
  }
  times <- in_common_periods(a, b)
  if (is.null(times) && ordering && is_dated_text(unique(a[!is.na(a)]))) {
    stop(quote_text(b[1]), " cannot be read as a time; write it as the column does")
  }
  times
}

text_ticks <- function(labels) {
  month <- month_number(tolower(as_ascii(labels)))
  if (identical(is.na(month), is.na(labels))) month else text_times(labels)$tick
}

text_times <- function(labels) {
  try_time(text_clock(replace(labels, is.na(labels), ""), "", "consecutive"))
}

# Each side as a count of the longer of their periods, or NULL if either is no calendar time.
in_common_periods <- function(a, b) {
  sides <- lapply(list(a, b), side_clock)
  if (any(vapply(sides, function(side) !isTRUE(side$unit != "count"), NA))) {
    return(NULL)
  }
  grain <- names(which.max(step_days[vapply(sides, `[[`, "", "grain")]))
  lapply(sides, function(side) calendar_bins(side, grain)[side$code])
}

# The clock of the distinct values of `x`, with each element's `code` among them.
side_clock <- function(x) {
  code <- compact_codes(group_codes(list(x)))
  values <- take_rows(x, example_rows(code))
  if (inherits(x, "yearquarter")) {
    # A fiscal quarter is compared by its label, not by the date that it stores.
    values <- format(values)
  }
  # The step keeps the years 1912 and 2001 from being read as months.
  step <- if (are_years(values)) "year" else "consecutive"
  clock <- if (length(values) > 0) try_time(read_clock(values, "", step))
  if (!is.null(clock)) c(clock, list(code = code))
}
