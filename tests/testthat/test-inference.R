data <- example_panel()
model <- y ~ s(z, J = 4:7):x + w + l(y) | id
fit <- fit_panel(model, data, 0:1)

tables <- function(fit, ...) {
  list(
    sdlp_irf(fit, c(-1, 1), draws = 200, ...),
    sdlp_contrast(fit, 1, -1, draws = 200, ...),
    sdlp_test(fit, "linear", draws = 200, ...),
    sdlp_aggregate(fit, ...),
    sdlp_diagnostics(fit, ...),
    tidy(fit, "coefficients", ...),
    glance(fit, ...),
    vcov(fit, 1, ...),
    confint(fit, ...)
  )
}

test_that("a covariance given after fitting gives what update() gives", {
  requests <- list(list(lag = 1), list(vcov = ~time), list(vcov = "jackknife"))
  for (request in requests) {
    updated <- rlang::exec(update, fit, data = data, !!!request)
    expect_equal(rlang::exec(tables, fit, !!!request), tables(updated))
  }
  jackknife <- update(fit, vcov = "jackknife")
  expect_equal(tables(jackknife, vcov = "hac"), tables(fit))
  expect_equal(tables(jackknife, lag = "horizon"), tables(update(jackknife, lag = "horizon")))
  expect_equal(summary(fit, vcov = "jackknife"), summary(jackknife))
  expect_equal(summary(fit, lag = 1), summary(update(fit, lag = 1)))
  expect_equal(tidy(fit, vcov = DK(2)), tidy(fit, lag = 2))
})

test_that("so do plots, summaries and every term, with clusters too", {
  fit <- fit_panel(y ~ s(z, J = 4:5):x + s(z2, J = 2):x + w | id, data, 0:1)
  shown <- function(fit, ...) {
    list(
      plot(fit, term = 2, draws = 200, ...)$data,
      plot(fit, "contrast", draws = 200, ...)$data,
      summary(fit, term = 2, ...),
      tidy(fit, term = 1:2, ...)
    )
  }
  for (request in list(list(lag = 1), list(vcov = "twoway"), list(vcov = "jackknife"))) {
    updated <- rlang::exec(update, fit, data = data, !!!request)
    expect_equal(rlang::exec(shown, fit, !!!request), shown(updated))
  }
})

test_that("what the user chose stays, and what a spelling implied does not", {
  chosen <- fit_panel(model, data, 1, select = "bic", lag = 2)
  expect_equal(glance(chosen, vcov = "jackknife"), glance(update(chosen, vcov = "jackknife")))
  expect_identical(glance(chosen, vcov = "jackknife")$lag, 2L)
  expect_equal(glance(fit_panel(model, data, 0:1, vcov = DK(1)), vcov = "hac"), glance(fit))
})

test_that("several fits each change their covariance", {
  fits <- fit_panel(y ~ s(z, J = 4):x, data, 0, split = ~sector)
  expect_equal(tidy(fits, vcov = "jackknife"), tidy(update(fits, vcov = "jackknife")))
  expect_equal(vcov(fits, vcov = DK(1)), vcov(fits, lag = 1))
})

test_that("a lean fit changes its lag, and needs its own rows for the jackknife", {
  lean <- fit_panel(model, data, 0:1, lean = TRUE)
  expect_equal(tidy(lean, lag = 0), tidy(fit, vcov = ~time))
  expect_equal(tidy(lean, vcov = ~time), tidy(fit, lag = 0))
  expect_error(tidy(lean, vcov = "jackknife"), class = "sdlp_error_lean")
  contrast <- function(fit, ...) sdlp_contrast(fit, 1, 0, vcov = "jackknife", ...)
  expect_equal(contrast(lean, data = data), contrast(fit))
  expect_error(contrast(lean, data = transform(data, y = 2 * y)), class = "sdlp_error_data")
})

test_that("a note on the lag follows the lag", {
  expect_match(summary(fit, lag = 50)$notes, "as long as the sample", all = FALSE)
  long <- update(fit, lag = 50)
  expect_false(any(grepl("as long as the sample", summary(long, lag = 1)$notes)))
})

