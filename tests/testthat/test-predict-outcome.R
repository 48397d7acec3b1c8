data <- example_panel()

test_that("effects are carried to new combinations of three sets as lm() carries them", {
  data <- example_panel(holes = 0.5)
  fit <- fit_panel(y ~ s(z, J = 4):w | id + time + region, data, 0)
  model <- lm(y ~ I(outer(z, 0:3, `^`) * w) + factor(id) + factor(time) + region, data)
  new <- data.frame(id = 1:4, time = c(40, 2, 9, 9), region = letters[4:1], z = 0, w = 1)
  expect_equal(predict(fit, data), unname(fitted(model)), tolerance = 1e-10)
  expect_equal(predict(fit, new), unname(predict(model, new)), tolerance = 1e-10)
})

test_that("effects that no rows link are not added up", {
  data$market <- paste(data$id <= 15, data$region)
  fit <- fit_panel(y ~ s(z):x | id + market, data, 0)
  new <- data.frame(id = 1, market = c("TRUE a", "FALSE a"), z = 0, x = 0)
  expect_warning(values <- predict(fit, new), class = "sdlp_warning_unidentified")
  expect_identical(is.na(values), c(FALSE, TRUE))
})

test_that("a long chain of weakly linked groups is identified from end to end", {
  data <- example_panel(units = 300, periods = 6, holes = 0)
  data$link <- data$id + data$time %% 2
  data$y <- sqrt(data$id) - log(data$link) + data$z * data$x
  fit <- fit_panel(y ~ s(z, J = 4):x | id + link, data, 0)
  expect_equal(predict(fit, data.frame(id = 1, link = 301, z = 0, x = 0)), 1 - log(301))
})

test_that("several terms and shocks are predicted as by lm()", {
  powers <- function(z, degree) outer(z, seq_len(degree), `^`)
  fit <- fit_panel(
    y ~ s(z, J = 4):x + s(z2, J = 3):x + s(region):x + s(1):q + s(z, J = 2):l(x) + w | id,
    data,
    weights = ~size
  )
  data$lead <- ahead(data, data$y, 2)
  data$last <- ahead(data, data$x, -1)
  model <- lm(
    lead ~ x *
      region -
      region +
      (powers(z, 3) + powers(z2, 2)):x +
      q +
      last +
      z:last +
      w +
      factor(id),
    data,
    weights = size,
    na.action = na.exclude
  )
  expect_equal(fitted(fit, 2), unname(fitted(model)))
  expect_equal(residuals(fit, 2), unname(residuals(model)))
  new <- transform(data[1:12, ], z = rev(z) / 2, z2 = 0.3, q = 1)
  expect_equal(predict(fit, new, 2), unname(predict(model, new)))

  response <- function(term, ...) {
    sdlp_irf(fit, ..., horizons = 0, draws = 100, term = term)$estimate
  }
  expect_equal(predict(fit, data.frame(z2 = 0.3), type = "irf", term = 2), response(2, 0.3))
  expect_equal(predict(fit, new, type = "irf", term = "s(1):q"), rep(response(4), 12))
})

test_that("absorbed levels of several terms and regimes give the fitted values", {
  data$late <- data$time > 20
  formulas <- c(
    y ~ s(z):x + s(z2, J = 2):x + s(z, J = 3):q | id + time,
    y ~ s(z, late, J = 4):x + s(z2, J = 4):x + w | id + time,
    y ~ s(z, sector, J = 4):x + i(sector, i.time),
    y ~ s(z, J = 4):x + w | id + sector^time | x ~ q
  )
  for (formula in formulas) {
    fit <- fit_panel(formula, data, 0)
    expect_equal(expect_silent(predict(fit, data)), fitted(fit), info = deparse1(formula))
    other <- transform(data[1, ], x = x + 0.01)
    expect_warning(predict(fit, other), class = "sdlp_warning_unidentified")
  }
})

test_that("new rows need neither the fit's rows nor a second fit", {
  formula <- y ~ s(scale(l(z))):x + poly(w, 2) + region | id + sector^time
  lean <- fit_panel(formula, data, lean = TRUE)
  expected <- fitted(fit_panel(formula, data), 1)
  rows <- which(data$id == 3 & !is.na(expected))
  new <- data[data$id == 3, ]
  expect_equal(predict(lean, new, 1)[match(rows, which(data$id == 3))], expected[rows])
})

test_that("a fit in format 1 predicts from its rows", {
  saved <- readRDS(test_path("fixtures", "fit-v1.rds"))$rows
  values <- predict(saved$fit, saved$fit$data)
  used <- !is.na(saved$residuals)
  expect_equal(values[used], fitted(saved$fit)[used])
})
