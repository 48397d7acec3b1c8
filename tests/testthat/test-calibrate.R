data <- idle_panel()
fit <- fit_panel(y ~ s(z, J = 4:7):x + l(y) + l(x) | id, data, 0:1)
calibrated <- sdlp_calibrate(fit, draws = 19)
refits <- signed_fits(fit, data, 19)

rank_among <- function(real, draws) {
  (1 + rowSums(draws >= real)) / (1 + ncol(draws))
}

test_that("estimates, errors and coefficients stay as they are", {
  kept <- c("horizon", "state", "estimate", "std.error")
  expect_equal(sdlp_irf(calibrated)[kept], sdlp_irf(fit, draws = 100)[kept])
  expect_equal(confint(calibrated), confint(fit))
  expect_s3_class(calibrated, "sdlp", exact = TRUE)
})

test_that("tests rank the statistic among those of brute-force refits", {
  statistics <- function(fit) sdlp_test(fit, hypotheses, draws = 100)$statistic
  expected <- rank_among(statistics(fit), by_fit(refits, statistics))
  expect_equal(sdlp_test(calibrated, hypotheses)$p.value, expected)
})

test_that("intervals and contrasts take their critical values from the refits", {
  irf <- function(fit) sdlp_irf(fit, at = c(-1, 1), model = model_names, level = 0.9, draws = 100)
  sizes <- abs(by_fit(refits, function(fit) t_ratios(irf(fit))))
  expect_equal(
    with(irf(calibrated), (conf.high - estimate) / std.error),
    apply(sizes, 1, function(t) sort(t)[18]),
    tolerance = 1e-5
  )
  contrast <- function(fit) sdlp_contrast(fit, 1, -1, draws = 100)
  sizes <- abs(by_fit(refits, function(fit) t_ratios(contrast(fit))))
  table <- contrast(calibrated)
  expect_equal(table$p.value, rank_among(abs(t_ratios(table)), sizes))
  expect_equal(table$band.high, table$estimate + max(sizes) * table$std.error, tolerance = 1e-5)
})

test_that("an average over horizons is studentised by the mean of their errors", {
  statistic <- function(fit) {
    with(sdlp_contrast(fit, 1, -1, draws = 100), abs(mean(estimate)) / mean(std.error))
  }
  average <- sdlp_contrast(calibrated, 1, -1, average = TRUE)
  draws <- by_fit(refits, statistic)
  expect_equal(average$p.value, rank_among(statistic(fit), draws))
  errors <- sdlp_contrast(fit, 1, -1)$std.error
  expect_equal(average$conf.high - average$estimate, max(draws) * mean(errors), tolerance = 1e-5)
})

test_that("a band is the refits' critical value times the standard error", {
  largest <- function(fit) sdlp_test(fit, "zero", horizons = 0, draws = 100)$statistic
  band <- sdlp_irf(calibrated, horizons = 0)
  critical <- max(by_fit(refits, largest))
  expect_equal(band$band.high, band$estimate + critical * band$std.error, tolerance = 1e-5)
})

test_that("a band leaves zero exactly when the test of no effect rejects", {
  models <- c(unit = y ~ s(z, J = 4:6):x + l(y) | id, period = y ~ s(z, J = 4:6):x | time)
  cases <- expand.grid(model = names(models), size = c(0, 0.15, 0.4), stringsAsFactors = FALSE)
  rejected <- NULL
  for (case in split(cases, ~ model + size)) {
    data$y <- data$y + case$size * data$x * data$z
    fit <- sdlp_calibrate(fit_panel(models[[case$model]], data, 0:1, vcov = "jackknife"), 19)
    grid <- band_grid(term_view(fit), c(0.05, 0.95))[[1]]
    p <- sdlp_test(fit, "zero")$p.value
    for (level in c(0.5, 0.8, 0.95)) {
      leaves <- function(uniform) {
        band <- sdlp_irf(fit, at = grid, level = level, uniform = uniform)
        as.vector(with(band, tapply(band.low > 0 | band.high < 0, horizon, any)))
      }
      rejects <- p <= 1 - level + 1e-9
      found <- c(leaves("state"), any(leaves("both")))
      expect_identical(found, rejects, info = toString(c(case, level)))
      rejected <- c(rejected, rejects)
    }
  }
  expect_setequal(rejected, c(TRUE, FALSE))
})

