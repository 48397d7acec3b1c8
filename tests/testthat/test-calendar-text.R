test_that("spellings of one time are one period", {
  time <- c("1990Q4", "1991q1", "1990 q4", "1991-Q1", "4Q1990", "Q1 1991")
  expect_identical(periods_of(time, id = rep(1:3, each = 2)), rep(1:2, 3))
  expect_identical(periods_of(c("Aug 1990", "Sept. 1990", "1990-10", "1990M11")), 1:4)
  expect_identical(periods_of(c("March 30, 1990", "31 Mar 1990", "1990/4/1")), 1:3)
})

test_that("a date that could be day or month first is refused, unless a step settles it", {
  time <- c("03/04/2001", "04/04/2001", "05/04/2001")
  expect_refusal(periods_of(time), "time", "\"03/04/2001\"", "ambiguous", "%m/%d/%Y", "time.step")
  expect_refusal(periods_of(time, "consecutive"), "time", "ambiguous")
  expect_identical(periods_of(c("01/01/2001", "01/01/2002")), 1:2)
  expect_refusal(periods_of(c("13/01/2001", "01/14/2001")), "time", "Cannot read")
})

test_that("text that is no time is quoted in the error", {
  for (bad in c("1990Q5", "1990-13", "1990-02-30", "3/31/90", "Mar-90", "1990 Mrz", "{x} 5%")) {
    expect_refusal(periods_of(bad), "time", paste0("\"", bad, "\""), "`when`")
  }
  expect_refusal(periods_of(c("1990Q1", "1990M04")), "time", "mixes", "1990M04")
  expect_refusal(periods_of(c("1990Q1", "\xe9t\xe9")), "time", "Cannot read")
})

test_that("a factor's order counts only when it is declared and asked for", {
  seasons <- c("spring", "summer", "autumn")
  expect_refusal(periods_of(factor(seasons, seasons), "consecutive"), "time", "spring")
  expect_refusal(periods_of(ordered(seasons, seasons)), "time", "spring")
  expect_identical(periods_of(ordered(rev(seasons), seasons), "consecutive"), 3:1)
  expect_identical(periods_of(ordered(c("9", "10", "11")), "consecutive"), 1:3)
})

test_that("times of day follow their offset from UTC", {
  time <- paste0("2021-11-07T0", c("0:00-04:00", "1:00-04:00", "1:00-05:00", "2:00-05:00"))
  expect_identical(panel_of_time(time)[c("period", "step")], list(period = 1:4, step = "hour"))
})

test_that("weeks are ISO weeks, unless the data disagrees about week 53", {
  expect_identical(periods_of(c("2020-W52", "2020-W53", "2021-W01", "2021-W03")), c(1:3, 5L))
  expect_identical(periods_of(c("2019w51", "2019w52", "2020w1")), 1:3)
  expect_refusal(periods_of(c("2020w51", "2020w52", "2021w1")), "time", "2020 has a week 53")
  expect_refusal(periods_of(c("2019w52", "2019w53")), "time", "2019 has a week 53")
  expect_identical(periods_of(c("2020w51", "2020w52", "2021w1"), "consecutive"), 1:3)
})

test_that("spans of years count by their first year", {
  year <- c(1995:2003, 2005:2014)
  spans <- list(
    sprintf("%d-%02d", year, (year + 1) %% 100),
    sprintf("%d/%d", year, year + 1),
    sprintf("FY %d\u2013%02d", year, (year + 1) %% 100),
    sprintf("%02d/%02d", year %% 100, (year + 1) %% 100)
  )
  for (time in spans) {
    expect_silent(panel <- panel_of_time(factor(time)))
    expect_identical(panel[c("period", "step")], list(period = year - 1994L, step = "year"))
  }
  expect_identical(panel_of_time(c("1990-1994", "1995-1999", "2000-2004"))$step, "5 years")
})

test_that("spans and months are told apart", {
  expect_identical(panel_of_time(c("2001-02", "2002-03", "2003-04"))$step, "year")
  expect_identical(panel_of_time(c("2001-02", "2001-03", "2001-04"))$step, "month")
  expect_identical(periods_of(c("2001-02", "2002-03"), "month"), c(1L, 14L))
  expect_refusal(periods_of(c("1975-76", "1976-78")), "time", "Cannot read")
})

test_that("a named step settles text that could be read two ways", {
  t <- setdiff(1:60, 31L)
  month <- (t - 1) %% 12 + 1
  year <- 1998 + (t - 1) %/% 12
  mondays <- as.Date("2019-01-07") + 7 * t
  written <- list(
    month = sprintf("%d/1/%d", month, year),
    month = sprintf("01.%02d.%d", month, year),
    month = sprintf("%s-%02d", month.abb[month], year %% 100),
    quarter = sprintf("1/%d/%d", 3 * (t - 1) %% 4 + 1, 1998 + (t - 1) %/% 4),
    year = sprintf("3/4/%d", 1950 + t),
    week = format(mondays, "%G-%V"),
    week = format(mondays, "%G.%V")
  )
  for (j in seq_along(written)) {
    expect_identical(periods_of(written[[j]], names(written)[j]), t, info = written[[j]][1])
  }
  expect_identical(periods_of(c("03/04/2001", "04/04/2001", "06/04/2001"), "day"), c(1L, 2L, 4L))
  expect_refusal(periods_of(c("1/2/2001", "2/3/2001", "3/5/2001"), "month"), "time", "ambiguous")
  # In the weeks of American epidemiology, 2014 has 53 and 2015 has 52.
  weeks <- c("2014w52", "2014w53", paste0("2015w", 1:52), "2016w1")
  expect_identical(periods_of(weeks, "week"), 1:55)
  expect_identical(periods_of(c("2015w53", "2020w52", "2021w1"), "week"), c(1L, 261L, 263L))
})

test_that("text that all labels share is looked past", {
  t <- setdiff(1:40, 31L)
  part <- function(format, per_year) {
    sprintf(format, 1998 + (t - 1) %/% per_year, (t - 1) %% per_year + 1)
  }
  written <- list(
    part("X%d.Q%d", 4),
    part("gdp_%dq%d_real", 4),
    part("%1$dQ%2$d [YR%1$dQ%2$d]", 4),
    part("year %d, quarter %d", 4),
    part("X%d.%02d.01", 12),
    part("%d\u5e74%d\u6708", 12),
    sprintf("%1$d [YR%1$d]", 1970 + t),
    sprintf("Sales (%d)", 1970 + t),
    sprintf("school-year-%d-%02d", 1970 + t, (71 + t) %% 100),
    sprintf("round no. %d", t),
    sprintf("event time = %d", t - 20)
  )
  for (time in written) {
    expect_identical(periods_of(factor(time)), t, info = time[1])
  }
  expect_note(panel_of_time(part("%d round %d", 6)), "time", "\"1998 round 1\" is January 1998")
  expect_refusal(periods_of(c("X2001.Q1", "Y2001.Q2")), "time", "\"X2001.Q1\"")
  expect_refusal(periods_of(c("1971 [YR1971]", "1972 [YR1973]")), "time", "Cannot read")
})
