data <- example_panel()
fit <- fit_panel(y ~ s(z, J = 5):x + w, data, 0)

test_that("`quantiles` and `shock = \"sd\"` mean the same in every table", {
  at <- quantile(data$z, c(0.1, 1 / 3), names = FALSE)
  sd <- summary(fit)$shock$sd
  expect_equal(sd, sd(tapply(data$x, data$time, mean)))
  tables <- list(
    irf = function(at, ...) sdlp_irf(fit, at, draws = 100, ...),
    contrast = function(at, ...) sdlp_contrast(fit, at[1], at[2], draws = 100, ...),
    projection = function(at, ...) sdlp_projection(fit, at = at, ...),
    influence = function(at, ...) sdlp_influence(fit, at, ...),
    summary = function(at, ...) summary(fit, at = at, ...)$responses[-1],
    tidy = function(at, ...) tidy(fit, at = at, ...)[-1]
  )
  for (name in names(tables)) {
    found <- tables[[name]](c(0.1, 1 / 3), quantiles = TRUE, shock = "sd")
    expect_equal(found, tables[[name]](at, shock = sd), label = name)
  }
  expect_equal(sdlp_aggregate(fit, shock = "sd"), sdlp_aggregate(fit, shock = sd))
  expect_estimates(
    tidy(fit, at = c(0.1, 1 / 3), quantiles = TRUE),
    dense_response(dense_model(dense_rows(data, 0), 5), at)
  )
})

test_that("each sample has its own quantiles, under names that they share", {
  table <- tidy(update(fit, split = ~ id > 15), at = 0.9, quantiles = TRUE)
  expect_equal(table$state, as.vector(tapply(data$z, data$id > 15, quantile, 0.9)))
  expect_equal(table$term, c("FALSE, p90", "TRUE, p90"))
  expect_equal(tidy(fit, at = c(-1, 0.5))$term, c("z = -1", "z = 0.5"))
  expect_output(print(summary(fit, at = -1:0, shock = 2)), "shock of 2 by z.*z = -1 +z = 0")
})

test_that("a category goes by its value beside another state's quantile", {
  two <- fit_panel(y ~ s(z, region, J = 2):x, data, 0)
  table <- tidy(two, at = list(z = 0.5, region = "b"), quantiles = TRUE)
  expect_equal(table[-1], tidy(two, at = list(z = median(data$z), region = "b"))[-1])
  expect_equal(table$term, "z = p50, region = b")
})

test_that("what has no such meaning is refused", {
  expect_refusal(sdlp_irf(fit, 90, quantiles = TRUE), "argument", "probability")
  expect_refusal(sdlp_irf(fit, shock = "SD"), "argument", "\"sd\"")
  expect_refusal(tidy(fit, "coefficients", at = 0), "argument", "not coefficients")
  instrumented <- fit_panel(y ~ s(z, J = 2):x | x ~ q, data, 0)
  expect_refusal(sdlp_irf(instrumented, shock = "sd"), "unsupported", "instrumented")
})
