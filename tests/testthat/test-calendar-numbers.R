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
