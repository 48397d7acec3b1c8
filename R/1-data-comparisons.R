# The comparisons of a formula or of `subset`. R's own go by spelling or by storage, so that
# "Mar 1990" > "Jan 1995", and every date since 1976 is above 2005.
#
# The panel's time, and a column whose class says that it holds times, are compared by the calendar.
# Any other column is compared as R does, with a doubt if it reads as times that would differ.
#
# The rules are bound to the call, and are no methods of a class: `%in%` and between() are not
# generic, and before R 4.3 a class cannot be compared with a Date.

comparison_pattern <- paste0(
  "^([<>]=?|[=!]=|%(not|n|!)?[_.]?(in|between)%|%ni%|%out%|between|is[.]element|match)$"
)

# `expr` with each function that compares in place of its name. `columns` are the names in sight,
# and `doubt` is called with the code of each comparison that departs from the calendar.
bind_comparisons <- function(expr, env, columns, calendar, doubt) {
  if (!is.call(expr) || !any(grepl(comparison_pattern, all.names(expr)))) {
    return(expr)
  }
  bound <- map_arguments(expr, bind_comparisons, env, columns, calendar, doubt)
  compare <- if (grepl(comparison_pattern, function_name(expr))) called_function(expr, env)
  if (is.function(compare) && length(expr) > 2) {
    bound[[1]] <- function(...) {
      sides <- comparison_sides(expr, list(...), columns, calendar, parent.frame())
      compare_sides(compare, sides, function() doubt(code_of(expr)))
    }
  }
  bound
}

# The values `given` to `call`, as the column `a`, at the place `first`, and what it is compared
# with: `b`, at the places `rest`. `a` is `trusted` if it is known to hold times, and the `calendar`
# is there if they are the panel's.
comparison_sides <- function(call, given, columns, calendar, env) {
  name <- function_name(call)
  operands <- as.list(call)[-1]
  used <- lapply(operands[1:2], function(operand) intersect(all.vars(operand), columns))
  timed <- vapply(used, function(names) all(names %in% all.vars(calendar$index$time)), NA)
  own <- timed & lengths(used) > 0
  declared <- vapply(given[1:2], function(x) !time_kind(x) %in% c("number", "text", "other"), NA)
  first <- order(!own, lengths(used) == 0, !declared, -lengths(given[1:2]))[1]
  bounded <- name == "between" && length(given) > 2
  rest <- if (bounded) setdiff(1:3, first) else 3 - first
  quoted <- lapply(operands[rest], quote_dates, given[[first]], if (own[first]) calendar)
  if (!identical(quoted, operands[rest])) {
    given[rest] <- lapply(quoted, eval, env)
  }
  # The two bounds are read as one vector.
  scalar <- bounded && all(lengths(given[rest]) == 1)
  list(
    kind = if (grepl("^[<>]|between", name)) "order" else sub("^[=!]=$", "equality", name),
    given = given,
    first = first,
    rest = rest,
    a = given[[first]],
    b = if (scalar) {
      do.call(c, unname(given[rest]))
    } else if (!bounded) {
      given[[rest]]
    },
    calendar = if (own[first]) calendar,
    trusted = own[first] || declared[first],
    constant = length(used[[3 - first]]) == 0
  )
}

# A date without quotes is arithmetic: 2008-09-15 is 1984. Beside the times `a` it becomes text.
quote_dates <- function(expr, a, calendar) {
  if (!is.call(expr)) {
    return(expr)
  }
  code <- gsub(" ", "", code_of(expr), fixed = TRUE)
  whole <- grepl("^([0-9]{4}|[0-9]{1,2})([-/])[0-9]{1,2}\\2([0-9]{4}|[0-9]{1,2})$", code)
  if (!whole && !grepl("^([0-9]{4}[-/][0-9]{1,2}|[0-9]{1,2}/[0-9]{4})$", code)) {
    return(map_arguments(expr, quote_dates, a, calendar))
  }
  clock <- read_times(a, calendar)$clock
  if (!is_calendar(clock) || !whole && clock$grain == "year") {
    return(expr)
  }
  if (!whole) {
    stop(code_of(expr), " is arithmetic; write a time in quotes, as in \"2008-09\"")
  }
  gsub("\\b([0-9])\\b", "0\\1", code, perl = TRUE)
}

