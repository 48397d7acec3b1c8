data <- example_panel()

test_that("a fit and its summary read well", {
  data$w[1:12] <- NA
  fit <- fit_panel(y ~ s(l(z)):x + w + l(y) | id + sector^time, data, outcome = "change")
  expect_snapshot(fit)
  expect_snapshot(summary(fit))
})

test_that("instruments, the jackknife, categories and several states read well", {
  expect_snapshot(summary(
    fit_panel(y ~ s(region):x | x ~ q, data, 0, vcov = "jackknife", weights = ~size)
  ))
  expect_snapshot(summary(
    fit_panel(y ~ s(z, z2, J = 4):x, data, 1, intermediate = "recursive", reference = c(0, 0.5))
  ))
})

test_that("several fits print under their names", {
  expect_snapshot(fit_panel(y ~ s(z, J = 4):x, data, 0, fsplit = ~sector, subset = ~ id %% 3 > 0)[
    1:2
  ])
})

test_that("numbers share their decimals at any scale", {
  written <- function(values, scales) common_digits(values, scales)(values)
  expect_identical(written(c(12.3456, -0.0001, NA), c(0.5, 0.012, 0)), c("12.346", "0.000", "NA"))
  expect_identical(written(c(1234.5678, 0), 250), c("1235", "0"))
  expect_identical(written(1.234e-9, 1e-10), "1.23e-09")
  expect_identical(written(0, 0), "0.00")
})

test_that("a state with two values leaves no linearity to test", {
  expect_output(print(summary(fit_panel(y ~ s(z > 0):x, data, 0))), "nothing to test")
})

test_that("an instrumented summary fits in 80 columns, however large its numbers", {
  summary <- summary(fit_panel(y ~ s(z, J = 4):x | x ~ q, data, 0:1, vcov = "jackknife"))
  large <- list(nobs = 123456789L, units = 1234567L, rmse = 1.234e-5, first.stage.F = 123456.7)
  for (diagnostics in list(
    summary$diagnostics,
    replace(summary$diagnostics, names(large), large)
  )) {
    summary$diagnostics <- diagnostics
    lines <- capture.output(summary)
    expect_lte(max(nchar(lines)), 80)
    expect_match(lines, "horizon .* nobs .* F +weakest.F +p.linear", all = FALSE)
  }
})

test_that("a long list of controls ends at a whole name, and counts the rest", {
  expect_identical(
    list_names(c("l(y, 1)", "l(y, 2)", "w", "v"), 19),
    "l(y, 1), l(y, 2), and 2 more"
  )
  expect_identical(list_names(c("a", "b")), "a, b")
})
