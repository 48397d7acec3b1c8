# Ways of writing the periods t = 1, 2, ... as a time column. Each entry of test_calendars() has
# `time`, a function of t; the `step` it should be given; and whether it earns a `note`.

month_start <- function(month) {
  as.Date(sprintf("%d-%02d-01", month %/% 12, month %% 12 + 1))
}

month_end <- function(month) {
  month_start(month + 1) - 1
}

as_float32 <- function(x) {
  readBin(writeBin(as.double(x), raw(), size = 4), "double", length(x), size = 4)
}

test_calendar <- function(step, time, note = FALSE) {
  list(step = step, time = time, note = note)
}

test_calendars <- function(start = 1990) {
  testthat::skip_if_not_installed("zoo")
  c(counted_calendars(start), yearly_calendars(start), dated_calendars(start))
}

counted_calendars <- function(start) {
  list(
    integers = test_calendar("period", function(t) as.integer(t)),
    negative = test_calendar("period", function(t) t - 20),
    huge = test_calendar("period", function(t) 1e15 + t),
    tenths = test_calendar("period", function(t) t * 0.1),
    days_in_seconds = test_calendar("period", function(t) 1.6e9 + 86400 * t),
    integer_text = test_calendar("period", function(t) as.character(t)),
    integer_factor = test_calendar("period", function(t) factor(as.character(t))),
    waves = test_calendar("period", function(t) paste("wave", t)),
    years = test_calendar("year", function(t) start + t),
    year_factor = test_calendar("year", function(t) factor(start + t, rev(start + 1:max(t)))),
    fifth_years = test_calendar("5 years", function(t) start - 400 + 5 * t),
    stata_quarters = test_calendar("quarter", function(t) structure(t + 119, format.stata = "%tq")),
    stata_months = test_calendar("month", function(t) structure(t - 7, format.stata = "%tmCCYY_NN"))
  )
}

yearly_calendars <- function(start) {
  by_part <- function(step, per_year, write, note = FALSE) {
    time <- function(t) write(start + (t - 1) %/% per_year, (t - 1) %% per_year + 1)
    test_calendar(step, time, note)
  }
  quarters <- function(write, note = FALSE) by_part("quarter", 4, write, note)
  months <- function(write, note = FALSE) by_part("month", 12, write, note)
  text <- function(format) function(year, part) sprintf(format, year, part)
  list(
    decimal_quarters = quarters(function(y, q) y + (q - 1) / 4),
    decimal_months = months(function(y, m) y + (m - 1) / 12),
    rounded_months = months(function(y, m) round(y + (m - 1) / 12, 2)),
    float_months = months(function(y, m) as_float32(y + (m - 1) / 12)),
    mid_months = months(function(y, m) round(y + (m - 0.5) / 12, 3)),
    decimal_weeks = by_part("period", 52, function(y, w) y + (w - 1) / 52),
    yearqtr = quarters(function(y, q) zoo::as.yearqtr(y + (q - 1) / 4)),
    yearmon = months(function(y, m) zoo::as.yearmon(y + (m - 1) / 12)),
    yyyyq = quarters(function(y, q) 10 * y + q, note = TRUE),
    yyyymm = months(function(y, m) as.integer(100 * y + m), note = TRUE),
    yyyymm_text = months(text("%d%02d"), note = TRUE),
    yyyymmdd = months(function(y, m) 1e4 * y + 100 * m + 15, note = TRUE),
    dotted_quarters = quarters(function(y, q) y + q / 10, note = TRUE),
    dotted_months = months(function(y, m) as_float32(y + m / 100), note = TRUE),
    dotted_month_factor = months(function(y, m) factor(y + m / 100), note = TRUE),
    colon_quarters = quarters(text("%d:%d"), note = TRUE),
    text_1990Q1 = quarters(text("%dQ%d")),
    text_1990q1 = quarters(text("%dq%d")),
    text_1990_Q1 = quarters(text(" %d Q%d ")),
    text_Q1_1990 = quarters(function(y, q) factor(sprintf("Q%d-%d", q, y))),
    text_1990H1 = by_part("6 months", 2, text("%dH%d")),
    text_1990_03 = months(text("%d-%02d")),
    text_1990M03 = months(text("%dM%02d")),
    text_1990m3 = months(text("%dm%d")),
    text_1990_Mar = months(function(y, m) paste(y, month.abb[m])),
    text_March_1990 = months(function(y, m) paste(month.name[m], y)),
    text_15mar1990 = months(function(y, m) paste0(15, tolower(month.abb[m]), y)),
    text_month_first = months(function(y, m) sprintf("%02d/28/%d", m, y)),
    text_day_first = months(function(y, m) sprintf("28.%d.%d", m, y))
  )
}