test_that("an average over horizons is the regression of the average outcome", {
  skip_if_not_installed("sandwich")
  full <- example_panel(holes = 0)
  fit <- fit_panel(y ~ s(z, J = 5):x + w, full, 0:3, subset = ~ time <= 37, lag = 2)
  lead <- (ahead(full, full$y, 1) + ahead(full, full$y, 2) + ahead(full, full$y, 3)) / 3
  dense <- dense_model(dense_rows(full, lead = lead), 5)
  covariance <- dense_vcov(dense, 2)
  irf <- sdlp_irf(fit, c(-1, 1), 1:3, average = TRUE)
  expect_identical(irf$horizon, rep(NA_integer_, 2))
  expect_estimates(irf, dense_response(dense, c(-1, 1), covariance = covariance))
  expect_estimates(
    sdlp_contrast(fit, 1, -1, horizons = 1:3, average = TRUE),
    dense_response(dense, 1, population = -1, covariance = covariance)
  )
})

test_that("an average joins horizons by calendar, with the largest lag", {
  fit <- fit_panel(y ~ s(z, J = 4):x, data, c(-3, 2), lag = "horizon")
  scores <- lapply(c(-3, 2), function(h) {
    rows <- dense_rows(data, h)
    ols <- lm(lead ~ x, rows)
    design <- model.matrix(ols)
    influence <- ((design * resid(ols)) %*% solve(crossprod(design)))[, "x"]
    tapply(influence, factor(rows$time, 1:40), sum, default = 0)
  })
  score <- (scores[[1]] + scores[[2]]) / 2
  variance <- drop(score %*% pmax(1 - as.matrix(dist(1:40)) / 4, 0) %*% score)
  expect_equal(sdlp_irf(fit, 0, model = "scalar", average = TRUE)$std.error, sqrt(variance))
})

test_that("the average of one horizon is that horizon, under the jackknife too", {
  jackknife <- update(fit, vcov = "jackknife")
  expect_equal(sdlp_irf(jackknife, 0, 1, average = TRUE)[-1], sdlp_irf(jackknife, 0, 1)[-1])
  both <- sdlp_irf(jackknife, 0, average = TRUE)
  each <- sdlp_irf(jackknife, 0)
  multiple <- function(irf) (irf$conf.high - irf$estimate) / irf$std.error
  expect_equal(both$estimate, mean(each$estimate))
  expect_equal(multiple(both), max(multiple(each)), tolerance = 1e-3)
})

test_that("a contrast's band lies between the pointwise interval and Bonferroni's", {
  fit <- fit_panel(y ~ s(z, J = 4):x, data, 0:4)
  contrast <- sdlp_contrast(fit, 1, -1)
  critical <- (contrast$band.high - contrast$estimate) / contrast$std.error
  expect_equal(critical, rep(critical[1], 5))
  expect_gt(critical[1], qnorm(0.975) + 0.2)
  expect_lt(critical[1], qnorm(1 - 0.025 / 5))
  relative <- sdlp_irf(update(fit, reference = -1), 1, uniform = "horizon")
  expect_equal(contrast[c("band.low", "band.high")], relative[c("band.low", "band.high")])
})

test_that("where a calibration does not apply, the user is told", {
  plain <- fit_panel(y ~ s(z, J = 4):x, data, 0)
  calibrated <- sdlp_calibrate(plain, draws = 39)
  expect_identical(tidy(calibrated, vcov = "hac"), tidy(calibrated))
  expect_warning(other <- tidy(calibrated, lag = 0), class = "sdlp_warning_calibration")
  expect_equal(other, tidy(plain, lag = 0))
  calibrated$arguments$notes <- TRUE
  expect_message(limits <- confint(calibrated), class = "sdlp_note_calibration")
  expect_equal(limits, confint(plain))
  expect_message(tidy(calibrated, "coefficients"), class = "sdlp_note_calibration")
})
