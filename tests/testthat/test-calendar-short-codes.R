test_that("codes with a year of two digits give the calendar, also across the century", {
  withr::local_seed(1)
  for (start in c(1975, 1998, 2005, 2015, 2019)) {
    rows <- gappy_panel(periods = 36)
    yy <- function(per_year) (start + (rows$t - 1) %/% per_year) %% 100
    month <- (rows$t - 1) %% 12 + 1
    quarter <- (rows$t - 1) %% 4 + 1
    codes <- list(
      yymm = 100 * yy(12) + month,
      dotted = yy(4) + quarter / 10,
      padded = sprintf("%02d%02d", yy(12), month),
      quarter_ends = 100 * yy(4) + 3 * quarter,
      yyq = 10 * yy(4) + quarter,
      yymmdd = 1e4 * yy(12) + 100 * month + 1,
      text = sprintf("%02dQ%d", yy(4), quarter),
      fiscal = sprintf("FY%02d Q%d", yy(4), quarter),
      quarter_first = sprintf("%dQ%02d", quarter, yy(4)),
      months = sprintf("%02dM%02d", yy(12), month)
    )
    for (name in names(codes)) {
      info <- paste(name, start)
      expect_identical(periods_of(codes[[name]], id = rows$id), rows$t, info = info)
      closed <- match(rows$t, sort(unique(rows$t)))
      expect_identical(periods_of(codes[[name]], "consecutive", rows$id), closed, info = info)
    }
  }
  expect_note(panel_of_time(c(1511, 1512, 1601)), "time", "`when`", "1511 is November 2015")
})

test_that("years of two digits run on from 99 to 00", {
  yy <- 1975:2022 %% 100
  for (time in list(yy, sprintf("FY%02d", yy), sprintf("'%02d", yy), factor(sprintf("%02d", yy)))) {
    expect_identical(expect_note(panel_of_time(time), "time", "1975 to 2022")$period, 1:48)
  }
  expect_identical(periods_of(yy, 1)[25:26], c(100L, 1L))
})

test_that("years and counts are not taken for short codes", {
  for (time in list(2001:2012, 1901:1912, 0:99, 1:12, 101:112, 0:120, c(1:4, 11), c(0:40, 42:99))) {
    expect_silent(panel <- panel_of_time(time))
    expect_equal(panel$period, time - time[1] + 1)
  }
  expect_identical(periods_of(c(1911, 1912, 2001, 2002), "year"), c(1L, 2L, 91L, 92L))
})

test_that("short codes that could be read two ways are named", {
  k <- 0:47
  yyqq <- 100 * ((95 + k %/% 4) %% 100) + k %% 4 + 1
  expect_refusal(periods_of(yyqq), "time", "`when` is ambiguous")
  expect_identical(periods_of(yyqq, "quarter"), 1:48)
  yyh <- 10 * ((80 + k %/% 2) %% 100) + k %% 2 + 1
  expect_refusal(periods_of(yyh), "time", "half-years")
  expect_identical(periods_of(yyh, "consecutive"), 1:48)
  expect_refusal(periods_of(100 * (k %% 12 + 1) + 15 + k %/% 12), "time", "calendar code")
  expect_refusal(periods_of(100 * (k %% 4 + 1) + 80 + k %/% 4), "time", "calendar code")
  expect_note(panel_of_time(1935:2024 %% 100), "time", "`when`", "write them in full")
})
