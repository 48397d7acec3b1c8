skip_if_not_installed("marginaleffects")

data <- example_panel()
fit <- fit_panel(y ~ s(z, J = 5):x + w + l(y) | id, data, horizons = 1)
numbers <- function(table) c(table$estimate, table$std.error)

test_that("predictions are responses, and slopes their derivatives", {
  at <- data.frame(z = c(-1, 0.5), x = 7, w = 0)
  expected <- function(...) numbers(sdlp_irf(fit, at$z, draws = 100, ...))
  expect_equal(numbers(marginaleffects::predictions(fit, at)), expected(), tolerance = 1e-5)
  slopes <- marginaleffects::slopes(fit, at, variables = "z")
  expect_equal(numbers(slopes), expected(deriv = 1), tolerance = 1e-3)
})

test_that("averages by period are the aggregate response, also of a lagged state", {
  fit <- fit_panel(y ~ s(l(z), J = 4):x | id, data, horizons = 0)
  averages <- marginaleffects::avg_predictions(fit, newdata = data, by = "time")
  expected <- sdlp_aggregate(fit)
  averages <- averages[match(expected$time, averages$time), ]
  expect_equal(numbers(averages), numbers(expected), tolerance = 1e-5)
})

test_that("hypotheses() tests the coefficients", {
  withr::local_options(marginaleffects_safe = FALSE)
  difference <- c(1, -1, 0, 0, 0, 0, 0)
  expect_equal(
    numbers(marginaleffects::hypotheses(fit, "b1 - b2 = 0")),
    c(sum(difference * coef(fit)), sqrt(difference %*% vcov(fit) %*% difference)),
    tolerance = 1e-5
  )
})

test_that("several horizons, or a covariance of its own, are refused", {
  expect_error(marginaleffects::predictions(update(fit, horizons = 0:1), data), "one horizon")
  expect_error(marginaleffects::predictions(fit, data, vcov = "HC3"), "update")
})

test_that("a slope in the shock or a control is refused, since it would be zero", {
  for (variables in list("x", c("z", "w"))) {
    expect_error(marginaleffects::avg_slopes(fit, data, variables = variables), "does not vary")
  }
  own <- data.frame(z = 0, term = "autumn", contrast = 1)
  expect_equal(get_predict.sdlp(fit, own)$estimate, sdlp_irf(fit, 0, draws = 100)$estimate)
})

test_that("set_coef() sets what coef() reads, also beside a dropped control", {
  fit <- fit_panel(y ~ s(z, J = 4):x + I(id^2) + w | id, data, horizons = 0)
  expect_equal(coef(marginaleffects::set_coef(fit, coef(fit) + 1)), coef(fit) + 1)
})
