test_that("the paper's design has its stated law", {
  data <- sdlp_simulate(2000, 30, seed = 1)
  expect_named(data, c("id", "time", "y", "x", "z"))
  error <- with(data, y - (0.5 * z + 0.3 * z^2 - 0.25 * z^3) * x - 0.8 * ahead(data, y, -1))
  expect_lt(abs(sd(error, na.rm = TRUE) - 1), 0.015)
  expect_lt(abs(var(data$z) - 4), 0.4)
  # z changes by (0.8 - 1) xi + 0.6 v, with variance 0.04 + 0.36.
  expect_lt(abs(var(data$z - ahead(data, data$z, -1), na.rm = TRUE) - 0.4), 0.015)
  expect_identical(nrow(unique(data[c("time", "x")])), 30L)
})

test_that("the true response is the mean effect of raising one shock", {
  # With the same random numbers, adding to the first kept shock traces out its effect.
  draw <- function(design, seed, add) {
    shocks <- function(n) rnorm(n) + add * (seq_len(n) == n - 2)
    seeded(seed, simulate_paper(1, 3, function(z) 2, 0.5, shocks, design))$y
  }
  for (design in c("paper", "propagation", "nonlinear")) {
    effects <- sapply(1:1000, function(seed) draw(design, seed, -1.5) - draw(design, seed, 0))
    truth <- attr(sdlp_simulate(1, 2, function(z) 2, design, persistence = 0.5), "truth")
    errors <- apply(effects, 1, sd) / sqrt(1000)
    expect_true(all(abs(rowMeans(effects) - truth(0, 0:2, -1.5)) <= 4 * errors + 1e-12))
  }
})

test_that("the Fourier response is the paper's", {
  truth <- attr(sdlp_simulate(1, 2, "fourier"), "truth")
  expect_equal(truth(c(-4.65, -2.325, 0)), c(3, -0.2, -1))
  expect_identical(truth(1, horizon = -1), 0)
})

test_that("the firm panel is unbalanced, and a fit recovers its hump", {
  firms <- sdlp_simulate(1500, 80, design = "firms", seed = 1)
  expect_gt(length(unique(table(firms$firm))), 20)
  fit <- sdlp(
    log(capital) ~ s(l(d2d)):shock + l(d(log(capital))) + l(d2d) | sector^quarter,
    firms,
    c(0, 3),
    ~ firm + quarter,
    outcome = "change",
    vcov = "jackknife",
    reference = 0,
    notes = FALSE
  )
  irf <- sdlp_irf(fit, c(-1.3, 1.8), level = 0.999)
  truth <- attr(firms, "truth")
  expected <- truth(irf$state, irf$horizon) - truth(0, irf$horizon)
  expect_true(all(irf$band.low < expected & expected < irf$band.high))
  expect_true(all(irf$band.low > 0))
})

test_that("a seed gives the same panel under any generator, and leaves the stream alone", {
  expected <- sdlp_simulate(3, 5, seed = 1)$y
  withr::local_seed(1, .rng_kind = "L'Ecuyer-CMRG")
  before <- .Random.seed
  expect_identical(sdlp_simulate(3, 5, seed = 1)$y, expected)
  expect_identical(.Random.seed, before)
})

test_that("bad designs get classed errors", {
  bad <- list(
    list(units = 0),
    list(g = "cubical"),
    list(g = function(z) "a"),
    list(persistence = 1),
    list(shocks = 1),
    list(shocks = function(n) 1),
    list(design = "nonlinear", shocks = rnorm)
  )
  for (arguments in bad) {
    expect_error(do.call(sdlp_simulate, arguments), class = "sdlp_error_argument")
  }
  expect_error(sdlp_simulate(1e6, 1e6), class = "sdlp_error_limit")
})
