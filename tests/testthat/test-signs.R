data <- idle_panel()
smooth <- transform(data, x = sin(time / 1.5) + tanh(x) / 2)

test_that("each run of periods has one sign, and the runs start anywhere", {
  signs <- draw_signs(50, 300, 1, block = 7)
  phases <- apply(signs, 2, function(draw) unique(which(diff(draw) != 0) %% 7))
  expect_true(all(lengths(phases) <= 1))
  expect_setequal(unlist(phases), 0:6)
  expect_identical(signs[, 1:19], draw_signs(50, 19, 1, block = 7))
  # Neighbours fall in different runs in one draw out of seven.
  expect_equal(mean(signs[-1, ] * signs[-50, ]), 6 / 7, tolerance = 0.02)
})

test_that("the default block rests on the shock, and not on the fit's lag", {
  block <- function(fit, ...) sdlp_calibrate(fit, 19, ...)$inference$critical$terms[[1]]$block
  expect_identical(block(fit_panel(y ~ s(z, J = 4):x, data, 0, lag = 5)), 1L)
  fit <- fit_panel(y ~ s(z, J = 4):x + l(x), smooth, 0, lag = 0)
  r <- summary(fit)$shock$autocorrelation
  expect_equal(block(fit), ceiling((2 * r / (1 - r^2))^(2 / 3) * 39^(1 / 3)))
  expect_identical(block(fit, block = 3), 3L)
  expect_output(print(sdlp_calibrate(fit, 19, block = 3)), "signs of x in runs of 3 periods")
  expect_output(print(sdlp_placebo(fit, 19, block = 3)), "signs of x in runs of 3 periods")
  for (bad in list(0, 2.5, "long", 1:2, 20)) {
    expect_error(sdlp_placebo(fit, 19, block = bad), class = "sdlp_error_argument", info = bad)
  }
})

test_that("draws in runs are refits on data with those signs", {
  fit <- fit_panel(y ~ s(z, J = 4):x + l(x), smooth, 1)
  largest <- function(fit) sdlp_test(fit, "zero", draws = 100)$statistic
  draws <- by_fit(signed_fits(fit, smooth, 19, block = 4), largest)
  expect_equal(sdlp_placebo(fit, 19, block = 4)$p.value, (1 + sum(draws >= largest(fit))) / 20)
})

test_that("signs pass through any function of the shock", {
  data$price <- 100 + data$x
  rise <- function(v) v * (v > 0)
  centre <- function(v) v - mean(v, na.rm = TRUE)
  signed <- c(
    `rise(x)` = "x",
    `sqrt(rise(l(x)))` = "x",
    `replace(x, x < 0, 0)` = "x",
    `I(x <= 0)` = "x",
    `asinh(x)` = "x",
    `I(x * (time > 20))` = "x",
    `rise(d(price))` = "d(price)",
    `rise(centre(price))` = "centre(price)",
    `rise(x - 0.1)` = "x - 0.1",
    `d(asinh(x))` = "d(asinh(x))"
  )
  for (shock in names(signed)) {
    fit <- fit_panel(stats::reformulate(paste0("s(z, J = 2):", shock), "y"), data, 0)
    placebo <- suppressWarnings(sdlp_placebo(fit, 19, block = 1), classes = "sdlp_warning_signs")
    expect_identical(attr(placebo, "placebo")$shocks, signed[[shock]], info = shock)
  }

  skip_if_not_installed("dplyr")
  band <- function(formula) sdlp_irf(sdlp_calibrate(fit_panel(formula, data, 0), 19), at = 0)
  expect_equal(
    band(y ~ s(z, J = 4):dplyr::if_else(x > 0, x, 0) + s(z, J = 4):rise(-x)),
    band(y ~ s(z, J = 4):pmax(x, 0) + s(z, J = 4):pmin(x, 0))
  )
})
