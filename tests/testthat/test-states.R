data <- example_panel()

test_that("a discrete state gets one response per value", {
  data$grade <- factor(data$region, c("d", "c", "b", "a", "unused"))
  for (state in c("region", "grade", "sector", "z > 0")) {
    fit <- fit_panel(as.formula(sprintf("y ~ s(%s):x + w", state)), data, 0)
    group <- factor(eval(str2lang(state), data))
    expected <- coef(lm(y ~ group:x + w, data))[-(1:2)]
    irf <- sdlp_irf(fit, draws = 100)
    expect_identical(as.character(irf$state), levels(group))
    expect_equal(irf$estimate, unname(expected))
  }
})

test_that("up to ten numbers are discrete, unless a spline is asked for", {
  size <- function(formula) sdlp_diagnostics(fit_panel(formula, data, 0))$J
  expect_identical(size(y ~ s(id %% 10):x), 10L)
  expect_identical(size(y ~ s(id %% 10, J = 5):x), 5L)
  expect_identical(size(y ~ s(sector, J = 5):x), 3L)
  expect_identical(fit_panel(y ~ s(id %% 11):x, data, 0)$terms[[1]]$states[[1]]$kind, "quantiles")
})

test_that("text that factor() declares to be categories is a state", {
  data$code <- as.character(data$sector)
  expect_refusal(fit_panel(y ~ s(code):x, data), "text", "factor()")
  expect_same_fit(fit_panel(y ~ s(l(factor(code))):x, data), fit_panel(y ~ s(l(sector)):x, data))
})

test_that("fixed knots equal bs(), and those outside the data are left out", {
  fit <- fit_panel(y ~ s(z, knots = c(1, -0.5)):x, data, 0)
  basis <- splines::bs(data$z, knots = c(-0.5, 1), intercept = TRUE)
  expect_equal(unname(coef(fit)), unname(coef(lm(data$y ~ 0 + cbind(basis * data$x, 1)))))
  wide <- expect_note(fit_aloud(y ~ s(z, knots = c(-0.5, 1, 99)):x, data, 0), "knots")
  expect_same_fit(wide, fit)
  expect_refusal(fit_panel(y ~ s(z, knots = 0):x, data, select = "lasso"), "unsupported", "knots")
})
