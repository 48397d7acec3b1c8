# From a clock to periods. The clock's ticks are distinct and rising, and `links` lists the pairs
# of them that follow one another within a unit (see panel_links()).

# Returns `period`, from 1, for each tick, the name of the `step`, and any `note`. `time` is what
# messages need: the column's `name`, and the user's `values` for each tick.
clock_periods <- function(clock, links, step, time) {
  count <- length(clock$tick)
  if (count == 1 || identical(step, "consecutive")) {
    return(list(period = seq_len(count), step = "period"))
  }
  if (length(links$from) == 0) {
    # No unit is seen twice, so the distinct times are all there is to go by.
    links <- list(from = seq_len(count - 1), to = 2:count, count = rep(1, count - 1))
  }
  calendar <- if (is.null(step)) {
    inferred_periods(clock, links, time)
  } else if (is.numeric(step)) {
    measured_periods(clock, links, step, time)
  } else {
    named_periods(clock, links, step, time)
  }
  period <- calendar$period - min(calendar$period) + 1
  # Whatever is stored by period stays in proportion to the data.
  if (max(period) > min(1e6 + 100 * length(period), .Machine$integer.max)) {
    widest <- which.max(diff(period))
    abort_sdlp(
      c(
        "The time variable {.var {time$name}} spans {show_count(max(period))} periods but has only
         {length(period)} values.",
        x = "It jumps {show_link(list(from = widest, to = widest + 1), 1, time)}.",
        i = "Correct stray values, or give a longer {.arg time.step} or {.val consecutive}."
      ),
      "time",
      .envir = rlang::env(widest = widest)
    )
  }
  list(period = as.integer(period), step = calendar$step, note = calendar$note)
}

# The pairs of ranks (`from`, `to`) that follow one another within a unit, and the `count` of
# each. A repeated time is a link to itself.
panel_links <- function(unit, rank) {
  times <- count_codes(rank)
  # One spare cell per unit, so that neighbouring cells always belong to the same unit.
  stride <- times + 1L
  if ((count_codes(unit) + 1) * stride > .Machine$integer.max) {
    stride <- as.double(stride)
  }
  cell <- unit * stride + rank
  if (anyNA(cell) || is.unsorted(cell)) {
    cell <- cell[order(cell, method = "radix", na.last = NA)]
  }

  # Most rows are followed by the next rank, so only the others are looked at.
  breaks <- break_rows(cell)
  from <- cell[breaks] %% stride
  to <- from + (cell[breaks + 1L] - cell[breaks])
  unbroken <- tabulate(rank, times) - tabulate(c(from, cell[length(cell)] %% stride), times)
  jumps <- vctrs::vec_count(vctrs::data_frame(from = from, to = to)[to <= times, ], sort = "key")
  adjacent <- which(unbroken > 0)
  list(
    from = c(adjacent, jumps$key$from),
    to = c(adjacent + 1L, jumps$key$to),
    count = as.double(c(unbroken[adjacent], jumps$count))
  )
}

# which(diff(cell) != 1), in blocks so that it needs no further copies of `cell`.
break_rows <- function(cell, block = 65536L) {
  last <- length(cell) - 1L
  starts <- seq.int(1L, by = block, length.out = ceiling(last / block))
  as.integer(unlist(lapply(starts, function(start) {
    rows <- start:min(start + block - 1L, last)
    start - 1L + which(cell[rows + 1L] - cell[rows] != 1L)
  })))
}

link_gaps <- function(x, links) {
  x[links$to] - x[links$from]
}

show_link <- function(links, link, time) {
  ends <- show_values(take_rows(time$values, c(links$from[link], links$to[link])))
  paste("from", ends[1], "to", ends[2])
}

# The shortest gap is the step if it divides every gap and is not rare: one stray year must not
# turn five-yearly data into yearly data with holes.
inferred_periods <- function(clock, links, time) {
  for (reading in date_readings(clock, links)) {
    gap <- link_gaps(reading$tick, links)
    step <- min(gap)
    even <- step > 0 && all(gap == round(gap)) && all(gap %% step == 0)
    if (even && sum(links$count[gap == step]) >= sum(links$count) / 4) {
      return(stepped_periods(reading, step, time))
    }
  }
  abort_irregular(clock, links, time)
}

# The clocks that the times may be regular on, most convincing first.
date_readings <- function(clock, links) {
  day <- clock$day
  if (is.null(day) || clock$unit == "week" || any(link_gaps(day, links) == 0)) {
    return(list(clock))
  }
  month <- bin_days(day, "month")
  by_month <- new_clock(month, "month")
  by_day <- if (!skips_weekdays(day, links)) new_clock(day, "day")
  day_of_month <- as.POSIXlt(.Date(day))$mday
  month_end <- bin_days(day + 1, "month") > month
  same_day <- link_gaps(day_of_month, links) == 0 | (month_end[links$from] & month_end[links$to])
  # A week's slack admits the last business day, or the first Friday, of each month.
  slack <- abs(link_gaps(day, links) - step_days[["month"]] * link_gaps(month, links))
  readings <- list(if (all(same_day)) by_month, by_day, if (all(slack <= 7)) by_month)
  Filter(Negate(is.null), readings)
}

# Daily data with no weekends: whether Monday follows Friday is for the user to say.
skips_weekdays <- function(day, links) {
  if (min(link_gaps(day, links)) != 1) {
    return(FALSE)
  }
  absent <- setdiff(0:6, (day + 3) %% 7) # 0 is Monday
  span <- max(day) - min(day)
  (span >= 7 && all(5:6 %in% absent)) || (span >= 28 && length(absent) > 0)
}

