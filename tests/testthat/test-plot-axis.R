data <- example_panel()

test_that("a mass point is marked with its share, where the curve reaches it", {
  data$debt <- pmax(data$z, quantile(data$z, 0.2))
  fit <- fit_panel(y ~ s(debt, J = 4):x, data, horizons = 0:1)
  figure <- plot(fit, draws = 200)
  expect_equal(drawn(figure, "GeomPoint")$x, rep(min(data$debt), 2))
  expect_equal(drawn(figure, "GeomText")$label, rep("20%", 2))
  expect_match(figure$labels$caption, "triangle")
  expect_false(grepl("triangle", plot(fit, range = c(0.3, 0.9), draws = 200)$labels$caption))
})

test_that("a state with no mass point has no mark", {
  figure <- plot(fit_panel(y ~ s(z, J = 4):x, data, horizons = 0), draws = 200)
  expect_false(any(vapply(figure$layers, function(layer) inherits(layer$geom, "GeomPoint"), NA)))
})
