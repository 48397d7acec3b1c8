skip_if_not_installed("fixest")

data <- example_panel()
fit <- fit_panel(y ~ s(z, J = 4):x + w | id, data, lag = 2)

test_that("coeftable() and se() equal fixest's for the regression written by hand", {
  by_hand <- fixest::feols(
    lead ~ x + I(z * x) + w | id,
    dense_rows(data, 1),
    vcov = fixest::vcov_DK("time", 2),
    ssc = fixest::ssc(K.adj = FALSE, G.adj = FALSE)
  )
  table <- fixest::coeftable(fit, horizon = 1, model = "linear")
  expect_equal(c(table[, 1:3]), c(fixest::coeftable(by_hand)[, 1:3]))
  expect_equal(colnames(table), colnames(fixest::coeftable(by_hand)))
  expect_equal(fixest::se(fit, 1, "linear"), table[, 2])
  expect_equal(fixest::tstat(fit, 1, "linear"), table[, 3])
  expect_equal(fixest::pvalue(fit, 1, "linear"), 2 * pnorm(-abs(table[, 3])))
})

test_that("they take fixest's patterns, another covariance, and several fits", {
  expect_named(fixest::se(fit, keep = "^w"), "w")
  expect_equal(rownames(fixest::coeftable(fit, drop = "[123]", order = "w")), c("w", "s(z)4:x"))
  expect_equal(fixest::se(fit, vcov = DK(5)), sqrt(diag(vcov(update(fit, lag = 5)))))
  fits <- update(fit, split = ~sector)
  expect_equal(fixest::se(fits, 2)[[2]], fixest::coeftable(fits, 2)[[2]][, 2])
  expect_error(fixest::se(fit, horizon = 9), class = "sdlp_error_argument")
})

test_that("coefplot() draws the coefficients", {
  withr::local_pdf(NULL)
  expect_equal(fixest::coefplot(fit)$prms$estimate, unname(coef(fit)))
})

test_that("a calibrated fit's coefficients are not passed off as calibrated", {
  withr::local_options(sdlp.notes = TRUE)
  plain <- sdlp(y ~ s(z, J = 4):x, data, 0, ~ id + time, nthreads = 1) |> suppressMessages()
  calibrated <- sdlp_calibrate(plain, draws = 19)
  expect_message(fixest::coeftable(calibrated), class = "sdlp_note_calibration")
  expect_message(converted <- sdlp_fixest(calibrated), class = "sdlp_note_calibration")
  expect_equal(c(fixest::etable(converted)[[2]]), c(fixest::etable(sdlp_fixest(plain))[[2]]))
})

test_that("etable() keeps the words of the outcome's label apart", {
  skip_if_not(l10n_info()$`UTF-8`)
  withr::local_options(cli.unicode = TRUE, fixest_dict = c(y = "Real output"))
  expect_match(fixest::etable(sdlp_fixest(fit, 1))[1, 2], "Real\u00a0output[t+1]", fixed = TRUE)
})
