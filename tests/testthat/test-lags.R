data <- example_panel()

test_that("leads, lags and differences equal columns made by hand", {
  w <- function(k) ahead(data, data$w, k)
  absent <- is.na(w(-1))
  cases <- list(
    "l(w, -1:2)" = cbind(w(1), w(0), w(-1), w(-2)),
    "f(w, 2) + d(w, 1:2)" = cbind(w(2), w(0) - w(-1), w(0) - w(-2)),
    "l(d(w, 1:2), 2:3)" = cbind(w(-2) - w(-3), w(-3) - w(-4), w(-2) - w(-4), w(-3) - w(-5)),
    "exp(l(w, 1:2)):z2" = exp(cbind(w(-1), w(-2))) * data$z2,
    "l(w, fill = 9)" = replace(w(-1), absent, 9),
    "l(cbind(w, z2))" = cbind(w(-1), ahead(data, data$z2, -1)),
    "l(factor(w > 0), fill = 'new')" = cbind(!absent & w(-1) > 0, absent)
  )
  for (rest in names(cases)) {
    fit <- fit_panel(cubic_formula(rest), data, 1)
    expect_controls(fit, data, cbind(1, cases[[rest]]), h = 1, info = rest)
  }
})

test_that("a difference of integers does not overflow", {
  data$count <- as.integer(2e9 * sign(data$w))
  expect_same_fit(
    fit_panel(cubic_formula("d(count)"), data, 0),
    fit_panel(cubic_formula("d(2e9 * sign(w))"), data, 0)
  )
})

test_that("a lag that makes no sense is refused", {
  refusal <- function(rest, ...) expect_refusal(fit_panel(cubic_formula(rest), data), ...)
  refusal("l(w, 0.5)", "formula", "whole numbers")
  refusal("l(w, n = 2)", "formula", "`k`")
  refusal("l(k = 2)", "formula", "names no variable")
  refusal("I(l(w, 1:2) * l(z, 1:2))", "formula", "more than one vector of lags")
  refusal("d(region)", "variable", "only numbers can be differenced")
  refusal("l(mean(w))", "variable", "one value per row")
  refusal("l(w, fill = 'a')", "variable", "same type")
})

test_that("the jackknife's default lag finds a lagged outcome by value", {
  data$before <- 3 * ahead(data, data$y, -2)
  lags <- function(rest) {
    sdlp_diagnostics(fit_panel(cubic_formula(rest), data, 3, vcov = "jackknife"))$lag
  }
  expect_identical(
    vapply(c("before", "l(d(y))", "l(w)"), lags, 0L, USE.NAMES = FALSE),
    c(0L, 0L, 3L)
  )
})
