# What a plot's layers of one `geom` draw, after checking that it draws in silence. Each row has
# the keys of its panel.
drawn <- function(plot, geom) {
  withr::local_pdf(NULL)
  testthat::expect_silent(built <- ggplot2::ggplot_build(plot))
  testthat::expect_silent(ggplot2::ggplot_gtable(built))
  wanted <- vapply(plot$layers, function(layer) class(layer$geom)[1] == geom, NA)
  rows <- vctrs::vec_rbind(!!!unname(built$data[wanted]))
  panels <- built$layout$layout
  keys <- setdiff(names(panels), c("PANEL", "ROW", "COL", "SCALE_X", "SCALE_Y", "COORD"))
  vctrs::vec_cbind(panels[match(rows$PANEL, panels$PANEL), keys, drop = FALSE], rows)
}

# The same rows of numbers, in any order.
expect_drawn <- function(rows, expected) {
  sorted <- function(table) {
    values <- unname(vapply(table, as.double, double(nrow(table))))
    values <- matrix(values, nrow(table))
    values[do.call(order, asplit(signif(values, 9), 2)), ]
  }
  testthat::expect_gt(nrow(expected), 0)
  testthat::expect_equal(sorted(rows), sorted(expected))
}

axis_labels <- function(plot) {
  ggplot2::ggplot_build(plot)$layout$panel_params[[1]]$x$get_labels()
}

# Snapshots differ between versions of ggplot2. All are announced before a skip, or testthat would
# delete the rest as unused.
expect_pictures <- function(...) {
  titles <- ...names()
  for (title in titles) {
    testthat::announce_snapshot_file(name = paste0(title, ".svg"))
  }
  testthat::skip_if_not_installed("vdiffr")
  version <- utils::packageVersion("ggplot2")[, 1:2]
  testthat::skip_if(version != "4.0", "Pictures are from ggplot2 4.0")
  for (i in seq_along(titles)) {
    vdiffr::expect_doppelganger(titles[i], ...elt(i) + ggplot2::theme_test())
  }
}

# Every piece of text in the finished picture.
printed_text <- function(plot) {
  withr::local_pdf(NULL)
  texts <- function(grob) {
    c(if (inherits(grob, "text")) grob$label, lapply(c(grob$grobs, grob$children), texts))
  }
  c(stats::na.omit(unlist(texts(ggplot2::ggplotGrob(plot)), use.names = FALSE)))
}

panel_layout <- function(plot) {
  ggplot2::ggplot_build(plot)$layout$layout
}
