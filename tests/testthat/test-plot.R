fit <- fit_panel(y ~ s(z, J = 6):x + w, horizons = 0:1)
types <- c("state", "horizon", "heatmap", "contrast", "aggregate", "projection", "profile", "test")

test_that("plot() and autoplot() draw the response by state, also for a lean fit", {
  lines <- drawn(plot(fit, draws = 200), "GeomLine")
  expect_equal(drawn(autoplot(fit, "state", draws = 200), "GeomLine"), lines)
  lean <- fit_panel(y ~ s(z, J = 6):x + w, horizons = 0:1, lean = TRUE)
  expect_equal(drawn(plot(lean, draws = 200), "GeomLine"), lines)
})

test_that("bad arguments are refused", {
  expect_error(plot(fit, "horizons"), "Did you mean `horizon`", class = "sdlp_error_argument")
  expect_error(plot(fit, "state", 0), "must be named", class = "sdlp_error_argument")
  expect_error(plot(fit, interval = "band"), class = "sdlp_error_argument")
  expect_error(plot(fit, level = 95), class = "sdlp_error_argument")
  expect_error(plot(fit, "heatmap", level = c(0.5, 0.9)), class = "sdlp_error_argument")
  for (type in types) {
    expect_error(plot(fit, type, main = "A"), "no argument `main`", class = "sdlp_error_argument")
  }
})

test_that("a few pictures stay as they are", {
  expect_pictures(
    state = plot(fit, at = seq(-2, 2, 0.5), shock = -0.25),
    heatmap = plot(fit, "heatmap", at = -2:2),
    discrete = plot(fit_panel(y ~ s(region):x | time, horizons = 0))
  )
})

test_that("every type draws in silence when a horizon has no result", {
  expect_warning(
    gappy <- fit_panel(y ~ s(z, J = 4:5):x, horizons = c(0, 100)),
    class = "sdlp_warning_horizon"
  )
  for (type in types) {
    expect_silent(figure <- plot(gappy, type))
    expect_equal(unique(figure$data$horizon), 0)
    drawn(figure, class(figure$layers[[1]]$geom)[1])
  }
})

test_that("another covariance or lag draws what the updated fit draws", {
  bands <- function(...) drawn(plot(..., draws = 200), "GeomRibbon")
  expect_equal(bands(fit, vcov = "jackknife"), bands(update(fit, vcov = "jackknife")))
  expect_equal(bands(fit, lag = 7), bands(update(fit, lag = 7)))
  expect_equal(bands(fit, vcov = DK(7)), bands(fit, lag = 7))
  lean <- update(fit, lean = TRUE)
  expect_equal(bands(lean, vcov = "jackknife", data = fit$data), bands(fit, vcov = "jackknife"))
  expect_equal(plot(fit, "test", lag = 7)$data$p.value, sdlp_test(fit, lag = 7)$p.value)
})

test_that("a mean over horizons is drawn against the state only", {
  figure <- plot(fit, average = TRUE, model = "sieve", draws = 200)
  expect_equal(drawn(figure, "GeomLine")$y, sdlp_irf(fit, average = TRUE, draws = 200)$estimate)
  expect_true("Mean over horizons" %in% printed_text(figure))
  expect_error(plot(fit, "horizon", average = TRUE), class = "sdlp_error_argument")
})
