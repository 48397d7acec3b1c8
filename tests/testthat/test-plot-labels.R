test_that("labels use the user's names, as plain text", {
  data <- example_panel()
  data$`gdp {%}` <- data$y
  fit <- fit_panel(`gdp {%}` ~ s(l(z), J = 4):x, data, horizons = 0, outcome = "sum")
  labels <- plot(fit, shock = -0.25, draws = 200)$labels
  expect_equal(labels$x, "l(z)")
  expect_match(labels$y, "^Cumulative response of `?gdp \\{%\\}")
  expect_equal(labels$subtitle, "Shock of -0.25 to x.")
})

test_that("responses and aggregates state their reference; slopes and contrasts have none", {
  absorbed <- fit_panel(y ~ s(z, J = 4):x | time, horizons = 0)
  chosen <- fit_panel(y ~ s(z, J = 4):x, horizons = 0, reference = 0.5)
  subtitle <- function(...) plot(...)$labels$subtitle
  for (type in c("state", "horizon", "heatmap", "aggregate")) {
    expect_match(subtitle(absorbed, type), "population mean (the level is absorbed)", fixed = TRUE)
    expect_match(subtitle(chosen, type), "relative to its value at z = 0.5.", fixed = TRUE)
  }
  expect_match(subtitle(chosen, model = c("sieve", "scalar")), "except in the scalar model")
  expect_equal(subtitle(absorbed, deriv = 1), "Shock of 1 to x. Slope in z.")
  expect_equal(subtitle(absorbed, "contrast"), "Shock of 1 to x.")
})

test_that("a reference that only some samples have is attributed to them", {
  data <- transform(example_panel(), group = ifelse(id > 15, "late", "early"))
  data$cell <- ifelse(data$group == "late", data$time, 0)
  fits <- fit_panel(y ~ s(z, J = 4):x | cell, data, horizons = 0, split = ~group)
  expect_equal(
    reference_sentence(term_views(fits), "sieve"),
    "late: Response relative to its population mean (the level is absorbed)."
  )
})

test_that("strips name every key of a panel", {
  fits <- fit_panel(y ~ s(z, J = 4):x, horizons = 0, fsplit = ~sector)
  keys <- data.frame(sample = c("Full sample", "2"), horizon = 0)
  expect_equal(strip_labeller(fits, TRUE)(keys), list(c("Full sample, h = 0", "sector: 2, h = 0")))
  expect_equal(strip_labeller(fits, FALSE)(keys[1]), list(c("Full sample", "sector:\n2")))
})

test_that("numbers are put into words", {
  expect_equal(
    percentile_label(c(0.01, 0.02, 0.03, 0.11, 0.21, 0.025, 0.95)),
    paste(c("1st", "2nd", "3rd", "11th", "21st", "2.5th", "95th"), "percentile")
  )
  expect_equal(short_labels(c(1.23456, 10)), c("1.23", "10"))
  expect_equal(short_labels(c(1.0001, 1.0002)), c("1.0001", "1.0002"))
  expect_equal(pack_lines(c("aa", "bb", "cc"), 6, ", "), "aa, bb\ncc")
})

test_that("variables go by their columns' labels", {
  data <- example_panel()
  attr(data$z, "label") <- "Leverage"
  attr(data$y, "label") <- "Investment"
  fit <- fit_panel(y ~ s(l(z), J = 4):x, data, horizons = 0:1)
  for (type in c("state", "heatmap", "projection")) {
    expect_equal(plot(fit, type)$labels$x, "Leverage (t-1)")
  }
  for (type in c("horizon", "contrast")) {
    text <- printed_text(plot(fit, type))
    expect_true(any(startsWith(text, "Leverage (t-1)")))
    expect_true(any(endsWith(text, "of Investment")))
    expect_false(any(grepl("l(z)", text, fixed = TRUE)))
  }
})

test_that("fixest's dictionary names axes, shocks and strips", {
  skip_if_not_installed("fixest")
  withr::local_options(fixest_dict = NULL)
  fixest::setFixest_dict(c(`l(z)` = "Debt", x = "the rate", y = "Sales", sector = "Industry"))
  figure <- plot(fit_panel(c(y, w) ~ s(l(z), J = 4):x, horizons = 0, split = ~sector), draws = 200)
  expected <- c("Debt", "Shock of 1 to the rate.", "Sales, Industry: 1, h = 0")
  expect_equal(setdiff(expected, printed_text(figure)), character())
})

test_that("the caption warns of few effective periods, unless the errors allow for them", {
  fit <- fit_panel(y ~ s(z, J = 4):x, example_panel(periods = 15), horizons = 0)
  periods <- round(sdlp_diagnostics(fit)$effective.periods)
  caution <- paste("With only", periods, "effective periods")
  for (type in c("state", "horizon", "heatmap", "contrast", "aggregate", "test")) {
    expect_match(plot(fit, type)$labels$caption, caution)
  }
  is_shown <- function(figure) any(grepl("effective", printed_text(figure)))
  expect_true(is_shown(plot(fit)))
  expect_false(is_shown(plot(fit) + ggplot2::labs(caption = NULL)))
  expect_false(is_shown(plot(fit, vcov = "jackknife")))
  expect_false(is_shown(plot(fit_panel(y ~ s(z, J = 4):x, example_panel(5, 90), horizons = 0))))
})

test_that("long labels are broken into lines in strips and on the y axis", {
  data <- example_panel()
  attr(data$z, "label") <- "Long-term debt over the book value of assets"
  attr(data$y, "label") <- "Log real gross domestic product per head"
  figure <- plot(fit_panel(y ~ s(z, J = 4):x, data), "horizon", at = 1, draws = 200)
  expected <- c(
    "Long-term debt over the book\nvalue of assets = 1",
    "Response of Log real gross domestic\nproduct per head"
  )
  expect_equal(setdiff(expected, printed_text(figure)), character())
})
