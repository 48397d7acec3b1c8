# Enough units for their slopes to be absorbed.
data <- example_panel(210, 9, 0.15)
data$y <- data$y + data$id %% 7 * data$time / 5
data$year <- data$time + 2000

dense_slopes <- function(controls, h = 0, weights = NULL, rows = data) {
  rows$lead <- ahead(rows, rows$y, h)
  rows$cubic <- outer(rows$z, 0:3, `^`) * rows$x
  formula <- stats::as.formula(paste("lead ~ 0 +", controls, "+ cubic"))
  rlang::inject(lm(formula, rows, weights = !!weights))
}

test_that("absorbed slopes give lm()'s coefficients and fitted values, and Driscoll-Kraay errors", {
  cases <- c(
    `id[time]` = "factor(id) * time",
    `id[year, year^2] + region` = "factor(id) * (time + I(time^2)) + region",
    `id[z2] + sector^time` = "factor(id) * z2 + factor(paste(sector, time))"
  )
  for (effects in names(cases)) {
    fit <- fit_panel(cubic_formula(paste("w |", effects)), data, 1, weights = ~size, lag = 0)
    dense <- dense_slopes(paste(cases[[effects]], "+ w"), 1, data$size)
    expect_identical(fit$controls, "w")
    expect_equal(coef(fit)[["w"]], coef(dense)[["w"]], tolerance = 1e-8)
    rows <- as.integer(names(fitted(dense)))
    used <- !is.na(fitted(fit)[rows])
    expected <- unname(fitted(dense)[used])
    expect_equal(fitted(fit)[rows[used]], expected, tolerance = 1e-8)
    expect_equal(predict(fit, data[rows[used], ]), expected, tolerance = 1e-8)
    columns <- model.matrix(dense)[, !is.na(coef(dense))]
    root <- sqrt(weights(dense))
    w <- qr.resid(qr(columns[, colnames(columns) != "w"] * root), columns[, "w"] * root)
    scores <- rowsum(w * root * residuals(dense), data$time[rows]) / sum(w^2)
    expect_equal(vcov(fit)["w", "w"], sum(scores^2), tolerance = 1e-8)
  }
})

test_that("absorbed slopes keep the names and values that they have as controls", {
  fit <- fit_panel(cubic_formula("w | id[time]"), data, 0)
  expected <- fit_panel(cubic_formula("w + i(id, time) | id"), data, 0)
  for (model in model_names) {
    expect_equal(coef(fit, model = model), coef(expected, model = model))
  }
  expect_identical(dimnames(vcov(fit)), dimnames(vcov(expected)))
  expect_true(all(is.na(confint(fit, "id::3:time"))))
  expect_identical(describe_fit(fit)[["Fixed effects"]], "id, id[[time]]")
  expect_same_irf(fit, expected)
})

test_that("a fit that was saved with a column for each slope still finds its rows", {
  skip_if_not_installed("testthat", "3.1.7")
  fit <- function() fit_panel(cubic_formula("w | id[time]"), data, 0, lean = TRUE)
  saved <- testthat::with_mocked_bindings(fit(), learn_slopes = function(...) NULL)
  expect_length(saved$controls, 211)
  expect_equal(residuals(saved, data = data), residuals(fit(), data = data))
})

test_that("the jackknife leaves out periods of the rows net of the slopes", {
  for (effects in c("id[time] + sector^time", "id[time] + region")) {
    rows <- data[ave(data$z, data$id, FUN = length) > 1, ]
    fit <- fit_panel(
      cubic_formula(paste("w |", effects)),
      rows,
      0,
      vcov = "jackknife",
      weights = ~size
    )
    other <- if (grepl("region", effects)) rows$region else paste(rows$sector, rows$time)
    powers <- if (grepl("region", effects)) 0:3 else 1:3
    root <- sqrt(rows$size)
    columns <- cbind(rows$y, rows$w, outer(rows$z, powers, `^`) * rows$x)
    net <- qr.resid(qr(model.matrix(~ factor(id) * time + other, rows) * root), columns * root)
    slope <- function(kept) qr.coef(qr(net[kept, -1]), net[kept, 1])[1]
    changes <- vapply(1:9, function(t) slope(rows$time != t) - slope(TRUE), 0)
    expect_equal(vcov(fit)["w", "w"], sum(changes^2), tolerance = 1e-8)
  }
})

test_that("a slope that a unit's rows cannot tell predicts nothing beyond them", {
  data$grade <- ifelse(data$id == 1, 5, data$z2)
  fit <- fit_panel(cubic_formula("w | id[grade]"), data, 0)
  new <- transform(data[c(1, 1, 30), ], grade = c(5, 6, 6))
  expect_warning(found <- predict(fit, new), class = "sdlp_warning_unidentified")
  expect_identical(is.na(found), c(FALSE, TRUE, FALSE))
})

test_that("draws of signs are those with a column for each slope, also for slopes on the shock", {
  draw <- function(rest, slope) {
    fit <- fit_panel(cubic_formula(sprintf(rest, slope)), data, 0)
    sdlp_contrast(sdlp_calibrate(fit, 19), 1, 0)
  }
  for (slope in c("time", "x")) {
    expect_equal(draw("w | id[%s]", slope), draw("w + i(id, %s) | id", slope), tolerance = 1e-5)
  }
})

test_that("thousands of unit trends equal fixest's, and convert to it", {
  skip_if_not_installed("fixest")
  data <- example_panel(3000, 8)
  fit <- fit_panel(y ~ s(z, J = 4):x + w | id[time] + sector^time, data, 0, vcov = "twoway")
  line <- y ~ z:x + w | id[time] + sector^time
  peer <- fixest::feols(line, data, fixef.tol = 1e-10, notes = FALSE)
  terms <- c("z:x", "w")
  plain <- fixest::ssc(K.adj = FALSE, G.adj = FALSE)
  expect_equal(coef(fit, model = "linear")[terms], coef(peer)[terms], tolerance = 1e-7)
  expect_equal(
    vcov(fit, model = "linear")[terms, terms],
    vcov(peer, ~ id + time, ssc = plain)[terms, terms],
    tolerance = 1e-7
  )
  converted <- sdlp_fixest(fit)
  expect_equal(coef(converted), coef(fit))
  expect_equal(predict(converted, data[1:20, ]), predict(fit, data[1:20, ]), tolerance = 1e-6)
})

test_that("a source absorbs slopes as its rows in memory do", {
  local_pieces(500)
  fit <- function(data) fit_panel(y ~ s(z):x + w | id[time] + time, data, 0, vcov = "jackknife")
  stored <- fit(local_parquet(data))
  expect_identical(stored$controls, "w")
  expect_same_irf(stored, fit(data))
  expect_equal(sdlp_placebo(stored, 19), sdlp_placebo(fit(data), 19))
})
