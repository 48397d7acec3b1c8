plain_frame <- function() {
  data.frame(who = rep(c("a", "b"), each = 3), when = c(1990, 1991, 1993), y = 1:6 / 2)
}

expect_plain_frame <- function(data, panel_id = NULL) {
  before <- serialize(data, NULL, version = 2)
  plain <- as_plain_data(data)
  testthat::expect_silent(panel <- find_panel(plain, panel_id, NULL))
  testthat::expect_identical(panel$unit, rep(1:2, each = 3))
  testthat::expect_identical(panel$period, rep(c(1L, 2L, 4L), 2))
  testthat::expect_identical(unname(plain_column(plain$columns$y)), 1:6 / 2)
  testthat::expect_identical(serialize(data, NULL, version = 2), before)
}

test_that("a data frame becomes a bare list of its own columns", {
  data <- plain_frame()
  plain <- as_plain_data(data)
  expect_identical(plain, list(columns = as.list(data), n = 6L, index = NULL))
  expect_true(rlang::is_reference(plain$columns$y, data$y))
})

test_that("tibbles, grouped or not, are read and left unchanged", {
  skip_if_not_installed("dplyr")
  expect_plain_frame(dplyr::as_tibble(plain_frame()), ~ who + when)
  expect_plain_frame(dplyr::group_by(plain_frame(), who), ~ who + when)
})

test_that("a data.table is read and left unchanged", {
  skip_if_not_installed("data.table")
  expect_plain_frame(data.table::as.data.table(plain_frame()), ~ who + when)
})

test_that("a pdata.frame brings its index, also when the columns were dropped", {
  skip_if_not_installed("plm")
  for (drop in c(FALSE, TRUE)) {
    expect_plain_frame(plm::pdata.frame(plain_frame(), c("who", "when"), drop.index = drop))
  }
})

test_that("a fixest panel brings its index and its step", {
  skip_if_not_installed("fixest")
  expect_plain_frame(fixest::panel(plain_frame(), ~ who + when))
  closed <- fixest::panel(plain_frame(), "who,when", time.step = "consecutive")
  expect_identical(panel_of(closed)$period, c(1:3, 1:3))
  expect_identical(panel_of(closed, time_step = 1)$period[3], 4L)
  step <- "consecutive"
  expect_refusal(panel_of(fixest::panel(plain_frame(), "who,when", step)), "time", "again")
})

test_that("a tsibble brings its key and index, and panel.id overrides them", {
  skip_if_not_installed("tsibble")
  as_tsibble <- function(data, key) tsibble::as_tsibble(data, key = !!key, index = "when")
  expect_plain_frame(as_tsibble(plain_frame(), "who"))
  expect_identical(panel_of(as_tsibble(plain_frame(), c("who", "y")))$n_units, 6L)
  expect_null(panel_of(as_tsibble(plain_frame()[1:3, ], character()))$unit_name)
  expect_plain_frame(as_tsibble(plain_frame(), "y"), ~ who + when)
})

test_that("a collapse frame brings its index", {
  skip_if_not_installed("collapse")
  skip_if_not_installed("data.table")
  expect_plain_frame(collapse::findex_by(plain_frame(), who, when))
  expect_plain_frame(collapse::findex_by(plain_frame(), who, later = when + 1))
  expect_plain_frame(collapse::findex_by(cbind(plain_frame(), one = 1), who, one, when))
  table <- collapse::findex_by(data.table::as.data.table(plain_frame()), who, when)
  expect_identical(panel_of(table)$period, rep(c(1L, 2L, 4L), 2))
})

test_that("a time series of any frequency is one unit without gaps", {
  values <- cbind(y = 1:30 / 2, time = 30:1)
  for (frequency in c(0.2, 1, 2, 4, 7, 10, 12, 52, 365.25)) {
    for (start in c(1, 1990)) {
      expect_silent(panel <- panel_of(stats::ts(values, start = start, frequency = frequency)))
      expect_identical(panel$period, 1:30)
    }
  }
  plain <- as_plain_data(stats::ts(values, start = c(1990, 2), frequency = 4))
  expect_identical(plain$columns[1:2], list(y = 1:30 / 2, time = as.double(30:1)))
  expect_identical(find_panel(plain)$step, "quarter")
  expect_identical(as_plain_data(stats::ts(4:6))$columns$value, 4:6)
})

test_that("a zoo series keeps its gaps", {
  skip_if_not_installed("zoo")
  series <- zoo::zoo(cbind(y = 1:3, x = 4:6), month_end(c(24000, 24001, 24003)))
  expect_identical(panel_of(series)$period, c(1L, 2L, 4L))
})

test_that("a matrix needs column names, and anything else is refused", {
  expect_identical(panel_of(cbind(id = 1, t = 3:1), ~ id + t)$period, 3:1)
  for (data in list(NULL, 1:3, list(y = 1), matrix(1:4, 2), mean)) {
    expect_refusal(as_plain_data(data), "data", "`data` must be")
  }
  expect_refusal(as_plain_data(plain_frame()[0, ]), "data", "no rows")
})

test_that("a repeated column name matters only when it is used", {
  expect_plain_frame(cbind(plain_frame(), x = 1, x = 2), ~ who + when)
  expect_refusal(panel_of(cbind(plain_frame(), when = 1), ~ who + when), "data", "`when`")
})
