test_that("names are dated as the formula dates them", {
  expect_identical(
    vapply(
      alist(z, l(z), f(l(z, 3)), l(a / b), l(z, fill = 0), `a b`),
      timed,
      "",
      USE.NAMES = FALSE
    ),
    c("z[t]", "z[t-1]", "z[t-2]", "(a/b)[t-1]", "l(z, fill = 0)[t]", "a b[t]")
  )
})

test_that("the outcome is spelt out, at any horizon or at one", {
  outcome <- function(form, ...) {
    describe_outcome(fit_panel(y ~ s(z):x, horizons = c(-2, 1), outcome = form), ...)
  }
  expect_identical(outcome("level", -2), "y[t-2]")
  expect_identical(outcome("change_from_impact"), "y[t+h] - y[t]")
  expect_identical(outcome("sum"), "y[t] + ... + y[t+h]; for h < 0, y[t+h] + ... + y[t-1]")
  expect_identical(outcome("sum", 3), "y[t] + ... + y[t+3]")
  expect_identical(outcome("sum", -2), "y[t-2] + ... + y[t-1]")
  expect_identical(outcome("sum", 0), "y[t]")
})

test_that("the sample and the basis are named", {
  data <- example_panel()
  described <- function(formula, ...) describe_fit(fit_panel(formula, data, 0, ...))
  expect_identical(described(y ~ s(z):x, subset = ~ time > 3)[["Sample"]], "time > 3")
  expect_identical(described(y ~ s(z):x, subset = 1:500)[["Sample"]], "a subset of the rows")
  expect_match(described(y ~ s(z, J = 9):x, select = "lasso")[["Basis"]], "up to 9 by the lasso")
  expect_match(described(y ~ s(z, knots = 0):x)[["Basis"]], "fixed knots")
})
