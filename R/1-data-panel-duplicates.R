# The error for a repeated unit and time, and the search for its likely cause.

# `remedy` is a set of bullets.
abort_repeats <- function(count, examples, keys, remedy, step = NULL) {
  examples <- escape_braces(utils::head(examples, 3))
  abort_sdlp(
    c(
      paste0(
        "{show_row_count(count)} {cli::qty(count)}repeat{?s/} the ",
        if (!is.null(keys$unit_name)) "{.var {keys$unit_name}} and ",
        if (!is.null(step)) "{step} of ",
        "{.var {keys$time_name}} of another row."
      ),
      rlang::set_names(examples, rep("x", length(examples))),
      remedy
    ),
    "duplicates",
    count = count
  )
}

# The first few repeated cells, as in `"AAP" at 2018-10-06 and 2018-12-29 (rows 282, 283)`.
repeat_examples <- function(unit, period, keys, numbered = TRUE) {
  cell <- cross_codes(unit, integer_codes(period))
  repeated <- utils::head(unique(cell[which(tabulate(cell)[cell] > 1L)]), 3)
  vapply(repeated, FUN.VALUE = character(1), function(one) {
    rows <- which(cell == one)
    shown <- utils::head(rows, 3)
    name <- vapply(keys$unit, function(part) show_unit(take_rows(part, rows[1])), character(1))
    paste0(
      if (length(name) > 0) paste(paste(name, collapse = " "), "at "),
      paste(unique(show_values(take_rows(keys$time, shown))), collapse = " and "),
      if (numbered) paste0(" (rows ", toString(c(shown, if (length(rows) > 3) "...")), ")")
    )
  })
}

show_unit <- function(value) {
  labels <- attr(value, "labels", exact = TRUE)
  label <- names(labels)[match(plain_column(value), labels)]
  if (rlang::is_string(label)) quote_text(label) else show_values(value)
}

# When rows share the very same unit and time.
same_time_remedy <- function(data, keys, unit, time) {
  cell <- cross_codes(unit, time)
  twin <- example_rows(cell)[cell]
  rows <- which(twin != seq_along(twin))
  differs <- function(column) {
    !is_key_column(column) || !identical(take_rows(column, rows), take_rows(column, twin[rows]))
  }
  if (is.na(Position(differs, data$columns))) {
    return(c(i = "They are exact copies: drop them with {.code unique(data)}."))
  }
  better <- better_index(data, keys, unit, time)
  if (!is.null(better)) {
    return(c(i = fill_bullet("{.code {panel_id_code(better)}} identifies the rows.")))
  }
  c(
    i = fill_bullet(
      "Combine the repeated rows, or keep the first of each with
       {.code {keep_first_code(keys$index$unit, keys$index$time)}}."
    ),
    i = if (is.null(keys$unit_name)) {
      "If the data is a panel, name the unit too: {.code panel.id = ~ id + time}."
    } else {
      "If it takes two columns to name a unit, write {.code panel.id = ~ firm^product + time}."
    }
  )
}

# An index that differs from the user's in the time or in the unit, and identifies the rows.
better_index <- function(data, keys, unit, time) {
  index <- keys$index
  identifies <- function(...) count_repeats(Reduce(cross_codes, list(...))) == 0
  times <- Filter(function(code) identifies(unit, code), time_candidates(data))
  units <- Filter(function(code) identifies(unit, code, time), unit_candidates(data))
  # A few repeats are faults in the data, not a sign of the wrong time column.
  if (length(times) > 0 && count_repeats(cross_codes(unit, time)) >= data$n / 3) {
    return(new_index(index$unit, as.name(names(times)[1])))
  }
  if (length(units) > 0) {
    kept <- if (!identifies(units[[1]], time)) index$unit
    return(new_index(c(kept, as.name(names(units)[1])), index$time))
  }
  joined_time_index(data, index$unit, list(unit))
}

keep_first_code <- function(unit, time) {
  key <- if (length(unit) == 0) time else as.call(c(quote(paste), unit, time))
  paste0("data <- subset(data, !duplicated(", code_of(key), "))")
}

# Refuses a `time.step` that puts different times of a unit in one calendar `word`. Only then are
# the `examples` evaluated.
check_periods <- function(calendar, keys, word, examples) {
  links <- calendar$links
  day <- calendar$clock$day
  repeats <- function(period) sum(links$count[link_gaps(period, links) == 0])
  count <- repeats(calendar$periods)
  if (count == 0) {
    return(invisible())
  }
  remedy <- if (count >= sum(links$count) / 3 || is.null(day) || word == "day") {
    hint <- "Aggregate the data to one row per unit and {word}, or use a shorter {.arg time.step}."
    c(i = fill_bullet(hint))
  } else {
    shifts <- c(0, 1, 2, 3, 7, 10, 15, 20, 30)
    shifts <- shifts[shifts <= step_days[[word]] / 2]
    left <- vapply(shifts, function(shift) repeats(bin_days(day - shift, word)), numeric(1))
    best <- if (min(left) <= left[1] / 2) which.min(left) else 1
    shift_remedy(keys, word, shifts[best], left[best])
  }
  abort_repeats(count, examples, keys, remedy, word)
}

# Fiscal periods of whole weeks end a few days before or after the calendar's.
shift_remedy <- function(keys, word, shift, left) {
  converts <- inherits(keys$time, c("Date", "POSIXt")) ||
    any(grepl("^[0-9]{4}[-/][0-9]", utils::head(keys$time, 100), useBytes = TRUE))
  date <- call("as.Date", keys$index$time)
  if (shift > 0) {
    date <- call("-", date, shift)
  }
  values <- rlang::env(
    recode = paste0("data$period <- with(data, ", code_of(call("cut", date, word)), ")"),
    keep = keep_first_code(keys$index$unit, quote(period)),
    panel_id = panel_id_code(new_index(keys$index$unit, quote(period)))
  )
  bullets <- c(
    if (shift > 0) {
      "Fiscal {word}s that end just after the calendar's spill into the next one. Moving the dates
       back {shift} day{?s} leaves {left} repeat{?s}: {.code {recode}}."
    } else {
      "Give each row its {word}: {.code {recode}}."
    },
    if (!converts) "That needs {.var {keys$time_name}} as a {.cls Date} first.",
    if (left > 0) "Combine what still repeats, or keep the first of each: {.code {keep}}.",
    "Then use {.code {panel_id}}."
  )
  rlang::set_names(vapply(bullets, fill_bullet, character(1), .envir = values), "i")
}
