data <- example_panel(units = 20, periods = 30)

first_trial <- function(fit, term = 1) {
  with_shards(new_trials(fit, term, NULL)[[1]], environment())
}

expect_brute_force <- function(
  fit,
  panels = signed_panels(data, 2),
  term = 1,
  flips = TRUE,
  like = fit
) {
  trial <- first_trial(fit, term)
  testthat::expect_identical(!is.null(trial$shards), flips)
  draws <- draw_results(trial, draw_signs(30, 2, 1), 1L)
  numbers <- function(result) {
    lapply(result[model_names], function(estimate) estimate[c("coefficients", "influence")])
  }
  for (j in 1:2) {
    refit <- update(like, data = panels[[j]])
    testthat::expect_equal(
      lapply(draws[[j]], numbers),
      lapply(refit$horizons, numbers),
      tolerance = 1e-7
    )
  }
}

test_that("draws equal refits on data with flipped signs", {
  expect_brute_force(fit_panel(y ~ s(z):x + w, data))
  expect_brute_force(fit_panel(y ~ s(z):x + l(y) | id, data, vcov = "jackknife", weights = ~size))
  expect_brute_force(fit_panel(y ~ s(z):x | id + time, data, outcome = "change", select = "bic"))
  expect_brute_force(fit_panel(y ~ s(z, z2, J = 4):l(x), data, subset = ~ time > 4))
})

test_that("the shock changes sign in its leads and lags, and in functions of it", {
  expect_brute_force(fit_panel(y ~ s(z):x + l(x, 1:3) + f(x) + l(y) | id, data))
  expect_brute_force(fit_panel(y ~ s(z):pmax(x, 0) + pmin(x, 0) + I(x^2) + w:l(x, 2), data))
  trial <- first_trial(fit_panel(y ~ s(z):x + l(x, 2) + f(x) + w + abs(x), data))
  flips <- trial$shards$panel$data$flips
  controls <- Filter(function(flip) flip$control, flips)
  expect_equal(vapply(controls, `[[`, 0L, "position"), 1:2)
  expect_equal(vapply(controls, `[[`, 0L, "lag"), c(2, -1))
})

test_that("later shocks change sign too", {
  expect_brute_force(fit_panel(y ~ s(z, J = 4:6):x + l(y), data, intermediate = "controls"))
  expect_brute_force(fit_panel(y ~ s(z):x + l(y), data, intermediate = "recursive"))
})

test_that("with several terms, one shock changes sign and the others stay", {
  expect_brute_force(fit_panel(y ~ s(z):x + s(z2, J = 4:6):x + l(x) | id, data, vcov = "jackknife"))
  expect_brute_force(fit_panel(y ~ s(z, J = 4:6):pmax(x, 0) + s(z, J = 4:6):pmin(x, 0), data))
  expect_brute_force(fit_panel(y ~ s(z, J = 4:6):x + s(z2, J = 2):l(x), data))
  two <- fit_panel(y ~ s(z, J = 4:6):x + s(z2, J = 4:6):q + l(q), data)
  expect_brute_force(two)
  expect_brute_force(two, signed_panels(data, 2, "q"), term = 2)
  expect_brute_force(update(two, . ~ . - l(q)), signed_panels(data, 2, "q"), term = 2)
})

test_that("an instrumented fit's draws are refits of its reduced form", {
  panels <- signed_panels(data, 2, "q")
  fit <- function(formula, ...) fit_panel(formula, data, 0:1, outcome = "sum", weights = ~size, ...)
  for (multiplier in c(FALSE, TRUE)) {
    expect_brute_force(
      fit(y ~ s(z):x + l(x) + l(q) | id | x ~ q, multiplier = multiplier),
      panels,
      like = fit(y ~ s(z):q + l(x) + l(q) | id)
    )
  }
  expect_brute_force(fit(y ~ s(z):x | x ~ q), panels, like = fit(y ~ s(z):q))
})

test_that("the shock changes sign in varying slopes and spline controls", {
  expect_brute_force(fit_panel(y ~ s(z, J = 4):x | region[l(x)], data))
  expect_brute_force(fit_panel(y ~ s(z, J = 4):x + s(l(x), J = 4), data), flips = FALSE)
})

test_that("the formula is evaluated again where a column follows several signs", {
  expect_brute_force(fit_panel(y ~ s(z):x + I(l(x) + l(x, 2)), data), flips = FALSE)
  expect_brute_force(fit_panel(y ~ s(z):x + I(x * l(x)), data), flips = FALSE)
  expect_brute_force(fit_panel(y ~ s(I(z + l(x))):x, data), flips = FALSE)
})

test_that("the lag of a shock that is nearly always zero is found", {
  data$x <- ifelse(data$time %in% c(5, 6, 12, 20), data$x, 0) * (-1)^data$time
  fit <- fit_panel(y ~ s(z, J = 4):x + l(x, 1:2), data)
  expect_brute_force(fit, signed_panels(data, 2))
})

test_that("the series behind the shock is the one that changes sign", {
  data$price <- exp(data$x)
  name <- function(shock) {
    first_trial(fit_panel(eval(bquote(y ~ s(z, J = 4):.(substitute(shock)))), data, 0))$name
  }
  expect_equal(name(pmax(l(x), 0)), "x")
  expect_equal(name(I(-100 * x)), "x")
  expect_equal(name(I(x * size)), "x")
  expect_equal(name(l(d(log(price)))), "d(log(price))")
  expect_equal(name(I(x - mean(x))), "x - mean(x)")

  made <- fit_panel(y ~ s(z):log(price) + l(log(price)), data)
  expect_brute_force(made, lapply(signed_panels(data, 2), transform, price = exp(x)))
})

test_that("the outcome stays as observed, even if it is made from the shock", {
  data$total <- data$y + data$x
  draws <- function(formula) {
    draw_results(first_trial(fit_panel(formula, data)), draw_signs(30, 1, 1), 1L)
  }
  expect_equal(draws(I(y + x) ~ s(z):x), draws(total ~ s(z):x))
})

test_that("more draws only add to the signs, which are fair", {
  signs <- draw_signs(50, 400, 1)
  expect_identical(signs[, 1:19], draw_signs(50, 19, 1))
  expect_setequal(signs, c(-1, 1))
  expect_lt(abs(mean(signs)), 3 / sqrt(length(signs)))
})
