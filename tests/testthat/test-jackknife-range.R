wavy_panel <- function(frequency) {
  data <- example_panel(100)
  data$z <- data$z2
  data$y <- 0.1 * data$y + sin(frequency * data$z) * data$x
  data
}

tried <- function(fit) sdlp_diagnostics(fit, profile = TRUE)$J

test_that("the default range of J widens in steps while the choice is near its top", {
  sizes <- list(4:20, c(4:20, 23, 27, 33, 43), c(4:20, 23, 27, 33, 43, 51, 63))
  for (step in 1:3) {
    data <- wavy_panel(c(3, 30, 110)[step])
    fit <- fit_panel(y ~ s(z):x + w | id, data, 0, vcov = "jackknife")
    expect_equal(tried(fit), sizes[[step]])
    J <- sdlp_diagnostics(fit)$J
    expect_gt(J, c(0, 20, 43)[step])
    at <- c(0.2, 0.5, 0.7)
    dense <- dense_model(dense_rows(data, 0, effects = "id"), J, effects = "id")
    expect_equal(sdlp_irf(fit, at)$estimate, dense_response(dense, at)$estimate, tolerance = 1e-8)
  }
})

test_that("a wider range that is tried in vain leaves the fit of the first", {
  data <- wavy_panel(0)
  knots <- quantile(data$z, 1:16 / 17)
  wave <- splines::bs(data$z, knots = knots, intercept = TRUE) %*% rep(c(-1, 1), 10)
  data$y <- data$y + drop(wave) * data$x
  fit <- fit_panel(y ~ s(z):x + w | id + time, data, 0, vcov = "jackknife")
  expect_identical(c(sdlp_diagnostics(fit)$J, max(tried(fit))), c(20L, 43L))
  expect_same_irf(fit, update(fit, y ~ s(z, J = 4:20):x + w | id + time))
})

test_that("a range that is given does not widen, nor does that of the paper's covariance", {
  data <- wavy_panel(30)
  expect_equal(tried(fit_panel(y ~ s(z, J = 4:20):x, data, 0, vcov = "jackknife")), 4:20)
  expect_equal(tried(fit_panel(y ~ s(z):x, data, 0, select = "cv")), 4:20)
})

test_that("the range of two states widens from 7 to 10", {
  data <- transform(example_panel(100), y = 0.1 * y + sin(16 * z2) * x)
  expect_equal(tried(fit_panel(y ~ s(z, z2):x, data, 0, vcov = "jackknife")), (4:10)^2)
})
