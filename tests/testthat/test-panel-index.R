test_that("plm's row counter gives way to a column of times", {
  skip_if_not_installed("plm")
  data <- data.frame(id = rep(1:2, 3:4), year = c(1990, 1991, 1993, 1991:1994), y = 1:7)
  panel <- expect_note(panel_of(plm::pdata.frame(data, "id")), "panel", "`time`", "`year`")
  expect_identical(panel$period, c(1L, 2L, 4L, 2:5))
  expect_note(panel_of(plm::pdata.frame(data[-2], "id")), "panel", "numbers each unit's rows")
  balanced <- data.frame(id = rep(1:2, each = 3), time = 1:3, year = 1990:1992)
  expect_silent(panel_of(plm::pdata.frame(balanced, c("id", "time"))))
  expect_silent(panel_of(plm::pdata.frame(balanced[-2], "id")))
})

test_that("fixest's default panel.id is used, and the fit keeps it", {
  skip_if_not_installed("fixest")
  data <- example_panel()
  renamed <- transform(data, a = id, b = time, id = NULL, time = NULL)
  formula <- y ~ s(z, J = 4):x + l(y)
  expected <- fit_panel(formula, data, 0)
  withr::defer(fixest::setFixest_estimation(reset = TRUE))
  for (default in list(~ a + b, c("a", "b"))) {
    fixest::setFixest_estimation(panel.id = default)
    fit <- sdlp(formula, renamed, 0, notes = FALSE)
    expect_same_fit(fit, expected)
    expect_identical(nobs(fit), nobs(fixest::feols(y ~ l(y), renamed, notes = FALSE)))
  }
  # Data without those columns is read as if there were no default.
  expect_same_fit(sdlp(formula, data, 0, notes = FALSE), expected)
  fixest::setFixest_estimation(reset = TRUE)
  expect_equal(sdlp_aggregate(fit), sdlp_aggregate(expected))
})
