# Notes on a calendar whose gaps suggest that the times mean something else. `time` has the
# column's `name` and its `values`, in the order of the ticks or periods.

# One or two times far from all others, such as the year 9999. Returns whether there are any.
note_stray_time <- function(tick, time) {
  count <- length(tick)
  if (count < 8) {
    return(FALSE)
  }
  gap <- diff(tick)
  usual <- stats::median(gap)
  span <- tick[count - 2] - tick[3] + 4 * usual
  beyond <- c(1, 2, count - 1, count)
  distance <- gap[c(1, 2, count - 2, count - 1)]
  values <- plain_column(take_rows(time$values, beyond))
  coded <- if (is.numeric(values) && !is.object(values)) is_missing_code(values) else FALSE
  stray <- beyond[distance > span | coded & distance > 5 * usual]
  if (length(stray) > 0) {
    note_sdlp(
      c(
        "{.var {time$name}} has {show_values(take_rows(time$values, stray))}, far from its other",
        "times. Set it to NA if it stands for a missing value."
      ),
      "codes"
    )
  }
  length(stray) > 0
}

# Periods that no unit has are gaps. A few are ordinary; many, or a pattern, suggest a misreading.
note_empty_periods <- function(period, time) {
  gap <- diff(period)
  holes <- which(gap > 1)
  empty <- sum(gap[holes] - 1)
  spacing <- diff(period[holes])
  recurring <- length(holes) >= 3 && max(tabulate(match(spacing, spacing))) > length(spacing) / 2
  frequent <- length(holes) >= max(3, length(gap) / 10)
  long <- empty >= max(10, max(period) / 5)
  last <- utils::tail(gap, 2)
  slower <- length(gap) >= 8 && last[1] > 1 && last[1] == last[2]
  if (!any(recurring, frequent, long, slower)) {
    return(invisible())
  }
  example <- holes[which.max(gap[holes])]
  # Holidays aside, a working week is five steps and a jump over the weekend.
  weekly <- recurring && mean(spacing == 7) > 0.5 && stats::median(gap[holes]) <= 3
  note_sdlp(
    c(
      "No row falls in {show_count(empty)} of the {show_count(max(period))} periods of",
      "{.var {time$name}}: it jumps {jump}{more}.",
      if (weekly) "These look like business days.",
      "Leads and lags do not cross a gap. If each time follows the one before, use",
      "{.code time.step = \"consecutive\"}; if the spacing changes, keep evenly spaced times."
    ),
    "gaps",
    .envir = rlang::env(
      jump = show_link(list(from = example, to = example + 1), 1, time),
      more = if (length(holes) > 1) paste(", one of", show_count(length(holes)), "gaps") else ""
    )
  )
}
