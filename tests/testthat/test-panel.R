test_that("a clean panel is found in silence, in the user's row order", {
  data <- data.frame(firm = c(7, 5, 7, 5), year = c(1993, 1991, 1990, 1990))
  expect_silent(panel <- panel_of(data, ~ firm + year))
  expect_identical(
    panel[c("unit", "period", "n_units", "unit_name", "time_name", "time", "step")],
    list(
      unit = c(2L, 1L, 2L, 1L),
      period = c(4L, 2L, 1L, 1L),
      n_units = 2L,
      unit_name = "firm",
      time_name = "year",
      time = data$year,
      step = "year"
    )
  )
})

test_that("one series has one unit and no unit name", {
  panel <- panel_of(data.frame(t = c(3, 1, NA, 2)), ~t)
  expect_identical(panel$unit, c(1L, 1L, NA, 1L))
  expect_identical(panel$n_units, 1L)
  expect_null(panel$unit_name)
})

test_that("ids of any type give the same units", {
  latin1 <- iconv("C\u00f4te", "UTF-8", "latin1")
  ids <- list(
    c("01", "1", "NA", "01"),
    c("C\u00f4te", "b", "c", latin1),
    1e15 + c(1, 2, 3, 1),
    factor(c("c", "a", "b", "c"), c("z", "c", "b", "a")),
    c(-2e9, 2e9, 0, -2e9),
    c(0.5, 1, 2, 0.5)
  )
  for (id in ids) {
    panel <- suppressMessages(panel_of(data.frame(id = id, t = c(1, 1, 1, 2)), ~ id + t))
    expect_identical(match(panel$unit, panel$unit), c(1L, 2L, 3L, 1L))
    expect_setequal(panel$unit, seq_len(panel$n_units))
  }
})

test_that("rows with no id or no time are marked, and leave no trace", {
  data <- data.frame(
    id = c("a", "a", "", " ", NA, "b", "b", "c", "c"),
    t = c("1990Q4", "1991Q1", "Source: own data", "1950Q1", "1991Q1", "", NA, "1991Q1", "NA")
  )
  for (version in list(data, as.data.frame(lapply(data, factor)))) {
    panel <- panel_of(version, ~ id + t)
    expect_identical(panel$unit, c(1L, 1L, NA, NA, NA, NA, NA, 2L, NA))
    expect_identical(panel$period, c(1L, 2L, NA, NA, NA, NA, NA, 2L, NA))
    expect_identical(panel$n_units, 2L)
  }
  expect_refusal(panel_of(data.frame(id = "", t = 1:2), ~ id + t), "panel", "`id` is missing")
})

test_that("links count each pair of neighbours within a unit", {
  withr::local_seed(5)
  for (trial in 1:20) {
    rows <- data.frame(unit = sample.int(4, 30, TRUE), rank = sample.int(9, 30, TRUE))
    pairs <- lapply(split(rows$rank, rows$unit), function(rank) {
      paste(utils::head(sort(rank), -1), sort(rank)[-1])
    })
    links <- panel_links(rows$unit, rows$rank)
    found <- rep(paste(links$from, links$to), links$count)
    expect_identical(sort(found), sort(unlist(pairs, use.names = FALSE)))
  }
  cell <- cumsum(sample.int(2, 50, TRUE))
  for (block in c(1L, 7L, 49L, 50L)) {
    expect_identical(break_rows(cell, block), which(diff(cell) != 1))
  }
})

test_that("units times periods may exceed the largest integer", {
  id <- rep(1:50000, each = 2)
  t <- id + 0:1
  expect_identical(periods_of(t, id = id), t)
})

test_that("two spellings of a time are one group wherever the column is used", {
  data <- example_panel()
  date <- format(month_start(24000 + 3 * data$time))
  decimal <- 1990 + data$time / 12
  late <- data$id > 15
  twice <- ifelse(late, paste(date, "00:00:00"), date)
  times <- list(twice, factor(twice), ifelse(late, as_float32(decimal), decimal))
  for (rest in c("w | time", "w | sector^time", "i(time)", "factor(time)")) {
    expected <- fit_panel(cubic_formula(rest), data, 1)
    for (time in times) {
      spelt <- replace(data, "time", list(time))
      expect_same_irf(fit_panel(cubic_formula(rest), spelt, 1), expected, 1e-6)
    }
  }
  spelt <- transform(data, time = twice)
  fit <- fit_panel(y ~ s(z, J = 4):x | time, spelt, 0)
  expect_equal(predict(fit, spelt[late, ]), fitted(fit)[late], ignore_attr = TRUE)
})

test_that("different dates of one period are different groups, with a note", {
  data <- example_panel()
  data$time <- month_start(24000 + data$time) + 14 * (data$id > 15)
  expect_note(fit_aloud(y ~ s(z, J = 4):x | time, data, 0), "labels", "`time` are one period")
  expect_length(data_notes(fit_aloud(y ~ s(z, J = 4):x | id, data, 0)), 0)
})
