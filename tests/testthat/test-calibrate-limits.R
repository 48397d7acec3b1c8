# What a calibration does not reach must not pass for calibrated.

data <- idle_panel()

test_that("a term whose shock has one sign is reported as it was before", {
  data <- transform(oil_growth, size = abs(oil))
  formula <- log(gdp) ~ s(l(income), J = 4):oil + s(l(income), J = 5):size + l(d(log(gdp)))
  fit <- sdlp(formula, data, 4, ~ country + year, outcome = "change", notes = FALSE)
  expect_warning(calibrated <- sdlp_calibrate(fit, 19), class = "sdlp_warning_signs")
  expect_identical(summary(calibrated, term = 1)$verdict$method, "calibration")
  expect_identical(summary(calibrated, term = 2)$verdict, summary(fit, term = 2)$verdict)
  expect_identical(grepl("calibrated", glance(calibrated, term = 1:2)$vcov.type), c(TRUE, FALSE))
  caption <- function(fit) plot(fit, term = 2, draws = 100)$labels$caption
  expect_match(caption(calibrated), "effective periods")
})

test_that("the test of equality across two shocks warns that it has no draws", {
  fit <- fit_panel(y ~ s(z, J = 4):x + s(z, J = 4):q, data, 0)
  calibrated <- sdlp_calibrate(fit, 19)
  expect_warning(test <- sdlp_test(calibrated, "equal"), class = "sdlp_warning_calibration")
  expect_identical(test, sdlp_test(fit, "equal"))
})

test_that("a lag changes sign with a rescaled shock, and one that cannot gives a warning", {
  data$price <- ave(data$x, data$id, FUN = cumsum)
  p_value <- function(formula) sdlp_test(sdlp_calibrate(fit_panel(formula, data, 0), 39))$p.value
  expected <- p_value(y ~ s(z, J = 4):d(price) + l(d(price)))
  expect_identical(p_value(y ~ s(z, J = 4):I(100 * d(price)) + l(d(price))), expected)
  expect_identical(p_value(y ~ s(z, J = 4):I(d(price) / 4) + l(d(price))), expected)
  data$earlier <- ahead(data, data$x, -1)
  for (formula in c(y ~ s(z, J = 4):x + earlier, y ~ s(z, J = 4):d(price) + d(l(price)))) {
    expect_warning(p_value(formula), "keeps its signs", class = "sdlp_warning_signs")
  }
})
