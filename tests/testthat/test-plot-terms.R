data <- transform(example_panel(), slump = time %% 3 == 0)
race <- fit_panel(y ~ s(z, J = 4):x + s(size, J = 4):x + s(z, J = 2):w, data, horizons = 0:1)

test_that("`term` picks one term, with its own state and shock", {
  figure <- plot(race, term = 2, model = "sieve", draws = 200)
  expect_drawn(
    drawn(figure, "GeomLine")[c("horizon", "x", "y")],
    sdlp_irf(race, term = 2, draws = 200)[c("horizon", "state", "estimate")]
  )
  expect_equal(figure$labels$x, "size")
  expect_equal(plot(race, term = 3, draws = 200)$labels$subtitle, "Shock of 1 to w.")
  expect_error(plot(race, term = 4), class = "sdlp_error_argument")
})

test_that("several terms get a row of panels each, on their own states' axes", {
  figure <- plot(race, term = 1:3, model = "sieve", draws = 200)
  expect_drawn(
    drawn(figure, "GeomLine")[c("term", "horizon", "x", "y")],
    order_keys(sdlp_irf(race, term = 1:3, draws = 200))[c("term", "horizon", "state", "estimate")]
  )
  layout <- panel_layout(figure)
  expect_equal(layout$ROW, as.integer(layout$term))
  expect_equal(layout$SCALE_X, 1:6)
  expected <- c("State", "Shock of 1.", "size \u00d7 x, h = 1", "z \u00d7 w, h = 0")
  expect_equal(setdiff(expected, printed_text(figure)), character())
  rug <- drawn(figure, "GeomRug")
  expect_gte(min(rug$x[as.integer(rug$term) == 2]), quantile(data$size, 0.05))
})

test_that("every type draws several terms, with no empty panel", {
  panels <- c(horizon = 9, heatmap = 3, contrast = 6, aggregate = 2, profile = 6)
  for (type in names(panels)) {
    figure <- plot(race, type, term = 1:3)
    expect_equal(nrow(panel_layout(figure)), panels[[type]], info = type)
    drawn(figure, class(figure$layers[[1]]$geom)[1])
  }
  signs <- fit_panel(y ~ s(z, J = 4):pmax(x, 0) + s(z, J = 4):pmin(x, 0), data, 0)
  expect_equal(
    10^drawn(plot(signs, "test", hypothesis = "equal", term = 1:2), "GeomPoint")$y,
    sdlp_test(signs, "equal", term = 1:2)$p.value
  )
})

test_that("a term with no state is drawn by horizon", {
  plain <- fit_panel(y ~ s(1):x + w, data)
  figure <- plot(plain, level = 0.9)
  expect_drawn(
    drawn(figure, "GeomRibbon")[c("x", "ymin", "ymax")],
    sdlp_irf(plain, level = 0.9, uniform = "horizon")[c("horizon", "band.low", "band.high")]
  )
  expect_equal(nrow(panel_layout(figure)), 1)
  expect_snapshot(cat(conditionMessage(rlang::catch_cnd(plot(plain, "contrast")))))
})

test_that("unlike terms share a plot only by horizon", {
  mixed <- fit_panel(y ~ s(z, J = 4):x + s(region):x + s(1):w, data)
  expect_equal(nrow(panel_layout(plot(mixed, "horizon", term = 1:3, draws = 200))), 3 + 4 + 1)
  expect_snapshot(cat(conditionMessage(rlang::catch_cnd(plot(mixed, term = 1:2)))))
  expect_error(plot(mixed, term = c(1, 3)), class = "sdlp_error_argument")
})

test_that("absorbed regimes get a panel each, and the subtitle says what was subtracted", {
  figure <- plot(fit_panel(y ~ s(z, slump, J = 4):x | time, data, 0), draws = 200)
  expect_equal(levels(panel_layout(figure)$slice), paste("slump =", c(FALSE, TRUE)))
  expect_match(gsub("\n", " ", figure$labels$subtitle), "mean within each value of slump")
})

test_that("stepwise fits get a row of panels each", {
  fits <- fit_panel(y ~ sw(s(z, J = 4):x, s(w, J = 4):x) | sw(id, region), data, 0)
  lines <- drawn(plot(fits, model = "sieve", draws = 200), "GeomLine")
  expect_drawn(
    lines[c("fixef", "rhs", "x", "y")],
    order_keys(sdlp_irf(fits, draws = 200))[c("fixef", "rhs", "state", "estimate")]
  )
})