test_that("bands nest, and do not depend on the states asked for", {
  irf <- sdlp_irf(calibrated, level = c(0.5, 0.9))
  expect_true(with(irf, all(band.low <= conf.low & conf.high <= band.high)))
  expect_true(all(irf$band.high[irf$level == 0.5] < irf$band.high[irf$level == 0.9]))
  few <- sdlp_irf(calibrated, at = irf$state[c(3, 50)], horizons = 0, level = 0.5)
  expect_equal(few$band.high, irf$band.high[c(3, 50)])
  both <- sdlp_irf(calibrated, level = c(0.5, 0.9), uniform = "both")
  expect_true(all(both$band.high >= irf$band.high))
  scaled <- sdlp_irf(calibrated, level = c(0.5, 0.9), shock = -2)
  expect_equal(scaled$band.low, -2 * irf$band.high)
})

test_that("a strong effect leaves a band close to the jackknife's", {
  panel <- sdlp_simulate(100, 80, seed = 1)
  strong <- fit_panel(y ~ s(z, J = 4):x + l(y), panel, 0, vcov = "jackknife")
  width <- function(fit) with(sdlp_irf(fit), mean(band.high - band.low))
  ratio <- width(sdlp_calibrate(strong, 39)) / width(strong)
  expect_gt(ratio, 0.9)
  expect_lt(ratio, 1.3)
})

test_that("calibrated bands cover where the paper's do not", {
  covered <- function(seed) {
    withr::local_seed(seed)
    panel <- expand.grid(time = 1:30, id = 1:20)
    panel$z <- stats::runif(600, -1, 1)
    panel$x <- stats::rt(30, 2)[panel$time]
    common <- stats::rnorm(30)[panel$time] + stats::rnorm(30)[panel$time] * panel$z
    panel$y <- 0.5 * panel$z * panel$x + common + stats::rnorm(600)
    paper <- fit_panel(y ~ s(z, J = 4):x, panel, 0)
    covers <- function(fit) {
      with(sdlp_irf(fit, draws = 200), all(band.low <= state / 2 & state / 2 <= band.high))
    }
    c(covers(paper), covers(suppressWarnings(sdlp_calibrate(paper, 19, seed))))
  }
  coverage <- rowMeans(by_fit(1:60, covered))
  # Three Monte Carlo errors below 0.95.
  bound <- 0.95 - 3 * sqrt(0.95 * 0.05 / 60)
  expect_lt(coverage[1], bound)
  expect_gt(coverage[2], bound)
})

test_that("every kind of state and covariance has calibrated tables", {
  fits <- list(
    fit_panel(y ~ s(region):x, data, 0),
    fit_panel(y ~ s(z, z2, J = 4):x, data, 0),
    fit_panel(y ~ s(z, J = 4):x | time, data, 0, vcov = "jackknife"),
    fit_panel(y ~ s(z, J = 4):x, data, 0, reference = 0, lag = 5)
  )
  for (fit in fits) {
    calibrated <- sdlp_calibrate(fit, 19)
    irf <- sdlp_irf(calibrated)
    expect_true(with(irf, all(band.low <= conf.low & conf.low <= estimate & is.finite(band.low))))
    size <- function(fit) max(abs(t_ratios(sdlp_contrast(fit, irf[1, states], irf[4, states]))))
    states <- intersect(state_columns, names(irf))
    expect_equal(
      sdlp_contrast(calibrated, irf[1, states], irf[4, states])$p.value,
      rank_among(size(fit), by_fit(signed_fits(fit, data, 19), size))
    )
  }
})

