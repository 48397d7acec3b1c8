# Decimal years, zoo's times and codes such as 9912 are compared with a number as numbers, as R
# does. A `subset` gets a note where the calendar would have given other periods.

note_times_as_numbers <- function(subset, scope) {
  time <- if (rlang::is_formula(subset)) intersect(scope$calendar$time_name, all.vars(subset))
  if (length(time) == 0) {
    return(invisible())
  }
  times <- plain_column(take_rows(scope$calendar$times, order(scope$calendar$periods)))
  departs <- function(call) {
    own <- vapply(as.list(call)[-1], identical, NA, as.name(time))
    other <- if (sum(own) == 1) constant_side(call, own, scope, environment(subset))
    departs_from_calendar(function_name(call), list(times, other), if (own[1]) 1:2 else 2:1)
  }
  is_comparison <- function(call) rlang::is_call(call, names(strict_comparisons), n = 2)
  for (call in Filter(departs, Filter(is_comparison, calls_in(subset[[2]])))) {
    note_sdlp(
      c(
        "{.code {code_of(call)}} compares numbers, and not whole years or periods. To follow the",
        "calendar, compare {.var {time}} with text such as {.val 2005Q4}."
      ),
      "comparison"
    )
  }
}

# The value of the side that is not the time's `own`, or NULL if it varies by row.
constant_side <- function(call, own, scope, env) {
  side <- as.list(call)[-1][!own][[1]]
  value <- if (!any(all.vars(side) %in% names(scope$data$columns))) try_call(side, NULL, scope, env)
  if (length(value) == 1 || function_name(call) == "%in%") value
}

# `sides` are the distinct times in order and what they are compared with, written in this `order`.
departs_from_calendar <- function(operator, sides, order) {
  kinds <- vapply(sides, function(side) as.character(time_kind(side)), "")
  if (!kinds[1] %in% c("number", "zoo") || !identical(kinds[2], "number")) {
    return(FALSE)
  }
  kept <- do.call(strict_comparisons[[operator]], sides[order])
  years <- if (are_years(sides[[2]])) in_common_periods(sides[[1]], sides[[2]])
  if (any(years[[2]] %in% years[[1]])) {
    return(any(kept != do.call(operator, years[order]), na.rm = TRUE))
  }
  # Past the turn of a century, later times are smaller numbers.
  rising <- startsWith(operator, ">") == (order[1] == 1)
  operator %in% c("<", "<=", ">", ">=") && is.unsorted(if (rising) kept else !kept, na.rm = TRUE)
}