compare_sides <- function(compare, sides, doubt) {
  counts <- c(NROW(sides$a), NROW(sides$b))
  if (sides$kind == "equality" && min(counts) > 1 && counts[1] != counts[2]) {
    stop("the values would be compared in turn, row by row; for any of them use `%in%`")
  }
  times <- comparable_times(sides)
  if (is.null(times)) {
    return(compare_plainly(compare, sides))
  }
  given <- sides$given
  given[[sides$first]] <- times$a
  given[sides$rest] <- if (length(sides$rest) == 2) as.list(times$b) else list(times$b)
  by_calendar <- do.call(compare, given)
  if (sides$trusted && !isTRUE(times$ambiguous)) {
    return(by_calendar)
  }
  compare_plainly(compare, sides, by_calendar, doubt)
}

# R's own comparison, unless it has no meaning. It is in `doubt` if it is not that `by_calendar`.
compare_plainly <- function(compare, sides, by_calendar = NULL, doubt = NULL) {
  both <- sides[c("a", "b")]
  spelt <- sides$kind == "order" && any(vapply(both, is_text, NA))
  if (spelt && any(vapply(both, is.numeric, NA))) {
    stop("text cannot be compared with a number")
  }
  value <- do.call(compare, sides$given, quote = TRUE)
  if (!is.null(by_calendar) && !identical(as.vector(value), by_calendar)) {
    if (spelt && is_calendar(read_times(sides$b)$clock)) {
      stop("this text would be compared by its spelling; convert it to dates or numbers")
    }
    doubt()
  }
  value
}

dated_kinds <- c("date", "instant", "period")

# What the class of `x` says that it holds.
time_kind <- function(x) {
  kinds <- c(
    other = length(x) == 0 || !is.null(dim(x)),
    zoo = inherits(x, c("yearqtr", "yearmon")),
    text = is_text(x),
    period = inherits(x, period_classes),
    date = inherits(x, "Date"),
    instant = inherits(x, "POSIXct"),
    stata = stata_format(x) %in% c("%th", "%tq", "%tm"),
    number = is.numeric(x) && !is.object(x),
    other = TRUE
  )
  names(which(kinds))[1]
}

# The sides as vectors `a` and `b` that compare as they do in time, or NULL to leave them to R.
comparable_times <- function(sides) {
  kinds <- c(time_kind(sides$a), time_kind(sides$b))
  if ("other" %in% kinds) {
    NULL
  } else if (kinds[2] == "number") {
    if (sides$trusted || may_hide_times(sides)) against_numbers(sides, kinds[1])
  } else if (all(kinds == "text")) {
    if (sides$trusted || sides$constant) against_text(sides)
  } else if (kinds[1] != kinds[2]) {
    against_other_kind(sides, kinds)
  }
}

against_other_kind <- function(sides, kinds) {
  # R would read a time of day in the session's zone.
  with_hours <- "^[0-9]{4}([-/][0-9]{1,2}){2}[ T][0-9]{1,2}:[0-9:.]+$"
  if (identical(kinds, c("instant", "text")) && all(grepl(with_hours, sides$b))) {
    zone <- c(attr(sides$a, "tzone"), "")[1]
    return(list(a = sides$a, b = as.POSIXct(sub("T", " ", sides$b), tz = zone)))
  }
  b <- read_times(sides$b)
  # Beside numbers, text such as "2005" is a number.
  numeral <- identical(kinds, c("number", "text")) & !anyNA(b$numbers)
  if (any(kinds %in% dated_kinds, is_calendar(b$clock) & !numeral)) {
    in_common_periods(read_times(sides$a, sides$calendar), b) %||%
      stop("both sides must be times, such as \"1995-03-31\"")
  }
}

# `b` are numbers: years, codes, or values in the measure of `a`, which is of this `kind`.
against_numbers <- function(sides, kind) {
  a <- read_times(sides$a, sides$calendar)
  b <- read_times(sides$b)
  by_year <- if (are_years(b$values)) in_common_periods(a, b)
  if (kind %in% c(dated_kinds, "stata")) {
    coded <- is_year(outer(b$values, c(1, 100, 1e4), `%/%`))
    if (is.null(by_year) && any(coded)) {
      stop("a date can be compared with a whole year, or with text such as \"1995-03-31\"")
    }
    by_year
  } else if (kind == "zoo" && !sides$kind %in% c("order", "equality")) {
    # R would match them by their spelling.
    by_year %||% list(a = round(12 * unclass(sides$a)), b = round(12 * sides$b))
  } else if (is_calendar(a$clock)) {
    against_codes(a, b, by_year, sides$constant)
  }
}

