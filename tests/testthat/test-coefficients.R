data <- example_panel()

test_that("coefficients have fixest's names, without the dropped controls", {
  fit <- fit_panel(y ~ s(z, J = 4):x + l(w) + sector | id, data)
  expect_named(coef(fit), c(paste0("s(z)", 1:4, ":x"), "l(w)"))
  expect_identical(dimnames(vcov(fit)), rep(list(names(coef(fit))), 2))
  expect_named(coef(fit, model = "linear"), c("x", "z:x", "l(w)"))
})

test_that("the linear model of a category and a number equals lm()'s", {
  fit <- fit_panel(y ~ s(region, z, J = 4):x, data, 0)
  expected <- coef(lm(y ~ x + x:region + x:z, data))
  expect_equal(unname(coef(fit, model = "linear")), unname(expected[c(2:6, 1)]))
  expect_identical(names(coef(fit, model = "linear"))[c(2, 5)], c("region::b:x", "z:x"))
})

test_that("with the level absorbed, the coefficients average zero and there is no scalar model", {
  fit <- fit_panel(y ~ s(z, J = 6):x | time, data, 0, reference = 1)
  expect_equal(mean(splines::bs(data$z, df = 6, intercept = TRUE) %*% coef(fit)), 0)
  expect_identical(coef(fit, model = "scalar"), c(x = NA_real_))
})

test_that("confint() picks coefficients by name or place", {
  fit <- fit_panel(y ~ s(z, J = 4):x + w, data)
  limits <- coef(fit, 1)[["w"]] + qnorm(c(0.05, 0.95)) * sqrt(vcov(fit, 1)["w", "w"])
  expected <- matrix(limits, 1, dimnames = list("w", c("5 %", "95 %")))
  expect_equal(confint(fit, "w", 0.9, horizon = 1), expected)
  expect_equal(confint(fit, 6, 0.9, horizon = 1), expected)
  expect_error(confint(fit, "ww"), class = "sdlp_error_argument")
  expect_error(confint(fit, 7), class = "sdlp_error_argument")
  expect_identical(nobs(fit, use.fallback = TRUE), nrow(data))
  expect_error(nobs(fit, lag = 1), class = "sdlp_error_argument")
})

test_that("complete = TRUE keeps a dropped control as NA, as lm() does", {
  fit <- fit_panel(y ~ s(z, J = 4):x + w + I(2 * w), horizons = 0)
  expect_identical(vcov(fit, complete = FALSE), vcov(fit))
  expect_identical(coef(fit, complete = TRUE), c(coef(fit), `I(2 * w)` = NA))
  full <- vcov(fit, complete = TRUE)
  expect_identical(full[-7, -7], vcov(fit))
  expect_true(all(is.na(c(full[7, ], full[, 7]))))
})
