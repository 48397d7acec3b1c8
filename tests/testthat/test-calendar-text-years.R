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