# The times `a` are written as numbers or as text. `by_year` is given if `b` may be years.
against_codes <- function(a, b, by_year, constant) {
  numbers <- a$numbers
  if (anyNA(numbers) || !is.null(by_year) && all(numbers < 1200 | numbers > 12000)) {
    return(by_year)
  }
  # Beside 2005.25 or 9912, 2005 may be that year, its first period, or the code of May 2020.
  if (any(by_year$b %in% by_year$a)) {
    return(c(by_year, ambiguous = constant & a$clock$grain != "year"))
  }
  unsorted <- is.unsorted(a$clock$tick[order(numbers)])
  codes <- min(numbers, b$values) > 12000
  other_length <- !any(nchar(floor(b$values)) %in% nchar(floor(numbers)))
  together <- if (unsorted) read_together(a, b)
  together %||% if (codes && any(unsorted, other_length)) in_common_periods(a, b)
}

# Whether a column that is not known to hold times reads as recent ones, which R would not compare
# with the numbers `b` as such. A glance is enough, since no value depends on it.
may_hide_times <- function(sides) {
  a <- sides$a[glance_rows(length(sides$a), 200)]
  large <- sides$constant && any(sides$b >= 1200, na.rm = TRUE)
  clock <- if (large && (is_text(a) || all(a > 12000, na.rm = TRUE))) read_times(a)$clock
  is_calendar(clock) && all(calendar_bins(clock, "year") %in% c(1800:2100, NA))
}

# An ordered factor has an order of its own, which holds against text.
against_text <- function(sides) {
  b <- read_times(sides$b)
  ordering <- sides$kind == "order"
  if (any(is.ordered(sides$a), is.ordered(sides$b), !ordering & !is_calendar(b$clock))) {
    return(NULL)
  }
  a <- read_times(sides$a, sides$calendar)
  times <- read_together(a, b) %||% in_common_periods(a, b)
  if (is.null(times) && ordering && is_calendar(a$clock)) {
    stop(quote_text(b$values[1]), " cannot be read as a time; write it as the column does")
  }
  times
}

# The distinct `values` of `x`, each element's `code` among them, and the `clock` and `numbers` that
# they read as. Times of the panel's `calendar` are read as it read them, however few are at hand.
read_times <- function(x, calendar = NULL) {
  code <- compact_codes(group_codes(list(x)))
  values <- take_rows(x, example_rows(code))
  if (inherits(x, "yearquarter")) {
    # A fiscal quarter is compared by its label, not by the date that it stores.
    values <- format(values)
  }
  # The step keeps the years 1912 and 2001 from being read as months.
  step <- if (are_years(values)) "year" else "consecutive"
  known <- calendar$times
  if (time_kind(x) %in% c("number", "text") && all(values %in% plain_column(known))) {
    code <- match(values, plain_column(known))[code]
    values <- known
    step <- calendar$time_step
  }
  clock <- if (length(values) > 0) try_time(read_clock(values, "", check_time_step(step)))
  values <- plain_column(values)
  numbers <- suppressWarnings(as.numeric(if (is_text(values)) as_ascii(paste(values)) else values))
  list(values = values, code = code, step = step, clock = clock, numbers = numbers)
}

are_years <- function(values) {
  all(grepl("^(1[2-9]|2[0-2])[0-9]{2}$", values, useBytes = TRUE))
}

is_calendar <- function(clock) {
  isTRUE(clock$unit != "count")
}

# Where `b` is written as `a` is, reading them together settles the century, the order of day and
# month, and what the digits after a year count.
read_together <- function(a, b) {
  values <- union(as.vector(a$values), as.vector(b$values))
  month <- month_number(tolower(as_ascii(values)))
  clock <- try_time(read_clock(values, "", check_time_step(a$step)))
  tick <- if (!anyNA(month)) {
    month
  } else if (identical(clock$unit, a$clock$unit)) {
    clock$tick
  }
  if (!is.null(tick)) {
    lapply(list(a = a, b = b), function(side) tick[match(side$values, values)][side$code])
  }
}

# Each side as a count of the longer of their periods, or NULL if either is no calendar time.
in_common_periods <- function(a, b) {
  if (is_calendar(a$clock) && is_calendar(b$clock)) {
    grain <- names(which.max(step_days[c(a$clock$grain, b$clock$grain)]))
    lapply(list(a = a, b = b), function(side) {
      day <- side$clock$day
      (if (is.null(day)) calendar_bins(side$clock, grain) else bin_days(day, grain))[side$code]
    })
  }
}

# The note on a comparison, given as `code`, that departs from the calendar.
note_comparison <- function(code) {
  new_note(
    c(
      "{.code {code}} compares plain values, and not whole years or periods. To follow the",
      "calendar, compare the panel's time, or a {.cls Date}, with text such as {.val 2005Q4}."
    ),
    "comparison"
  )
}
