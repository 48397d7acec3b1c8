data <- example_panel()

test_that("each of several outcomes is fitted on its own rows", {
  data$z2[data$time == 5] <- NA
  fits <- fit_panel(c(y, log(z2)) ~ s(z, J = 4):x + w | id | x ~ q, data, 0:1, split = ~sector)
  expect_identical(
    unique(do.call(paste, sdlp_diagnostics(fits)[c("outcome", "sample")])),
    paste(rep(c("y", "log(z2)"), each = 3), 1:3)
  )
  alone <- function(formula) fit_panel(formula, data, 0:1, subset = ~ sector == 2)
  expect_same_fit(fits[["y, 2"]], alone(y ~ s(z, J = 4):x + w | id | x ~ q))
  expect_same_fit(fits[["log(z2), 2"]], alone(log(z2) ~ s(z, J = 4):x + w | id | x ~ q))
})

test_that("notes name their fit", {
  data$z2[1] <- NA
  expect_note(fit_aloud(c(y, z2) ~ s(z, J = 4):x, data, 0), "dropped", "z2: Rows dropped: 1")
})

test_that("samples with too little data cost one warning, or an error if none is left", {
  formula <- y ~ s(z, J = 4):x
  expect_warning(
    fits <- fit_panel(formula, data, 0, split = ~ pmin(time, 3)),
    "no fit for \"1\" and \"2\"",
    class = "sdlp_warning_sample"
  )
  expect_named(fits, "3")
  expect_error(
    fit_panel(formula, data[data$time < 3, ], 0, split = ~time),
    class = "sdlp_error_estimation"
  )
  expect_refusal(fit_panel(c(NA * y, NA * w) ~ s(z):x, data), "empty", "`NA * y`")
})

test_that("an outcome or a stepwise model that cannot be fitted costs no other", {
  data$rare <- ifelse(data$time == 5, data$id, NA)
  cases <- list(
    "no rows" = list(c(y, NA * w) ~ s(z, J = 4):x, "NA * w"),
    "one period" = list(c(rare, y) ~ s(z, J = 4):x, "rare"),
    "empty control" = list(y ~ s(z, J = 4):x + sw0(I(NA * w)), "I(NA * w)"),
    "absent level" = list(y ~ s(z, J = 4):x + sw0(i(region, ref = "e")), "is not a value"),
    "absorbed" = list(y ~ s(z, J = 4):x | sw0(id^time), "id^time")
  )
  alone <- fit_panel(y ~ s(z, J = 4):x, data, 0)
  for (case in names(cases)) {
    warning <- expect_warning(
      fits <- fit_panel(cases[[case]][[1]], data, 0),
      class = "sdlp_warning_sample"
    )
    expect_match(conditionMessage(warning), cases[[case]][[2]], fixed = TRUE)
    expect_equal(length(fits), 1)
    expect_same_fit(fits[[1]], alone)
  }
  expect_refusal(fit_panel(c(y, absent) ~ s(z):x, data), "variable", "`absent`")
})

test_that("a lean fit keeps no rows, even through do.call()", {
  arguments <- list(y ~ s(z, J = 4):x, data, 0, panel.id = ~ id + time, lean = TRUE)
  fit <- do.call(sdlp, arguments)
  expect_same_fit(fit, fit_panel(y ~ s(z, J = 4):x, data, 0))
  expect_null(fit$data)
  expect_identical(fit$call[1:3], quote(sdlp(formula = y ~ s(z, J = 4):x, data = data)))
})
