test_that("a p-value that is not simulated is the one that the draws would give", {
  fit <- term_view(fit_panel(y ~ s(z):x, horizons = 0:1, vcov = "jackknife"))
  subfits <- lapply(fit$horizons, model_subfit, "sieve")
  functional <- response_at(fit, band_grid(fit, default_range))
  simulation <- list(draws = 2000L, seed = 1L)
  maxima <- simulate_maxima(subfits, functional, simulation)
  statistics <- seq(2, 8, by = 0.5)
  skipped <- vapply(statistics, function(t) is_beyond_draws(subfits, functional, t, 2000), NA)
  expect_setequal(skipped, c(FALSE, TRUE))
  expect_equal(
    vapply(statistics, function(t) uniform_p(NULL, subfits, functional, t, simulation, TRUE), 0),
    vapply(statistics, function(t) (1 + sum(maxima >= t)) / 2001, 0)
  )
})
