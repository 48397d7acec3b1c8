test_that("all rows decide whether a control is a lag, whichever units come first", {
  data <- example_panel(units = 120, holes = 0)
  data$treated <- as.numeric(data$id > 60 & data$time > 10 + data$id %% 24)
  data$partly <- ifelse(data$id <= 60, ahead(data, data$y, -1), data$w)
  for (ids in list(data$id, -data$id)) {
    data$id <- ids
    lag_of <- function(formula) {
      sdlp_diagnostics(fit_panel(formula, data, 4, vcov = "jackknife"))$lag
    }
    expect_identical(lag_of(treated ~ s(z, J = 4):x + l(treated)), 0L)
    expect_identical(lag_of(y ~ s(z, J = 4):x + partly), 4L)
    expect_identical(lag_of(y ~ s(z, J = 4):x + I(3 - 2 * l(d(y), 2))), 0L)
  }
})

test_that("far values and large levels do not make a control a lag", {
  data <- example_panel()
  lags <- function(control, y) {
    panel <- find_panel(as_plain_data(data), ~ id + time)
    has_lag_among(list(control), y, panel, is.finite(control))
  }
  previous <- function(values) ahead(data, values, -1)
  large <- data$y + 1e7 * data$id
  expect_false(lags(data$w + 1e7 * data$id, large))
  expect_true(lags(previous(large), large))
  far <- function(values) replace(values, which(!is.na(ahead(data, data$y, 1)))[5], 1e9)
  expect_false(lags(previous(far(data$w)), far(data$y)))
  expect_true(lags(previous(far(data$y)), far(data$y)))
  expect_true(lags(1e-200 * previous(data$y), 1e200 * data$y))
})
