test_that("the step comes from the gaps within units, and staggered units get a note", {
  id <- rep(1:2, each = 3)
  years <- c(1990, 1995, 2000, 1991, 1996, 2006)
  expect_message(panel <- panel_of_time(years, id = id), "staggered")
  expect_identical(panel$period, c(1:3, 1:2, 4L))
  expect_identical(panel$step, "5 years")

  fiscal <- month_end(12 * 2000 + c(5, 17, 29, 11, 23, 35))
  expect_message(panel <- panel_of_time(fiscal, id = id), class = "sdlp_note_time")
  expect_identical(panel$period, c(1:3, 1:3))
  expect_silent(panel_of_time(fiscal, "year", id))

  friday_and_tuesday <- as.Date("2024-01-01") + c(4, 11, 18, 8, 15, 22)
  expect_identical(periods_of(friday_and_tuesday, id = id), c(1:3, 2:4))
})

test_that("a step that is rare or never seen is not assumed", {
  expect_refusal(periods_of(c(seq(1960, 2015, 5), 2016)), "time", "from 2015 to 2016")
  expect_refusal(periods_of(c(1, 3, 6, 11)), "time", "irregular", "time.step")
  expect_identical(periods_of(c(1, 3, 6, 11), 1), c(1L, 3L, 6L, 11L))
  months_in_seconds <- 86400 * as.double(month_start(24000:24023))
  expect_refusal(periods_of(months_in_seconds), "time", "as.POSIXct")
  expect_refusal(periods_of(months_in_seconds, "month"), "time", "needs dates")
})

test_that("a numeric step is in the column's own measure", {
  expect_identical(periods_of(c(1990, 2000, 2010), 5), c(1L, 3L, 5L))
  expect_identical(periods_of(c(1990, 1990.5, 1991), 0.25), c(1L, 3L, 5L))
  expect_identical(periods_of(1990 + 0:3 / 12, 0.0833), 1:4)
  expect_identical(periods_of(c(0.2, 0.5, 0.9), 0.1), c(1L, 4L, 8L))
  expect_identical(periods_of(c("1990Q1", "1990Q3"), 1), c(1L, 3L))
  expect_identical(periods_of(.Date(c(0, 14, 28)), 7), c(1L, 3L, 5L))
  expect_identical(periods_of(.POSIXct(c(0, 120, 240)), 60), c(1L, 3L, 5L))
  expect_refusal(periods_of(c(1990, 1995, 1997), 5), "time", "from 1995 to 1997")
})

test_that("a named step must be one that the column can express", {
  expect_identical(periods_of(c(1990, 1995), "year"), c(1L, 6L))
  expect_identical(periods_of(c("1990-03", "1990-04", "1990-12"), "quarter"), c(1L, 2L, 4L))
  expect_identical(panel_of_time(140:143, "quarter")$step, "quarter")
  expect_refusal(periods_of(1990:1993, "quarter"), "time", "only the year")
  expect_refusal(periods_of(c("1990-03", "1990-04"), "week"), "time", "only the month")
})

test_that("panels too small to show a gap still get periods", {
  expect_identical(periods_of(1990), 1L)
  expect_identical(periods_of(c(1990, 1990), id = 1:2), c(1L, 1L))
  expect_identical(periods_of(c(1990, 1992, 1996), id = 1:3), c(1L, 2L, 4L))
})

test_that("a stray time cannot stretch the calendar without bound", {
  expect_refusal(periods_of(c(1:10, 1e12)), "time", "from 10 to 1000000000000")
  expect_identical(periods_of(c(1:10, 1e12), "consecutive"), 1:11)
})

test_that("business days need time.step", {
  days <- as.Date("2024-01-01") + c(0:4, 7:11)
  expect_refusal(periods_of(days), "time", "business days", "time.step = \"consecutive\"")
  expect_identical(periods_of(days, "consecutive"), 1:10)
  expect_identical(periods_of(days, "day"), c(1:5, 8:12))
  six_day_weeks <- as.Date("2024-01-01") + setdiff(0:41, 7 * 1:6 - 1)
  expect_refusal(periods_of(six_day_weeks), "time", "business days")
})

test_that("irregular dates are refused, with the step that comes nearest", {
  meetings <- as.Date("2019-01-30") + cumsum(c(0, 49, 42, 49, 42, 49, 42, 42))
  expect_refusal(periods_of(meetings), "time", "irregular", "`time.step` takes", "\"consecutive\"")
  expect_identical(periods_of(meetings, "month"), c(1L, 3L, 5L, 6L, 7L, 9L, 10L, 12L))
  interviews <- as.Date(c("2001-03-02", "2002-05-20", "2003-02-11", "2004-03-30"))
  expect_refusal(periods_of(interviews), "time", "time.step = \"year\"")
  expect_identical(periods_of(interviews, "year"), 1:4)
})

test_that("a named step puts dates in calendar periods", {
  sunday_then_monday <- as.Date(c("2024-01-07", "2024-01-08", "2024-01-28"))
  expect_identical(periods_of(sunday_then_monday, "week"), c(1L, 2L, 4L))
  expect_identical(periods_of(as.Date(c("1969-12-31", "1970-01-01")), "quarter"), 1:2)
  tokyo <- as.POSIXct(c("2020-12-31 23:00", "2021-01-01 03:00"), tz = "Asia/Tokyo")
  expect_identical(periods_of(tokyo, "year"), 1:2)
})

test_that("units may date the same month differently", {
  time <- c(month_start(24000:24005), month_end(24000:24005))
  expect_silent(panel <- panel_of_time(time, id = rep(1:2, each = 6)))
  expect_identical(panel$period, c(1:6, 1:6))
})

test_that("the session's time zone does not change the periods", {
  for (zone in c("UTC", "America/Los_Angeles", "Atlantic/Azores", "Australia/Lord_Howe")) {
    withr::local_timezone(zone)
    expect_identical(periods_of(.POSIXct(86400 * as.double(month_start(24000:24029)))), 1:30)
    expect_identical(periods_of(.POSIXct(86400 * 18000:18399)), 1:400)
  }
})

test_that("Stata's weeks are weeks, 52 to a year", {
  weeks <- structure(2070 + 0:29, format.stata = "%tw")
  expect_identical(panel_of_time(weeks)[c("period", "step")], list(period = 1:30, step = "week"))
  expect_identical(periods_of(weeks, "week"), 1:30)
  expect_identical(periods_of(structure(weeks, format.stata = "%td"), "day"), 1:30)
  expect_identical(periods_of(structure(2080 + 13 * 0:5, format.stata = "%tw"), "quarter"), 1:6)
  expect_identical(periods_of(c("2020w51", "2020w52", "2021w1"), "week"), 1:3)
})
