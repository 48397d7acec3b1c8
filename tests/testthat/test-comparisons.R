# Sixty months from January 1998, and a condition on them as `subset` would evaluate it, at
# some `rows`. The column `when` is the panel's time, unless `time` names another.
month <- 12 * 1998 + 0:59
year <- month %/% 12
part <- month %% 12 + 1
holds <- function(condition, when, time = "when", step = NULL, rows = seq_along(when)) {
  times <- take_rows(when, which(!duplicated(when) & !is.na(when)))
  calendar <- list(index = named_index(NULL, time), times = times, time_step = step)
  doubt <- function(code) raise_notes(note_comparison(code))
  condition <- bind_comparisons(substitute(condition), parent.frame(), "when", calendar, doubt)
  eval(condition, list(when = take_rows(when, rows)), parent.frame())
}

written_months <- list(
  date = month_end(month),
  instant = as.POSIXct(paste(month_end(month), "23:00"), tz = "Asia/Tokyo"),
  iso = format(month_start(month)),
  named = paste(month.abb[part], year),
  factor = factor(paste(month.name[part], year)),
  unpadded = paste0(year, "m", part),
  american = sprintf("%d/28/%d", part, year)
)

test_that("a time is compared with a year by its year", {
  coded <- list(100 * year + part, structure(month - 12 * 1960, format.stata = "%tm"))
  for (when in c(written_months, coded)) {
    expect_identical(holds(when >= 2000, when), year >= 2000)
    expect_identical(holds(when <= 2000, when), year <= 2000)
    expect_identical(holds(when != 2000, when), year != 2000)
    expect_identical(holds(when %in% 1999:2000, when), year %in% 1999:2000)
    expect_identical(holds(2000 < when, when), year > 2000)
  }
})

test_that("times are compared in the longer of their periods, however they are written", {
  for (when in written_months) {
    expect_identical(holds(when > "1999M9", when), month > 12 * 1999 + 8)
    expect_identical(holds(when <= "Feb 2000", when), month <= 12 * 2000 + 1)
    expect_identical(holds(when == "2000Q2", when), year == 2000 & part %in% 4:6)
    expect_identical(holds(when >= "2001", when), year >= 2001)
    expect_identical(holds(when >= as.Date("2001-03-01"), when), month >= 12 * 2001 + 2)
  }
  expect_identical(holds(when > "wave 9", paste("wave", 1:12)), 1:12 > 9)
  expect_identical(holds(when >= "Mar", c(month.abb, NA)), c(1:12, NA) >= 3)
  expect_identical(holds(when >= "FY99", sprintf("FY%02d", 1995:2005 %% 100)), 1995:2005 >= 1999)
  expect_identical(holds(when >= "FY01", sprintf("FY%02d", 1995:2005 %% 100)), 1995:2005 >= 2001)
})

test_that("tsibble's periods are compared with text and years", {
  skip_if_not_installed("tsibble")
  when <- tsibble::yearmonth(month_start(month))
  expect_identical(holds(when >= "2000 Mar", when), month >= 12 * 2000 + 2)
  expect_identical(holds(when > 2000, when), year > 2000)
  fiscal <- tsibble::yearquarter(month_start(month), fiscal_start = 10)
  expect_identical(holds(when >= "2000 Q1", fiscal), month >= 12 * 1999 + 9)
})

test_that("other comparisons are R's", {
  expect_identical(holds(when >= "b", c(letters, NA)), c(letters, NA) >= "b")
  expect_identical(holds(when == "1", c("01", "1")), c(FALSE, TRUE))
  expect_identical(holds(when %in% c("a", NA), c("a", "b", NA)), c(TRUE, FALSE, TRUE))
  expect_identical(holds(when > 2000, 1000 * 30:1), 30:1 > 2)
  expect_identical(holds(when > 11000, month_end(month)), month_end(month) > 11000)
  expect_identical(holds(when > "low", ordered(c("low", "high"), c("low", "high"))), c(FALSE, TRUE))
})

test_that("`subset` picks by time, and refuses what is no time", {
  data <- example_panel()
  model <- y ~ s(z, J = 4):x
  expected <- fit_panel(model, data, 1, subset = ~ time >= 20)
  data$time <- month_start(12 * 2000 + 3 * data$time)
  data$label <- format(data$time, "%Ym%m")
  expect_same_fit(fit_panel(model, data, 1, subset = ~ time >= 2005), expected)
  refused <- function(subset, ...) {
    expect_refusal(fit_panel(model, data, subset = subset), "variable", ...)
  }
  refused(~ time >= 200501, "time >= 200501", "a whole year")
  refused(~ time >= "01/02/2005", "must be times")
  refused(~ label >= "spring", "\"spring\" cannot be read as a time")
})

