data <- example_panel()

test_that("a located point lies on its curve, with its interval", {
  data$y <- data$w + (1 - data$z^2) * data$x
  fit <- fit_panel(y ~ s(z, J = 4):x + w, data, 0:1, reference = 2)
  table <- sdlp_locate(fit, c("peak", "zero"), 0, draws = 200)
  figure <- plot(fit, "locate", feature = c("peak", "zero"), horizons = 0, draws = 200)
  expect_drawn(drawn(figure, "GeomSegment")[c("x", "xend")], table[c("conf.low", "conf.high")])
  points <- drawn(figure, "GeomPoint")
  expect_equal(points$x, table$state)
  expect_equal(points$y, c(1, 0, 0), tolerance = 0.01)
  none <- plot(fit, "locate", feature = "trough", horizons = 0, draws = 200)
  expect_match(none$labels$caption, "no dot")
  expect_silent(printed_text(none))
})

test_that("influence is drawn around the whole sample's response, with the top periods named", {
  data$date <- seq(as.Date("2001-01-01"), by = "month", length.out = 40)[data$time]
  fit <- sdlp(y ~ s(z, J = 4):x, data, 0, ~ id + date, vcov = "jackknife", notes = FALSE)
  table <- sdlp_influence(fit, 1, shock = 2)
  figure <- plot(fit, "influence", at = 1, shock = 2)
  expect_drawn(drawn(figure, "GeomSegment")[c("x", "y")], table[c("time", "estimate")])
  expect_equal(drawn(figure, "GeomHline")$yintercept, sdlp_irf(fit, 1, shock = 2)$estimate)
  expect_equal(
    drawn(figure, "GeomText")$label,
    format(table$time[order(-table$share)[1:3]], "%Y-%m")
  )
})

test_that("the states at which the first stage is weak are marked", {
  data <- example_panel(60, 80)
  data$x <- ifelse(data$z2 > 0.5, withr::with_seed(2, rnorm(80))[data$time], data$x)
  expect_warning(
    fit <- fit_panel(y ~ s(z2 > 0.5):x | x ~ q, data, 0:1),
    class = "sdlp_warning_weak"
  )
  figure <- plot(fit, draws = 200)
  expect_equal(as.double(drawn(figure, "GeomRect")$xmin), c(1.5, 1.5))
  expect_match(figure$labels$caption, "first-stage F is below 10")
  expect_equal(as.character(drawn(plot(fit, "horizon"), "GeomRect")$at), "z2 above 0.5")
  marks <- drawn(plot(fit, "heatmap"), "GeomPoint")
  expect_equal(marks$x[marks$shape == 4], c(2, 2))
  strong <- fit_panel(y ~ s(z, J = 2):x | x ~ q, data, 0, subset = ~ z2 < 0.5)
  expect_equal(nrow(drawn(plot(strong, draws = 200), "GeomRect")), 0)
})
