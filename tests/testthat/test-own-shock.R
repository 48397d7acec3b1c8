data <- area_panel(periods = 60)
autoregress_units <- function(values, id) {
  ave(values, id, FUN = function(own) as.vector(stats::filter(own, 0.8, "recursive")))
}

test_that("a unit's own shock is described over its rows, and is not taken for a bad merge", {
  fit <- fit_panel(y ~ s(z, J = 4):own | id, data, 0)
  shock <- summary(fit)$shock
  expect_equal(c(shock$mean, shock$sd), c(mean(data$own), sd(data$own)))
  expect_equal(sdlp_irf(fit, 0, shock = "sd"), sdlp_irf(fit, 0, shock = sd(data$own)))
  expect_length(fit$notes, 0)
  local <- sdlp(gas ~ s(1):anomaly, weather_energy, 0, ~ us_state + month, notes = FALSE)
  expect_false(any(grepl("merged", local$notes)))
})

test_that("its autocorrelation is found within units, where the periods' means have none", {
  rows <- example_panel(40, 60, holes = 0)
  rows$own <- autoregress_units(rows$w - 0.3 * rows$z, rows$id)
  rows$own <- rows$own - ave(rows$own, rows$time)
  fit <- fit_panel(y ~ s(z, J = 4):own + l(y) | id, rows, 0:2, vcov = "jackknife")
  used <- rows[rows$time > 1, ]
  centred <- used$own - ave(used$own, used$id)
  # Taking out the mean of 59 values lowers their correlation by 1 / 59.
  expected <- mean(centred * ahead(used, centred, -1), na.rm = TRUE) / (mean(centred^2) * 59 / 58)
  expect_equal(summary(fit)$shock$persistence, expected + 1 / 59)
  expect_match(fit$notes[["shock"]], "`own` is autocorrelated (0.7", fixed = TRUE)
  expect_output(print(summary(fit)), "within\\s+units;")
  expect_identical(sdlp_diagnostics(fit)$lag, 0:2)
  expect_output(print(sdlp_calibrate(fit, draws = 19)), "runs\\s+of")
})

test_that("independent shocks in a short panel are not found autocorrelated", {
  rows <- example_panel(500, 3, holes = 0)
  rows$own <- rows$w - 0.3 * rows$z + rows$id %% 2 - 0.5
  fit <- fit_panel(y ~ s(1):own | id, rows, 0, cluster = ~id)
  expect_lt(abs(summary(fit)$shock$persistence), 0.1)
  expect_length(fit$notes, 0)
})