test_that("factors of years, and zoo's months, are compared as times", {
  expect_identical(holds(when >= 2000, factor(year)), year >= 2000)
  expect_identical(holds(when >= 2000, ordered(paste0(year, "M", part))), year >= 2000)
  expect_identical(holds(when %in% c(1911, 1912, 2001, 2002), month_end(month)), year > 2000)
  expect_identical(holds(when == 1512, factor(c(1511, 1512, 1601))), c(FALSE, TRUE, FALSE))
  skip_if_not_installed("zoo")
  when <- zoo::as.yearmon(month / 12)
  expect_identical(holds(when <= as.Date("2000-02-15"), when), month <= 12 * 2000 + 1)
  expect_identical(expect_note(holds(when <= 2000, when), "comparison"), month <= 12 * 2000)
})

test_that("zoo's times are matched by year or by value, and compared with text as periods", {
  skip_if_not_installed("zoo")
  for (when in list(zoo::as.yearmon(month / 12), zoo::as.yearqtr(month %/% 3 / 4))) {
    expect_identical(holds(when %in% 1999:2000, when), year %in% 1999:2000)
    expect_identical(holds(when %in% c(1999.25, 2000), when), when == 1999.25 | when == 2000)
    expect_identical(holds(when <= "2000Q4", when), year <= 2000)
  }
})

test_that("numbers that are times are compared with text, and with codes of another length", {
  quarter <- (part + 2) %/% 3
  codes <- list(100 * year + part, 100 * (year %% 100) + part, 10 * year + quarter, month / 12)
  for (when in codes) {
    expect_identical(holds(when <= "2000Q4", when), year <= 2000)
    expect_identical(holds(when != "2000Q1", when), year != 2000 | quarter != 1)
  }
  days <- 1e4 * year + 100 * part + 28
  expect_identical(holds(when >= 200003, days), month >= 12 * 2000 + 2)
  expect_identical(holds(when <= 20000331, codes[[1]]), month <= 12 * 2000 + 2)
  expect_identical(holds(when < 200000, codes[[1]]), year < 2000)
  expect_identical(holds(when >= 2000, as.character(year)), year >= 2000)
  expect_error(holds(when != "2000Q1", 1:60), "must be times")
})

test_that("text is compared with an instant in the instant's zone, and a date as a whole day", {
  for (zone in c("America/New_York", "Europe/Berlin", "UTC")) {
    for (clock in c("00:00", "16:00")) {
      when <- as.POSIXct(paste(month_start(month), clock), tz = zone)
      expect_identical(holds(when <= "2000-03-01", when), month <= 12 * 2000 + 2)
      expect_identical(holds(when >= "2000-03-01", when), month >= 12 * 2000 + 2)
      expect_identical(holds(when != "2000-03-01", when), month != 12 * 2000 + 2)
      expect_identical(holds(when == paste("2000-03-01", clock), when), month == 12 * 2000 + 2)
    }
  }
})

test_that("other functions that compare follow the same rules", {
  skip_if_not_installed("data.table")
  `%between%` <- data.table::`%between%`
  `%nin%` <- Negate(`%in%`)
  inside <- year %in% 1999:2000
  for (when in written_months) {
    expect_identical(holds(when %between% c(1999, 2000), when), inside)
    expect_identical(holds(when %between% c("Jan 1999", "Dec 2000"), when), inside)
    expect_identical(holds(data.table::between(when, 1998, 2001, incbounds = FALSE), when), inside)
    expect_identical(holds(when %nin% 1999:2000, when), !inside)
    expect_identical(holds(is.element(when, 1999:2000), when), inside)
    expect_identical(holds(match(when, 1999:2000), when), match(year, 1999:2000))
  }
  expect_identical(holds(when %between% c(2, 4), 1:5), 1:5 %in% 2:4)
  data <- transform(example_panel(), date = month_start(12 * 2000 + 3 * time))
  expect_same_fit(
    fit_panel(y ~ s(z, J = 4):x, data, 1, subset = ~ date %nin% 2003:2004),
    fit_panel(y ~ s(z, J = 4):x, data, 1, subset = ~ !time %in% 12:19)
  )
})

test_that("a subset that compares times as numbers gets a note where the calendar differs", {
  data <- example_panel()
  year <- 1998 + (data$time - 1) %/% 4
  quarter <- (data$time - 1) %% 4 + 1
  noted <- function(time, subset) {
    data$time <- time
    notes <- shown_notes(sdlp(y ~ s(z, J = 4):x, data, 0, ~ id + time, subset = subset))
    "comparison" %in% names(notes)
  }
  decimal <- year + (quarter - 1) / 4
  short <- 100 * (year %% 100) + 3 * quarter
  for (time in list(decimal, year + quarter / 10, short)) {
    expect_true(noted(time, ~ time <= 2003))
    expect_true(noted(time, ~ id > 2 & 2003 < time))
    expect_false(noted(time, ~ time <= "2003Q4"))
  }
  expect_true(noted(decimal, ~ !time %in% 2003:2004))
  expect_false(noted(decimal, ~ time >= 2003 & time < 2006 & time != 2004.25))
  expect_false(noted(100 * year + 3 * quarter, ~ time <= 2003))
  expect_false(noted(data$time + 1970, ~ time <= 2003))
  expect_false(noted(data$time, ~ 30 > time & time > id / 10))
})

