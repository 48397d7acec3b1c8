test_that("a pattern of gaps gets a note that names the column, and `time.step` settles it", {
  code <- function(base, parts) c(outer(parts, base * 1990:1999, "+"))
  patterns <- list(
    business_days = 40182 + 7 * (0:49 %/% 5) + 0:49 %% 5,
    terms = code(10, 1:3),
    six_a_year = code(100, 1:6),
    dotted = code(10, 1:6) / 10,
    thirteen_a_year = c(outer(1:13, 100 * 90:92, "+")),
    biennial = c(1968:1997, seq(1999, 2019, 2)),
    two_last_waves = c(1968:1997, 1999, 2001),
    no_august = month_start(setdiff(24000:24119, 24007 + 12 * 0:9)),
    office_hours = .POSIXct(3600 * c(outer(9:16, 24 * 0:5, "+")), "UTC"),
    two_eras = c(1:20, 61:80)
  )
  for (time in patterns) {
    expect_note(panel_of_time(time), "gaps", "`when`", "time.step = \"consecutive\"")
    expect_silent(panel <- panel_of_time(time, "consecutive"))
    expect_identical(panel$period, seq_along(time))
  }
  expect_snapshot(writeLines(data_notes(panel_of_time(patterns$business_days))))
})

test_that("a few gaps get no note", {
  expect_silent(panel_of_time(setdiff(1870:2020, c(1914:1918, 1939:1945))))
  expect_silent(panel_of_time(setdiff(1:100, c(7, 30, 41))))
})

test_that("a time far from all others is named", {
  for (stray in c(9999, -999, 0, 99999, 201)) {
    expect_note(panel_of_time(c(1981:2020, stray)), "codes", paste("`when` has", stray))
  }
  expect_note(panel_of_time(c(1:70, 99)), "codes", "has 99,")
  expect_note(panel_of_time(c(1981:2020, 9998, 9999), "consecutive"), "codes", "9998")
  ends <- c(month_end(24000:24023), as.Date("9999-12-31"))
  expect_note(panel_of_time(ends), "codes", "9999-12-31")
  expect_silent(panel_of_time(1:99))
})
