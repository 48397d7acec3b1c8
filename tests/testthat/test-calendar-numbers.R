test_that("codes keep the link from one year to the next, and say how they were read", {
  expect_message(panel <- panel_of_time(c(19903, 19904, 19911)), "19903 is Q3 1990")
  expect_identical(panel$period, 1:3)
  expect_message(panel <- panel_of_time(c(199011, 199012, 199101)), class = "sdlp_note_time")
  expect_identical(panel$period, 1:3)
  expect_identical(periods_of(c(19900930, 19901231, 19910331, 19910930)), c(1:3, 5L))
  expect_identical(periods_of(c(19901230, 19901231, 19910101)), 1:3)
  expect_identical(periods_of(c(19903, 19904, 19911), 1), 1:3)
})

test_that("counts in the range of codes stay counts, without a note", {
  for (first in c(19901, 199001, 19900101)) {
    expect_silent(panel <- panel_of_time(first + 0:119))
    expect_identical(panel$period, 1:120)
  }
  expect_identical(periods_of(seq(19900, 19950, by = 5)), 1:11)
})

test_that("a code with a flaw is not taken for a count", {
  code <- function(base, parts) c(outer(parts, base * 1990:1993, "+"))
  expect_refusal(periods_of(code(10, 1:5)), "time", "19905", "time.step = 1")
  expect_refusal(periods_of(code(10, 0:3)), "time", "19900")
  expect_refusal(periods_of(code(100, 1:13)), "time", "199013")
  expect_refusal(periods_of(c(code(100, 1:12), 999999)), "time", "999999")
  expect_refusal(periods_of(c(code(100, 1:12), 199085)), "time", "199085")
  expect_refusal(periods_of(c(code(100, 1:12), 1990.5)), "time", "1990.5")
  expect_refusal(periods_of(code(100, 1:52)), "time", "calendar code")
  expect_refusal(periods_of(code(1000, 1:365)), "time", "calendar code")
  expect_refusal(periods_of(code(1e4, 100 * 1:12 + 31)), "time", "19900231")
  expect_identical(periods_of(code(100, 1:12) - 190000), 1:48)
  expect_refusal(periods_of(c(outer(1e4 * 1:12, 1990:1999, "+"))), "time", "11990")
  expect_identical(periods_of(code(10, 1:5), 1)[5:6], c(5L, 11L))
  expect_identical(periods_of(code(100, 1:52), "consecutive"), 1:208)
})

test_that("parts of a year that could be read two ways need time.step", {
  early <- c(199001:199004, 199101:199104)
  expect_refusal(periods_of(early), "time", "ambiguous", "time.step = \"quarter\"")
  expect_identical(periods_of(early, "quarter"), 1:8)
  expect_identical(periods_of(early, "month"), c(1:4, 13:16))
  mistyped <- c(paste0(rep(1990:1993, each = 4), ":", 1:4), "1994:7")
  expect_refusal(periods_of(mistyped), "time", "7 in 1994")
  halves <- c(1990.1, 1990.2, 1991.1, 1991.2)
  expect_refusal(periods_of(halves), "time", "half-years")
  expect_identical(periods_of(halves, "consecutive"), 1:4)
})

test_that("year.month is read only where January and October differ", {
  text <- paste(rep(1990:1991, each = 12), 1:12, sep = ".")
  expect_identical(periods_of(text), 1:24)
  expect_refusal(periods_of(as.numeric(text)), "time", "October")
})

test_that("decimal years may be cut off, counted in days, or carry rounding error", {
  expect_identical(periods_of(floor(100 * (1990 + 0:29 / 12)) / 100), 1:30)
  expect_identical(periods_of(1990 + cumsum(c(0, 31, 28, 31, 30, 31)) / 365), 1:6)
  expect_identical(periods_of(c(1990.5, 1991.5, 1993.5)), c(1L, 2L, 4L))
  expect_identical(periods_of(as_float32(2020 + c(0:99, 130:200) / 365)), c(1:100, 131:201))
  months <- 1990 + 0:11 / 12
  mixed <- c(months, as_float32(months))
  expect_identical(periods_of(mixed, id = rep(1:2, each = 12)), c(1:12, 1:12))
  expect_refusal(periods_of(c(1990.13, 1990.57, 1991.21, 1991.9)), "time", "irregular")
})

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

test_that("months without a leading zero follow the calendar, under any step", {
  withr::local_seed(6)
  rows <- gappy_panel()
  code <- paste0(2001 + (rows$t - 1) %/% 12, (rows$t - 1) %% 12 + 1)
  for (time in list(code, as.integer(code), factor(code))) {
    expect_identical(periods_of(time, id = rows$id), rows$t, info = class(time))
    expect_identical(periods_of(time, "month", rows$id), rows$t, info = class(time))
    closed <- match(rows$t, sort(unique(rows$t)))
    expect_identical(periods_of(time, "consecutive", rows$id), closed, info = class(time))
  }
  expect_note(panel_of_time(c(200112, 20021, 20022)), "time", "200112 is December 2001")
})

test_that("a named step says what the digits of a code count", {
  mondays <- as.Date("2019-01-07") + 7 * setdiff(0:119, 30)
  days <- as.Date("2019-12-20") + setdiff(0:119, 30)
  months <- month_start(12 * 1995 + setdiff(0:119, 30))
  unpadded <- function(date, year, part) paste0(format(date, year), as.integer(format(date, part)))
  codes <- list(
    week = format(mondays, "%G%V"),
    week = unpadded(mondays, "%G", "%V"),
    day = format(days, "%Y%j"),
    month = format(months, "%m%Y"),
    month = format(months, "%m%y")
  )
  for (j in seq_along(codes)) {
    time <- as.integer(codes[[j]])
    expect_refusal(periods_of(time), "time", "calendar code", "time.step")
    expect_identical(periods_of(time, names(codes)[j]), setdiff(1:120, 31L), info = j)
    expect_identical(periods_of(time, "consecutive"), 1:119, info = j)
  }
  expect_identical(periods_of(c(outer(1e4 * 1:4, 1990:1993, "+")), "quarter"), 1:16)
  expect_refusal(periods_of(c(outer(1:12, 100 * 1990:1993, "+")), "week"), "time", "only the month")
})

test_that("'consecutive' refuses codes that do not rise with time and cannot be read", {
  days <- as.POSIXlt(as.Date("2001-01-01") + 0:499)
  unpadded <- paste0(days$year + 1900, days$mon + 1, days$mday)
  for (time in list(unique(unpadded), format(days, "%d%m%Y"))) {
    expect_refusal(periods_of(as.numeric(time), "consecutive"), "time", "calendar code")
  }
})