# Periods of `ticks` ticks. Gaps within units are multiples of that, so any origin keeps them;
# the origin only decides which times of different units share a period.
stepped_periods <- function(clock, ticks, time) {
  origin <- if (clock$unit == "month" && 12 %% ticks == 0) {
    0
  } else if (clock$unit == "day" && ticks == 7) {
    -3
  } else {
    clock$tick[1]
  }
  period <- (clock$tick - origin) %/% ticks
  step <- step_name(clock$unit, ticks)
  shifted <- which((clock$tick - clock$tick[1]) %% ticks != 0)
  note <- if (length(shifted) > 0) {
    new_note(
      c(
        "Units are on staggered calendars in {.var {time$name}}, as",
        "{show_values(take_rows(time$values, c(1, shifted[1])))} show.",
        "Times within the same {step} count as one period; {.arg time.step} sets another step."
      ),
      "time"
    )
  }
  list(period = period, step = step, note = note)
}

step_name <- function(unit, ticks) {
  lengths <- switch(
    unit,
    month = c(year = 12, if (ticks == 3) c(quarter = 3), month = 1),
    week = c(week = 1),
    day = c(week = 7, day = 1),
    millisecond = c(week = 7 * day_ms, day = day_ms, hour = 36e5, minute = 6e4, second = 1e3)
  )
  fits <- lengths[ticks %% lengths == 0]
  if (length(fits) == 0) {
    return("period")
  }
  if (ticks == fits[1]) names(fits)[1] else sprintf("%.0f %ss", ticks / fits[1], names(fits)[1])
}

# A numeric `time.step`, in the column's own measure.
measured_periods <- function(clock, links, step, time) {
  ticks <- step / clock$size
  # 0.0833 stands for a twelfth.
  if (isTRUE(abs(ticks - round(ticks)) < 0.01 * min(ticks, 1))) {
    ticks <- round(ticks)
  }
  steps <- link_gaps(clock$tick, links) / ticks
  uneven <- which(!is.finite(steps) | abs(steps - round(steps)) > 1e-6 | steps < 0.5)
  if (length(uneven) > 0) {
    abort_sdlp(
      c(
        "{.code time.step = {step}} does not divide the gap {show_link(links, uneven[1], time)} in
         {.var {time$name}}.",
        i = "Give a number that divides every gap within a unit, a calendar step such as
             {.val month}, or {.val consecutive}."
      ),
      "time"
    )
  }
  if (ticks == round(ticks) && all(clock$tick == round(clock$tick))) {
    return(stepped_periods(clock, ticks, time))
  }
  list(period = floor((clock$tick - clock$tick[1]) / ticks + 1e-4), step = "period")
}

# A `time.step` such as "quarter": each time goes to the calendar quarter it falls in.
named_periods <- function(clock, links, word, time) {
  if (step_days[[word]] < step_days[[clock$grain]]) {
    abort_sdlp(
      c(
        "{.code time.step = \"{word}\"} is finer than {.var {time$name}}, which gives only the
         {clock$grain}.",
        i = "Leave {.arg time.step} out, or name a finer time variable in {.arg panel.id}."
      ),
      "time"
    )
  }
  if (clock$unit != "count") {
    return(list(period = calendar_bins(clock, word), step = word))
  }
  # Plain numbers have no calendar, so a named step can only say what they count.
  gap <- link_gaps(clock$tick, links)
  if (clock$size != 1 || min(gap) != 1 || any(gap != round(gap))) {
    abort_sdlp(
      c(
        "{.code time.step = \"{word}\"} needs dates or a count of {word}s, and {.var {time$name}}
         is neither: it goes {show_link(links, which.min(gap), time)}.",
        i = "Convert it with {.fn as.Date} or {.fn as.POSIXct}, or give {.arg time.step} as a
             number."
      ),
      "time"
    )
  }
  list(period = clock$tick, step = word)
}

abort_irregular <- function(clock, links, time) {
  gap <- link_gaps(clock$tick, links)
  rising <- order(gap)
  typical <- rising[match(TRUE, cumsum(links$count[rising]) >= sum(links$count) / 2)]
  # The example to show is common, and far from a whole number of typical gaps.
  ratio <- gap / gap[typical]
  odd <- which.max(links$count * ((ratio - pmax(round(ratio), 1))^2 + 1e-9 * (ratio != 1)))
  abort_sdlp(
    c(
      "The time variable {.var {time$name}} is irregular, so the length of a period is ambiguous.",
      x = "Within a unit it typically goes {show_link(links, typical, time)}, but also
           {show_link(links, odd, time)}.",
      i = step_advice(clock, links, typical),
      i = "{.arg time.step} takes a number, {.val year}, {.val quarter}, {.val month}, {.val week},
           {.val day}, or {.val consecutive} to count each distinct time as the next period."
    ),
    "time",
    .envir = rlang::env(odd = odd)
  )
}

step_advice <- function(clock, links, typical) {
  if (clock$unit == "count") {
    return("If these numbers stand for dates, convert them with {.fn as.Date} or {.fn as.POSIXct}.")
  }
  if (!is.null(clock$day) && skips_weekdays(clock$day, links)) {
    return(
      "These look like business days: with {.code time.step = \"consecutive\"} Monday follows
       Friday, and with {.code time.step = \"day\"} weekends are gaps."
    )
  }
  tick_days <- c(step_days, millisecond = 1 / day_ms)[[clock$unit]]
  days <- link_gaps(clock$tick, links)[typical] * tick_days
  word <- names(step_days)[abs(days / step_days - 1) < 0.2]
  if (length(word) == 1) {
    fill_bullet(
      "The usual gap is about a {word}: {.code time.step = \"{word}\"} puts each time in
       its calendar {word}."
    )
  }
}