dated_calendars <- function(start) {
  month <- function(t, months = 1) 12 * start + months * t
  day <- function(t, days = 1) month_start(12 * start + 2) + days * t
  instant <- function(date, zone, time = "00:00:00") as.POSIXct(paste(date, time), tz = zone)
  last_weekday <- function(date) date - c(2, 0, 0, 0, 0, 0, 1)[as.POSIXlt(date)$wday + 1]
  list(
    year_start = test_calendar("year", function(t) month_start(month(t, 12))),
    year_end = test_calendar("year", function(t) month_end(month(t, 12) - 1)),
    quarter_start = test_calendar("quarter", function(t) month_start(month(t, 3))),
    quarter_end = test_calendar("quarter", function(t) month_end(month(t, 3) - 1)),
    month_start = test_calendar("month", function(t) month_start(month(t))),
    month_end = test_calendar("month", function(t) month_end(month(t))),
    last_weekday = test_calendar("month", function(t) last_weekday(month_end(month(t)))),
    four_weeks = test_calendar("4 weeks", function(t) day(t, 28)),
    weeks = test_calendar("week", function(t) day(t, 7)),
    days = test_calendar("day", day),
    text_dates = test_calendar("quarter", function(t) format(month_end(month(t, 3) - 1))),
    text_instants = test_calendar("day", function(t) paste0(day(t), "T16:00:00Z")),
    new_york_days = test_calendar("day", function(t) instant(day(t), "America/New_York")),
    auckland_months = test_calendar("month", function(t) {
      instant(month_start(month(t)), "Pacific/Auckland")
    }),
    berlin_month_ends = test_calendar("month", function(t) {
      instant(month_end(month(t)), "Europe/Berlin", "23:59:59")
    }),
    london_in_utc = test_calendar("quarter", function(t) {
      structure(instant(month_start(month(t, 3)), "Europe/London"), tzone = "UTC")
    }),
    hours = test_calendar("hour", function(t) instant("2021-11-06", "America/New_York") + 3600 * t)
  )
}

# `id` and `t` in random order, with rows missing at random and one period missing for every unit.
# The first unit lacks only that period, so that the calendar can always be told.
gappy_panel <- function(units = 6, periods = 40, drop = 0.3) {
  panel <- expand.grid(t = seq_len(periods), id = seq_len(units))[c("id", "t")]
  kept <- panel$id == 1 | stats::runif(nrow(panel)) > drop
  panel <- panel[kept & panel$t != 1 + sample.int(periods - 2, 1), ]
  panel[sample.int(nrow(panel)), ]
}

panel_of <- function(data, panel_id = NULL, time_step = NULL) {
  panel <- find_panel(as_plain_data(data), panel_id, time_step)
  raise_notes(panel$notes)
  panel[names(panel) != "notes"]
}

# The panel of one series, or of `id`, with this time column.
panel_of_time <- function(time, time_step = NULL, id = 1) {
  data <- data.frame(id = rep_len(id, length(time)))
  data$when <- time
  panel_of(data, ~ id + when, time_step)
}

periods_of <- function(time, time_step = NULL, id = 1) {
  suppressMessages(panel_of_time(time, time_step, id)$period)
}

# Messages are wrapped to the console's width, so they are matched as one line.
expect_refusal <- function(code, kind, ...) {
  error <- testthat::expect_error(code, class = paste0("sdlp_error_", kind))
  text <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(error)))
  for (part in c(...)) {
    testthat::expect_match(text, part, fixed = TRUE)
  }
  invisible(text)
}
