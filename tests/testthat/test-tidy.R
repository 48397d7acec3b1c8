data <- example_panel()
fit <- fit_panel(y ~ s(z, J = 5):x + w, data)

test_that("tidy() gives the response at five percentiles, as lm() and sandwich do", {
  skip_if_not_installed("sandwich")
  table <- tidy(fit, horizons = 1, conf.int = TRUE, conf.level = 0.9, shock = -2)
  at <- quantile(data$z, c(0.05, 0.25, 0.5, 0.75, 0.95), names = FALSE)
  dense <- dense_response(dense_model(dense_rows(data, 1), 5), at)
  t <- -dense$estimate / dense$std.error
  expected <- data.frame(
    term = c("p5", "p25", "p50", "p75", "p95"),
    horizon = 1L,
    state = at,
    estimate = -2 * dense$estimate,
    std.error = 2 * dense$std.error,
    statistic = t,
    p.value = 2 * pnorm(-abs(t)),
    conf.low = -2 * dense$estimate - qnorm(0.95) * 2 * dense$std.error,
    conf.high = -2 * dense$estimate + qnorm(0.95) * 2 * dense$std.error
  )
  expect_equal(table, expected)
})

test_that("terms tell horizons, values and coefficients apart", {
  expect_identical(tidy(fit)$term[c(1, 15)], c("h = 0, p5", "h = 2, p95"))
  expect_identical(
    tidy(fit, "coefficients", 1:2, model = "scalar")$term,
    paste0("h = ", rep(1:2, each = 3), ", ", c("x", "(Intercept)", "w"))
  )
  by_region <- fit_panel(y ~ s(region):x, data, 0)
  expect_identical(tidy(by_region)$term, paste("region =", letters[1:4]))
  expect_equal(tidy(by_region)$estimate, unname(coef(lm(y ~ region:x, data))[-1]))
})

test_that("glance() describes one horizon in one row", {
  row <- glance(fit_panel(y ~ s(z, J = 5):x | time, data, lag = 2), horizons = 1:2)
  expect_identical(
    as.list(row[c("horizon", "J", "nobs", "periods", "select", "vcov.type", "reference")]),
    list(
      horizon = 1L,
      J = 5L,
      nobs = nrow(dense_rows(data, 1)),
      periods = 39L,
      select = "aic",
      vcov.type = "Driscoll-Kraay (L=2)",
      reference = "its population mean"
    )
  )
})

test_that("glance() rounds the statistics that modelsummary would print in full", {
  data$proxy <- data$x + sin(data$time)
  instrumented <- fit_panel(y ~ s(z, J = 4):x | x ~ proxy, data, 0)
  long <- c("effective.periods", "first.stage.F")
  expect_equal(glance(instrumented)[long], round(sdlp_diagnostics(instrumented)[long], 1))
})

test_that("the arguments that modelsummary passes on are tolerated, through broom too", {
  skip_if_not_installed("broom")
  expect_identical(
    broom::tidy(fit, conf.int = TRUE, conf.level = 0.95, vcov = NULL, coef_rename = FALSE),
    tidy(fit, conf.int = TRUE)
  )
  expect_identical(broom::glance(fit, type = "coefficients", metrics = "all"), glance(fit))
})

test_that("an argument that would be wrongly ignored is an error", {
  expect_error(tidy(fit, conf_level = 0.9), "conf.level", class = "sdlp_error_argument")
  expect_error(tidy(fit, vcov = diag(2)), "update", class = "sdlp_error_argument")
  expect_error(tidy(fit, "coefficients", shock = 2), class = "sdlp_error_argument")
  expect_error(glance(fit, 0, 1), "unnamed", class = "sdlp_error_argument")
})

test_that("an argument that would change the numbers elsewhere is not passed over", {
  fit <- fit_panel(y ~ s(z, J = 4):x, horizons = 0)
  expect_refusal(tidy(fit, cluster = ~ id + time), "argument", "set by `vcov`")
  expect_refusal(glance(fit, se = "twoway"), "argument", "set by `vcov`")
  expect_refusal(tidy(fit, level = 0.68), "argument", "`level`")
  expect_refusal(tidy(fit, deriv = 1), "argument", "`deriv`")
})