test_that("a time that is written as the column writes it is read with the column", {
  after <- month >= 12 * 2000 + 2
  expect_identical(holds(when >= 3, 100 * (year %% 100) + part), after)
  expect_identical(holds(when >= 20003, as.numeric(paste0(year, part))), after)
  expect_identical(holds(when >= 200003, as.numeric(paste0(year, part))), after)
  expect_identical(holds(when >= "3/1/2000", paste0(part, "/1/", year), step = "month"), after)
  expect_identical(holds(when >= "X2000.M3", paste0("X", year, ".M", part)), after)
  expect_identical(holds(when >= "2000M3", paste0("X", year, ".M", part)), after)
  weeks <- as.integer(format(as.Date("2019-10-07") + 7 * 0:29, "%G%V"))
  expect_identical(holds(when >= 2020, weeks, step = "week"), weeks > 202000)
})

test_that("one row is compared as it is among all the rows", {
  short <- 100 * (year %% 100) + part
  written <- list(paste0("X", year, ".M", part), paste0(part, "/1/", year), short)
  for (when in written) {
    alone <- function(row) holds(when > "2000-02", when, step = "month", rows = row)
    expect_identical(vapply(21:30, alone, NA), month[21:30] > 12 * 2000 + 1, info = when[1])
  }
})

test_that("a date without quotes is a date beside times, and arithmetic beside numbers", {
  for (when in c(written_months, list(100 * year + part))) {
    expect_identical(holds(when >= 2000 - 03 - 01, when), month >= 12 * 2000 + 2)
    expect_identical(holds(1 / 1 / 2001 <= when, when), year >= 2001)
    expect_error(holds(when >= 2000 - 03, when), "in quotes")
  }
  dates <- month_start(month)
  expect_identical(holds(when %in% c(2000 - 3 - 1), dates, "other"), month == 12 * 2000 + 2)
  expect_error(holds(when >= 1 / 2 / 2001, dates), "must be times")
  expect_identical(holds(when >= 2010 - 10, year), year >= 2000)
  expect_identical(holds(when > 2400 / 12 / 4, 1:60, "other"), 1:60 > 50)
})

test_that("no guess changes a comparison outside the panel's time", {
  accounts <- c(12011, 13052, 14113, 15204, 16311, 17422, 18533, 19644, 20751, 21862)
  expect_identical(expect_silent(holds(when > 1500, accounts, "other")), accounts > 1500)
  codes <- 100 * year + part
  noted <- function(code) expect_note(code, "comparison", "when")
  expect_identical(noted(holds(when > 2000, codes, "other")), codes > 2000)
  expect_identical(noted(holds(when == "2000Q1", written_months$iso, "other")), logical(60))
  expect_identical(noted(holds(when > "a9", paste0("a", 1:12), "other")), logical(12))
  expect_identical(expect_silent(holds(when > 200003, codes, "other")), codes > 200003)
  iso <- written_months$iso
  expect_identical(expect_silent(holds(when >= "2000-03-01", iso, "other")), iso >= "2000-03-01")
  expect_error(holds(when >= "Feb 2000", written_months$named, "other"), "by its spelling")
  expect_error(holds(when >= 2000, iso, "other"), "compared with a number")
  # A class that says that the column holds times is no guess.
  for (when in list(month_end(month), structure(month - 12 * 1960, format.stata = "%tm"))) {
    expect_identical(holds(when <= 2000, when, "other"), year <= 2000)
  }
})

test_that("the formula and `subset` know which column is the time", {
  data <- transform(example_panel(), time = 10 * (1998 + (time - 1) %/% 4) + (time - 1) %% 4 + 1)
  data$code <- data$time
  data$late <- data$time > 20030
  fit <- function(formula, ...) fit_panel(formula, data, 0, ...)
  expected <- fit(y ~ s(z, J = 4):x + l(late))
  expect_same_fit(fit(y ~ s(z, J = 4):x + I(l(time) >= 2003)), expected)
  model <- y ~ s(z, J = 4):x
  all <- expect_note(fit_aloud(model, data, 0, subset = ~ code >= 2003), "comparison", "code >= ")
  expect_same_fit(all, fit(model))
})
