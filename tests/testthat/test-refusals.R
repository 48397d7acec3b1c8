data <- terms_panel(units = 12)
fit <- fit_panel(y ~ s(z, J = 4):x + w, data, 0:1)

said <- function(code) {
  cat(tryCatch(code, sdlp_error = conditionMessage, sdlp_warning = conditionMessage))
}

test_that("the tables' errors read well", {
  regions <- fit_panel(y ~ s(region):x, data, 0, lean = TRUE)
  two <- fit_panel(y ~ s(z, slump, J = 2):x, data, 0)
  expect_snapshot({
    said(sdlp_irf(data))
    said(sdlp_irf(replace(fit, "version", 99L)))
    said(sdlp_irf(fit, horizons = 5))
    said(sdlp_irf(fit, "high"))
    said(sdlp_irf(fit, 100))
    said(sdlp_irf(fit, deriv = 2))
    said(sdlp_irf(regions, "e"))
    said(sdlp_irf(regions, deriv = 1))
    said(sdlp_irf(regions, vcov = "jackknife"))
    said(sdlp_irf(two, 0))
    said(sdlp_irf(two, list(z = 1:2, slump = TRUE)))
    said(sdlp_contrast(fit, 1))
    said(sdlp_contrast(fit, 1:2, 0))
    said(sdlp_contrast(fit, 90, 10, quantiles = TRUE))
    said(sdlp_contrast(regions, 0.9, 0.1, quantiles = TRUE))
    said(sdlp_aggregate(fit, ~ 0 * size))
    said(sdlp_projection(two))
    said(sdlp_test(fit, "convex"))
    said(confint(fit, 9))
    said(tidy(fit, "coefficients", shock = 2))
  })
})

test_that("the errors and warnings of fitting read well", {
  expect_snapshot({
    said(fit_panel(y ~ s(z):x, data, 100))
    said(fit_panel(y ~ s(z):x, data, c(0, 100)))
    said(fit_panel(y ~ s(z, J = 4):x, data, 0, reference = 100))
    said(fit_panel(y ~ s(1):x, data, 0, reference = "mean"))
    said(fit_panel(y ~ s(1):x | time, data, 0))
    said(fit_panel(y ~ s(z, J = 4):x + i(time, z), data, 0))
    said(fit_panel(y ~ s(z, J = 2):x + s(I(2 * z), J = 2):x, data, 0))
    said(fit_panel(y ~ s(z, J = 2):x, data, 0, select = "lasso"))
    said(fit_panel(y ~ s(z, J = 4):x | x ~ r, data, 0))
    said(fit_panel(y ~ s(z, J = 4):x, data, 0, multiplier = TRUE))
    said(fit_panel(y ~ s(z, J = 4):x, data, 0, vcov = "twoway", cluster = ~id))
  })
})
