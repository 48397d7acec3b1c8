data <- example_panel()
model <- y ~ s(z, J = 4:6):x + l(y)

test_that("the verdict is the jackknife's joint test, whatever the fit's covariance", {
  jackknife <- fit_panel(model, data, 0:1, vcov = "jackknife")
  expected <- sdlp_test(jackknife, "linear")$p.value[3]
  for (fit in list(
    jackknife,
    fit_panel(model, data, 0:1),
    fit_panel(model, data, 0:1, vcov = ~time)
  )) {
    summary <- summary(fit)
    expect_identical(summary$verdict$method, "jackknife")
    expect_equal(summary$verdict$p.value, expected)
    expect_identical(summary$linearity, sdlp_test(fit, "linear"))
  }
})

test_that("a lean fit says why it has no verdict, and gives one with its data", {
  lean <- fit_panel(model, data, 0, lean = TRUE)
  expect_identical(summary(lean)$verdict$p.value, NA_real_)
  expect_output(print(summary(lean)), "lean\\s+fit")
  expect_identical(summary(lean, data = data)$verdict, summary(fit_panel(model, data, 0))$verdict)
  expect_error(summary(lean, data = data[-(1:50), ]), class = "sdlp_error_data")
  jackknife <- fit_panel(model, data, 0, lean = TRUE, vcov = "jackknife")
  expect_identical(summary(jackknife)$verdict$method, "jackknife")
})

test_that("each sample of a split has its own verdict", {
  summaries <- summary(fit_panel(model, data, 0, split = ~sector))
  alone <- summary(fit_panel(model, data, 0, subset = ~ sector == 2))
  expect_equal(summaries[["2"]]$verdict, alone$verdict)
})
