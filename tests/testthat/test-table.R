skip_if_not_installed("modelsummary")

data <- example_panel()
fit <- fit_panel(y ~ s(z, J = 5):x + w | id, data)

cells_of <- function(...) sdlp_table(..., output = "data.frame", fmt = 4)

test_that("horizons go across and states down, with errors and the sample beneath", {
  table <- cells_of(fit, shock = -0.25)
  at <- quantile(data$z, c(0.05, 0.25, 0.5, 0.75, 0.95), names = FALSE)
  expected <- sdlp_irf(fit, at, shock = -0.25, draws = 100)
  cells <- function(rows) unlist(table[rows, paste("h =", 0:2)], use.names = FALSE)
  expect_equal(cells(table$statistic == "estimate"), sprintf("%.4f", expected$estimate))
  expect_equal(cells(table$statistic == "std.error"), sprintf("(%.4f)", expected$std.error))
  expect_equal(table$term[1], sprintf("5th percentile (%s)", signif(at[1], 3)))
  expect_equal(
    cells(table$term == "Observations"),
    format(sdlp_diagnostics(fit)$nobs, big.mark = ",", trim = TRUE)
  )
})

test_that("intervals follow the level, the model and the covariance asked for", {
  table <- cells_of(
    fit,
    1,
    model = "linear",
    vcov = "jackknife",
    statistic = "conf.int",
    conf_level = 0.9
  )
  expected <- tidy(update(fit, vcov = "jackknife"), "irf", 1, TRUE, 0.9, "linear")
  expect_equal(
    table[table$statistic == "conf.int", "h = 1"],
    sprintf("[%.4f, %.4f]", expected$conf.low, expected$conf.high)
  )
  expect_false("Basis functions" %in% table$term)
})

test_that("several fits get a panel each, and the notes tell them apart", {
  other <- fit_panel(y ~ s(region):x | time, data, horizons = 1, split = ~ I(id > 15))
  views <- table_views(list(Main = fit, other), NULL, NULL, NULL)
  expect_named(views, c("Main", "(2): I(id > 15): FALSE", "(2): I(id > 15): TRUE"))
  table <- cells_of(list(Main = fit, other))
  rows <- table[table[[1]] == "region = a", ]
  expected <- tidy(other)
  expect_equal(rows[["h = 1"]], sprintf("%.4f", expected$estimate[expected$state == "a"]))
  expect_equal(rows[["h = 0"]], c("", ""))
  notes <- table_notes(views, 1, "sieve", NULL)
  expect_match(notes, "^Response of y. Shock of 1 to x. Rows are percentiles of z, .* \\[Main\\]")
  expect_match(notes, "(the level is absorbed) [(2): I(id > 15): FALSE; (2)", fixed = TRUE)
})

test_that("bad arguments are refused", {
  expect_error(sdlp_table(data), class = "sdlp_error_argument")
  expect_error(sdlp_table(list(fit, data)), class = "sdlp_error_argument")
  expect_error(sdlp_table(list()), class = "sdlp_error_argument")
  expect_error(sdlp_table(fit, 7), class = "sdlp_error_argument")
  expect_error(sdlp_table(fit, model = "spline"), class = "sdlp_error_argument")
  expect_error(sdlp_table(fit, shape = term ~ model), class = "sdlp_error_argument")
})

test_that("modelsummary's own shapes have no empty cells", {
  shaped <- function(fit, shape) {
    table <- modelsummary::modelsummary(
      fit,
      "data.frame",
      4,
      shape = shape,
      statistic = NULL,
      gof_map = NA
    )
    unlist(table[!names(table) %in% c("part", "term", "statistic", "sample")], use.names = FALSE)
  }
  expect_equal(shaped(fit, term ~ horizon), sprintf("%.4f", tidy(fit)$estimate))
  expect_equal(shaped(fit, term ~ model), sprintf("%.4f", tidy(fit)$estimate))
  expect_equal(tidy(fit)$term[1], "h = 0, p5")
})

test_that("several terms get a panel each, and one with no state a single row", {
  race <- fit_panel(y ~ s(z, J = 4):x + s(1):w, data)
  table <- cells_of(race, 1, term = 1:2, statistic = NULL)
  cells <- table[grepl("percentile|^w$", table[[1]]) & grepl("[0-9]", table[["h = 1"]]), "h = 1"]
  expect_equal(cells, sprintf("%.4f", tidy(race, horizons = 1, term = 1:2)$estimate))
})

test_that("the notes name the design and the intervals' level", {
  fit <- fit_panel(y ~ s(z, J = 2):x | id + region | x ~ q, data, 0, weights = ~size)
  notes <- sdlp_table(fit, statistic = "conf.int", conf_level = 0.9, output = "markdown")@notes[[1]]
  expect_match(notes, "Fixed effects: id, region. Instruments: q. Weights: size. 90% pointwise")
  bare <- sdlp_table(fit, statistic = NULL, output = "markdown")@notes[[1]]
  expect_false(grepl("parentheses", bare))
})

test_that("panels' titles are escaped once, in a file too", {
  withr::local_options(modelsummary_format_numeric_latex = "plain")
  file <- withr::local_tempfile(fileext = ".tex")
  fits <- list(low_debt = fit, "R&D > 5%" = fit)
  expect_invisible(sdlp_table(fits, 0, output = file))
  expect_match(readLines(file), "^low\\\\_debt &", all = FALSE)
  expect_match(readLines(file), "^R\\\\&D > 5\\\\% &", all = FALSE)
  sdlp_table(fits, 0, output = file, escape = FALSE)
  expect_match(readLines(file), "^low_debt &", all = FALSE)
})

test_that("an argument that would change the numbers elsewhere is not passed over", {
  fit <- fit_panel(y ~ s(z, J = 4):x, horizons = 0)
  expect_refusal(sdlp_table(fit, cluster = ~ id + time), "argument", "set by `vcov`")
  expect_refusal(sdlp_table(fit, statistic = "conf.int", level = 0.68), "argument", "`level`")
  expect_refusal(sdlp_table(fit, deriv = 1), "argument", "`deriv`")
})