test_that("the summary, print, aggregates and plot use the draws", {
  verdict <- summary(calibrated)$verdict
  expect_equal(verdict$method, "calibration")
  expect_equal(verdict$p.value, sdlp_test(calibrated, "linear")$p.value[3])
  expect_output(print(calibrated), "from 19 draws of the signs of x")
  expect_true(all(sdlp_irf(calibrated)$band.high %in% plot(calibrated)$data$band.high))
  aggregate <- function(fit) sdlp_aggregate(fit, ~size)[1, ]
  expect_equal(
    with(aggregate(calibrated), (conf.high - estimate) / std.error),
    max(abs(by_fit(refits, function(fit) t_ratios(aggregate(fit))))),
    tolerance = 1e-5
  )
})

test_that("a calibration is saved with the fit, and dropped with its covariance", {
  path <- withr::local_tempfile()
  saveRDS(calibrated, path)
  expect_identical(sdlp_irf(readRDS(path)), sdlp_irf(calibrated))
  expect_false(is_calibrated(update(calibrated, horizons = 0)))
  expect_warning(sdlp_irf(calibrated, lag = 0, draws = 100), class = "sdlp_warning_calibration")
  expect_identical(sdlp_calibrate(calibrated, 19), calibrated)
})

test_that("lean and split fits are calibrated", {
  lean <- update(fit, lean = TRUE)
  expect_error(sdlp_calibrate(lean), class = "sdlp_error_lean")
  expect_error(sdlp_calibrate(lean, data = transform(data, y = -y)), class = "sdlp_error_data")
  again <- sdlp_calibrate(lean, 19, data = data)
  expect_null(again$data)
  expect_equal(again$inference, calibrated$inference)

  split <- sdlp_calibrate(update(fit, split = ~ id > 15), 19)
  alone <- sdlp_calibrate(update(fit, subset = ~ id > 15), 19)
  expect_equal(split[[2]]$inference, alone$inference)
})

test_that("the result depends on the seed, and not on R's stream or the plan", {
  withr::local_seed(5)
  before <- .Random.seed
  expect_identical(sdlp_calibrate(fit, 19), calibrated)
  expect_identical(.Random.seed, before)
  expect_false(identical(sdlp_calibrate(fit, 19, seed = 2), calibrated))

  mixed <- fit_panel(y ~ s(z, J = 4):x + I(l(x) + l(x, 2)), data, 0)
  expected <- list(calibrated$inference, sdlp_calibrate(mixed, 19)$inference, sdlp_placebo(fit, 19))
  local_workers()
  expect_identical(
    list(
      sdlp_calibrate(fit, 19)$inference,
      sdlp_calibrate(mixed, 19)$inference,
      sdlp_placebo(fit, 19)
    ),
    expected
  )
})

test_that("a shock whose signs are not coin tosses gets a warning or an error", {
  calibrate <- function(values, ...) {
    sdlp_calibrate(fit_panel(y ~ s(z, J = 4):x, transform(data, x = values[time]), 0), 19, ...)
  }
  wave <- sin(1:40 / 3)
  expect_snapshot(invisible(calibrate(rep(c(3, 2, -1, 1), 10))))
  expect_snapshot(invisible(calibrate(wave, block = 1)))
  expect_no_warning(calibrate(wave))
  expect_snapshot(cat(conditionMessage(rlang::catch_cnd(calibrate(1:40 %% 3 == 0), "error"))))
})

test_that("what cannot be calibrated is refused", {
  instrumented <- fit_panel(y ~ s(z, J = 4):x | x ~ q, example_panel(), 0)
  message <- function(code) cat(conditionMessage(rlang::catch_cnd(code, "sdlp_error")))
  expect_snapshot({
    message(sdlp_calibrate(instrumented))
    message(sdlp_calibrate(fit, draws = 5))
    message(sdlp_irf(calibrated, level = 0.99))
  })
  expect_error(sdlp_calibrate(data), class = "sdlp_error_argument")
  expect_error(sdlp_calibrate(fit, seed = NULL), class = "sdlp_error_argument")
})
