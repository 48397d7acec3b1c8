data <- example_panel()
base <- fit_panel(y ~ s(z, J = 4):x, data, 0:1)
fits <- sdlp_compare(A = base, B = fit_panel(y ~ s(z, J = 6):x + w | id, data, 0:1))

test_that("compared fits share their panels, with the first one's band", {
  figure <- plot(fits, level = 0.9, draws = 200)
  table <- sdlp_irf(fits, level = 0.9, draws = 200)
  expect_equal(nrow(panel_layout(figure)), 2)
  lines <- drawn(figure, "GeomLine")
  expect_drawn(lines[c("horizon", "x", "y")], table[c("horizon", "state", "estimate")])
  expect_equal(nrow(unique(lines[c("colour", "linetype")])), 2)
  expect_drawn(
    drawn(figure, "GeomRibbon")[c("x", "ymin")],
    table[table$fit == "A", c("state", "band.low")]
  )
  expect_match(figure$labels$caption, "Bands are for A.")
})

test_that("every type draws a comparison, of fits with and without samples", {
  mixed <- sdlp_compare(All = base, Halves = update(base, split = ~ id > 15))
  types <- c("state", "horizon", "heatmap", "contrast", "aggregate", "projection", "profile")
  for (type in c(types, "test", "locate", "influence")) {
    text <- printed_text(plot(mixed, type))
    expect_true(any(grepl("Halves", text)) && any(grepl("id above 15", text)), label = type)
    expect_false(any(grepl("NA", text)), label = type)
  }
})

test_that("fits in different states get their own panels", {
  apart <- sdlp_compare(A = base, B = fit_panel(y ~ s(z2, J = 4):x, data, 0:1))
  expect_equal(nrow(panel_layout(plot(apart, draws = 200))), 4)
  expect_equal(nrow(panel_layout(plot(apart, "contrast", a = 0.6, b = 0.4, draws = 200))), 2)
})

test_that("quantiles and standard deviations are drawn as the tables give them", {
  halves <- sdlp_compare(A = base, B = update(base, subset = ~ time > 20))
  arguments <- list(halves, at = c(0.2, 0.8), quantiles = TRUE, shock = "sd", draws = 200)
  table <- do.call(sdlp_irf, arguments)
  for (type in c("state", "horizon")) {
    figure <- do.call(plot, c(arguments, type = type))
    expect_drawn(drawn(figure, "GeomLine")["y"], table["estimate"])
  }
  expect_equal(levels(panel_layout(figure)$at), c("z\n20th percentile", "z\n80th percentile"))
  expect_match(figure$labels$subtitle, "one standard deviation \\([0-9.]+ to [0-9.]+\\) to x")
})

test_that("bins are points at their medians, alone or over a curve", {
  bins <- fit_panel(y ~ s(z, bins = 4):x, data, 0)
  groups <- cut(data$z, quantile(data$z, 0:4 / 4), include.lowest = TRUE)
  expected <- data.frame(tapply(data$z, groups, median), coef(lm(y ~ groups:x, data))[-1])
  alone <- plot(bins, level = 0.9, draws = 200)
  expect_drawn(drawn(alone, "GeomPoint")[c("x", "y")], expected)
  expect_equal(nrow(drawn(alone, "GeomLinerange")), 4)
  over <- plot(sdlp_compare(Curve = base, Bins = bins), horizons = 0, draws = 200)
  expect_drawn(drawn(over, "GeomPoint")[c("x", "y")], expected)
  expect_drawn(drawn(over, "GeomLine")["y"], sdlp_irf(base, horizons = 0, draws = 200)["estimate"])
  expect_refusal(sdlp_locate(bins), "unsupported", "no curve")
  expect_refusal(sdlp_test(update(bins, split = ~sector), "equal"), "unsupported", "own bins")
})
