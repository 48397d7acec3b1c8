data <- example_panel()

test_that("printed names follow the columns' labels, in a lean fit too", {
  attr(data$z, "label") <- "Leverage"
  attr(data$y, "label") <- "Sales"
  fit <- fit_panel(I(2 * y) ~ s(l(z), J = 4):x, data, 0, lean = TRUE)
  expect_identical(describe_fit(fit)[["Outcome"]], "I(2 * Sales)[t+h]")
  expect_identical(describe_fit(fit)[["Response"]], "g_h(Leverage[t-1]) * x[t]")
  expect_output(print(summary(fit)), "by Leverage (t-1)", fixed = TRUE)
  expect_identical(names(coef(fit))[1], "s(l(z))1:x")
})

test_that("fixest's dictionary comes before the labels", {
  skip_if_not_installed("fixest")
  withr::local_options(fixest_dict = getOption("fixest_dict"))
  fixest::setFixest_dict(c(z = "Debt", `l(w)` = "Last w", id = "Firm"))
  attr(data$z, "label") <- "Leverage"
  described <- describe_fit(fit_panel(y ~ s(z, J = 4):x + l(w) | id, data, 0))
  expect_identical(
    unname(described[c("Response", "Controls", "Fixed effects")]),
    c("g_h(Debt[t]) * x[t]", "Last w", "Firm")
  )
})

test_that("a column's name is never read as a call", {
  data$`f(z)` <- data$z
  data$`l(w)` <- data$w
  expect_identical(
    describe_fit(fit_panel(y ~ s(`f(z)`, J = 4):x, data, 0))[["Response"]],
    "g_h(f(z)[t]) * x[t]"
  )
  fit <- fit_panel(y ~ s(`l(w)`, z2, J = 4):x, data, 0)
  expect_error(sdlp_irf(fit, list(w = 0, z2 = 0.5)), class = "sdlp_error_argument")
})

test_that("leads, lags, differences and comparisons of labelled columns are put into words", {
  attr(data$z, "label") <- "Gap (%)"
  fit <- fit_panel(y ~ s(z2, J = 4):x, data, 0, split = ~ l(z) > 0)
  expect_equal(
    sample_label(fit, names(fit)),
    c("Gap (%) (t-1) at most 0", "Gap (%) (t-1) above 0")
  )
  words <- function(expr) variable_label(fit[[1]], substitute(expr))
  expect_equal(words(l(d(log(z)), 1:3)), "change in log(Gap (%)) (t-1 to t-3)")
  expect_equal(words(I(100 * (f(z) - w))), "100 \u00d7 (Gap (%) (t+1) - w)")
  expect_equal(words(l(w)), "l(w)")
})

test_that("a long label stays out of the printed equation", {
  attr(data$z, "label") <- "Total debt over the book value of assets, end of year"
  fit <- fit_panel(y ~ s(z, J = 4):x, data, 0)
  expect_identical(describe_fit(fit)[["Response"]], "g_h(z[t]) * x[t]")
})
