fit <- fit_panel(y ~ s(z, J = 6):x + w, horizons = 0:1)

test_that("the narrower band is darker and lies on top, whatever the order of the levels", {
  for (level in list(c(0.5, 0.9, 0.99), c(0.9, 0.99, 0.5))) {
    bands <- drawn(plot(fit, at = 0:1, horizons = 0, level = level, draws = 200), "GeomRibbon")
    bands <- bands[bands$x == 0, ]
    bands <- bands[order(bands$group), ]
    expect_equal(order(bands$ymax - bands$ymin), 3:1)
    expect_equal(order(colSums(grDevices::col2rgb(bands$fill))), 3:1)
  }
})

test_that("lines break at missing values and at rows that are not joined", {
  table <- data.frame(
    key = rep(1:2, c(6, 2)),
    joined = c(TRUE, TRUE, TRUE, TRUE, FALSE, TRUE, TRUE, TRUE)
  )
  pieces <- cut_pieces(table, "key", known = c(TRUE, TRUE, FALSE, rep(TRUE, 5)))
  expect_equal(match(pieces$piece, unique(pieces$piece)), c(1, 1, 2, 3, 3, 4, 4))
  expect_equal(which(pieces$alone), 3)
})

test_that("a state outside the support leaves its panel empty, and nothing at all is an error", {
  expect_warning(
    figure <- plot(fit, "horizon", at = c(0, 99), model = "sieve", draws = 200),
    class = "sdlp_warning_support"
  )
  expect_equal(as.character(unique(drawn(figure, "GeomLine")$at)), "z = 0")
  expect_equal(nrow(ggplot2::ggplot_build(figure)$layout$layout), 2)
  absorbed <- fit_panel(y ~ s(z, J = 4):x | time, horizons = 0)
  for (type in c("state", "horizon", "heatmap", "aggregate")) {
    expect_error(plot(absorbed, type, model = "scalar"), class = "sdlp_error_empty")
  }
  expect_equal(nrow(drawn(plot(absorbed, model = c("scalar", "sieve")), "GeomLine")), 101)
})

test_that("the session's theme is followed", {
  old <- ggplot2::theme_set(ggplot2::theme_grey())
  withr::defer(ggplot2::theme_set(old))
  expect_equal(plot(fit, draws = 200)$theme$legend.position, "bottom")
  ggplot2::theme_set(ggplot2::theme_dark())
  expect_length(plot(fit, draws = 200)$theme, 0)
  expect_length(plot(fit, "heatmap", draws = 200)$theme, 0)
})

test_that("a user's layer lands in the panel of its horizon", {
  extra <- data.frame(horizon = 1, state = 0, estimate = 3)
  points <- drawn(plot(fit, draws = 200) + ggplot2::geom_point(data = extra), "GeomPoint")
  expect_drawn(points[c("horizon", "x", "y")], extra)
})

test_that("labs(fill = ) titles the legend of bands, of ranges and of a heat map", {
  discrete <- fit_panel(y ~ s(region):x, horizons = 0)
  figures <- list(plot(fit, draws = 200), plot(discrete), plot(fit, "heatmap", draws = 200))
  titles <- c(rep("Band, uniform over states", 2), "Response of y")
  for (i in seq_along(figures)) {
    expect_true(titles[i] %in% printed_text(figures[[i]]))
    text <- printed_text(figures[[i]] + ggplot2::labs(fill = "Mine"))
    expect_equal(c(sum(text == "Mine"), sum(text == titles[i])), c(1, 0))
  }
  expect_false("model" %in% printed_text(figures[[1]]))
  expect_true("Model" %in% printed_text(figures[[1]] + ggplot2::labs(linetype = "Model")))
})

test_that("a user's fill scale colours the ranges too", {
  figure <- plot(fit_panel(y ~ s(region):x, horizons = 0), level = 0.9)
  figure <- suppressMessages(figure + ggplot2::scale_fill_manual(values = "red"))
  expect_equal(unique(drawn(figure, "GeomLinerange")$colour), "red")
})

test_that("every panel can have its own y scale, also among samples", {
  fits <- fit_panel(y ~ s(z, J = 4):x, horizons = 0:1, split = ~sector)
  for (type in c("state", "horizon", "contrast", "aggregate")) {
    expect_equal(unique(panel_layout(plot(fits, type))$SCALE_Y), 1)
    layout <- panel_layout(plot(fits, type, scales = "free_y"))
    expect_equal(layout$SCALE_Y, seq_len(nrow(layout)))
  }
  layout <- panel_layout(plot(fits, scales = "free_y", draws = 200))
  expect_equal(layout$ROW, as.integer(layout$sample))
  expect_error(plot(fit, scales = "free"), class = "sdlp_error_argument")
})
