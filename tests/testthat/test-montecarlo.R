test_that("coverage, width and RIMSE equal a loop by hand", {
  panels <- lapply(1:8, function(seed) sdlp_simulate(20, 30, seed = seed))
  drawn <- 0
  at <- c(-1, 0, 1)
  study <- sdlp_montecarlo(
    function() panels[[drawn <<- drawn + 1]],
    8,
    horizons = 1,
    level = 0.9,
    at = at
  )
  runs <- sapply(panels, function(data) {
    fit <- fit_panel(y ~ s(z):x + l(y) - 1, data, 1)
    ends <- quantile(data$z[data$time > 1], c(0.05, 0.95))
    irf <- sdlp_irf(fit, seq(ends[1], ends[2], length.out = 500), level = 0.9, draws = 2000)
    truth <- function(z) 0.8 * (0.5 * z + 0.3 * z^2 - 0.25 * z^3)
    c(
      covered = all(abs(irf$estimate - truth(irf$state)) <= irf$band.high - irf$estimate),
      width = mean(irf$band.high - irf$band.low),
      error = mean((sdlp_irf(fit, at)$estimate - truth(at))^2),
      middle = sdlp_irf(fit, 0)$estimate
    )
  })
  expect_equal(study$coverage, mean(runs["covered", ]))
  expect_equal(study$width, mean(runs["width", ]))
  expect_equal(study$width.se, sd(runs["width", ]) / sqrt(8))
  expect_equal(study$rimse, sqrt(mean(runs["error", ])))
  expect_equal(attr(study, "curves")$mean[2], mean(runs["middle", ]))
})

test_that("the truth follows the fit's outcome and reference", {
  error <- function(...) {
    design <- list(units = 400, periods = 40, g = function(z) 3 + z)
    sdlp_montecarlo(design, 2, horizons = 1, intermediate = "controls", ...)$rimse
  }
  expect_lt(error(formula = y ~ s(z, J = 4):x + l(y) | time), 0.1)
  expect_lt(error(reference = 1, outcome = "sum"), 0.1)
  expect_lt(error(outcome = "change_from_impact"), 0.1)
})

test_that("a two-worker cluster gives the same result", {
  rlang::local_bindings(sdlp_test_slope = 2, .env = globalenv())
  g <- eval(quote(function(z) sdlp_test_slope * z), globalenv())
  run <- function() sdlp_montecarlo(list(units = 20, periods = 30, g = g), 7, at = 0:1)
  expected <- run()
  local_workers()
  expect_identical(run(), expected)
})

test_that("the variables of the design, `subset` and `vcov` reach other workers", {
  rlang::local_bindings(sdlp_first = 5, sdlp_lag = 2, sdlp_units = 20, .env = globalenv())
  global <- function(code) eval(substitute(code), globalenv())
  run <- function(...) {
    design <- global(function() sdlp_simulate(sdlp_units, 40))
    sdlp_montecarlo(design, 2, horizons = 0, draws = 100, ...)
  }
  expected <- run(subset = ~ time > 5, lag = 2)
  expect_false(identical(run(lag = 2), expected))
  expect_false(identical(run(subset = ~ time > 5), expected))
  expect_identical(run(subset = ~ time > 5, vcov = DK(2)), expected)
  local_workers()
  subset <- global(~ time > sdlp_first)
  expect_identical(run(subset = subset, vcov = global(DK(sdlp_lag) ~ time)), expected)
  expect_identical(run(subset = subset, vcov = DK(sdlp_lag)), expected)
})

test_that("a study that cannot run says why", {
  expect_error(sdlp_montecarlo(list(seed = 1)), class = "sdlp_error_argument")
  expect_error(sdlp_montecarlo(function() example_panel(), 2), class = "sdlp_error_argument")
  expect_error(sdlp_montecarlo(list(units = 1, periods = 4), 2), class = "sdlp_error_estimation")
  expect_error(
    sdlp_montecarlo(replications = 2, split = ~ id > 50),
    class = "sdlp_error_unsupported"
  )
})

test_that("the truth is asked for by category, and for a lean fit", {
  truth <- function(state, horizon) c(high = 2, low = -1)[as.character(state)]
  design <- function() {
    data <- sdlp_simulate(50, 40, g = function(z) ifelse(z > 0, 2, -1), persistence = 0)
    structure(transform(data, side = ifelse(z > 0, "high", "low")), truth = truth)
  }
  study <- function(...) sdlp_montecarlo(design, 2, horizons = 0, draws = 100, ...)
  curves <- attr(study(y ~ s(side):x, at = c("low", "high")), "curves")
  expect_identical(as.character(curves$state), c("low", "high"))
  expect_identical(curves$truth, c(-1, 2))
  expect_lt(study(y ~ s(side):x | time, lean = TRUE)$rimse, 0.1)
})

test_that("fixest's macros reach other workers", {
  skip_if_not_installed("fixest")
  fixest::setFixest_fml(..past = ~ l(y))
  withr::defer(fixest::setFixest_fml(reset = TRUE))
  study <- function(formula) {
    sdlp_montecarlo(list(units = 10, periods = 30), 2, formula, 0, panel.id = ~ id + time)
  }
  expected <- study(y ~ s(z, J = 4):x + l(y))
  local_workers()
  expect_identical(study(y ~ s(z, J = 4):x + ..past), expected)
})
