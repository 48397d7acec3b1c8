skip_if_not_installed("modelsummary")

data <- example_panel()
fit <- fit_panel(y ~ s(z, J = 5):x + w | id, data)

cells_of <- function(...) sdlp_table(..., output = "data.frame", fmt = 4)
notes_in <- function(...) paste(sdlp_table(..., output = "markdown")@notes, collapse = " ")
row_of <- function(table, title) unlist(table[table$term == title, -(1:3)][1, ], use.names = FALSE)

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
  views <- table_views(list(Main = fit, other))
  expect_named(views, c("Main", "(2): id at most 15", "(2): id above 15"))
  table <- cells_of(list(Main = fit, other))
  rows <- table[table[[1]] == "region = a", ]
  expected <- tidy(other)
  expect_equal(rows[["h = 1"]], sprintf("%.4f", expected$estimate[expected$state == "a"]))
  expect_equal(rows[["h = 0"]], c("", ""))
  notes <- notes_in(list(Main = fit, other))
  expect_match(notes, "^Response of y. Shock of 1 to x. Percentiles are those of z \\[Main\\]")
  expect_match(notes, "(the level is absorbed) [(2): id at most 15; (2)", fixed = TRUE)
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
  expect_match(readLines(file), "^R\\\\&D \\$>\\$ 5\\\\% &", all = FALSE)
  sdlp_table(fits, 0, output = file, escape = FALSE)
  expect_match(readLines(file), "^low_debt &", all = FALSE)
})

test_that("an argument that would change the numbers elsewhere is not passed over", {
  fit <- fit_panel(y ~ s(z, J = 4):x, horizons = 0)
  expect_refusal(sdlp_table(fit, cluster = ~ id + time), "argument", "set by `vcov`")
  expect_refusal(sdlp_table(fit, statistic = "conf.int", level = 0.68), "argument", "`level`")
  expect_refusal(sdlp_table(fit, deriv = 1), "argument", "`deriv`")
})

test_that("fits go across, each model beside the other, with a contrast, tests and the design", {
  skip_if_not_installed("sandwich")
  fits <- sdlp_compare(A = fit, B = fit_panel(y ~ s(z, J = 4):x + w + z2 | sector, data))
  table <- cells_of(
    fits,
    horizons = 1,
    at = c(0.1, 0.9),
    quantiles = TRUE,
    contrast = list(c(0.9, 0.1), c(0.5, 0.1)),
    model = c("sieve", "linear"),
    tests = "linear"
  )
  expect_named(table[-(1:3)], c("A: Sieve", "A: Linear", "B: Sieve", "B: Linear"))
  at <- quantile(data$z, c(0.9, 0.1), names = FALSE)
  dense <- dense_model(dense_rows(data, 1), 4, c("w", "z2"), "sector")
  gap <- dense_functional(dense, -diff(predict(dense$basis, at)))
  line <- lm(lead ~ w + z2 + factor(sector) + x + x:z, dense$rows)
  expect_equal(
    row_of(table, "90th against 10th percentile")[3:4],
    sprintf("%.4f", c(gap$estimate, -diff(at) * coef(line)[["x:z"]]))
  )
  errors <- table[table$term == "90th against 10th percentile" & table$statistic == "std.error", ]
  expect_equal(errors[["B: Sieve"]], sprintf("(%.4f)", gap$std.error))
  expect_true("50th against 10th percentile" %in% table$term)
  p <- format_p(sdlp_test(fits, "linear", 1)$p.value)
  expect_equal(row_of(table, "p-value: linear"), c(p[1], "", p[2], ""))
  expect_equal(row_of(table, "Control: z2"), c("No", "No", "Yes", "Yes"))
  expect_equal(row_of(table, "Fixed effects: id"), c("Yes", "Yes", "No", "No"))
  expect_match(notes_in(fits, 1), "at horizon 1.*Controls in every column: w\\.")
  headed <- capture.output(print(sdlp_table(fits, model = c("sieve", "linear")), "markdown"))
  expect_match(headed, "\\| Sieve +\\| Linear +\\| Sieve +\\| Linear", all = FALSE)
})

test_that("samples side by side share their rows, and the test that compares them", {
  fits <- update(fit, fsplit = ~ id > 15)
  table <- cells_of(fits, 0, columns = "fit", tests = "equal", shock = "sd")
  expect_equal(
    row_of(table, "50th percentile"),
    sprintf("%.4f", tidy(fits, horizons = 0, at = 0.5, quantiles = TRUE, shock = "sd")$estimate)
  )
  p <- sdlp_test(fits, "equal", 0)$p.value
  expect_equal(row_of(table, "p-value: equal"), c("", "", format_p(p)))
  several <- cells_of(fits, columns = "fit", at = 1, statistic = NULL)
  expect_equal(
    unlist(several[several[[1]] == "z = 1", -1], use.names = FALSE),
    sprintf("%.4f", tidy(fits, at = 1)$estimate)
  )
})

test_that("models that differ are not described alike", {
  variants <- list(
    fit,
    update(fit, . ~ . + l(y)),
    update(fit, . ~ . | id[time]),
    update(fit, . ~ . | id[z2]),
    update(fit, . ~ . + s(z2, J = 2):x),
    update(fit, subset = ~ time > 5),
    update(fit, outcome = "change"),
    update(fit, winsor = 0.01),
    update(fit, common = "rows"),
    update(fit, . ~ s(z, bins = 5):x + w),
    update(fit, intermediate = "controls")
  )
  notes <- vapply(variants, notes_in, "", horizons = 1)
  expect_equal(anyDuplicated(notes), 0)
  expect_match(notes[3], "Controls: w. Fixed effects: id, time trends by id.", fixed = TRUE)
})

test_that("the user's text stays text, and minus signs are minus signs", {
  attr(data$x, "label") <- "OECD: shock"
  attr(data$z, "label") <- "Gap_1 (%) <|>"
  expect_equal(cells_of(fit_panel(y ~ s(1):x, data))$term[1], "OECD: shock")
  withr::local_options(modelsummary_format_numeric_latex = "plain")
  table <- sdlp_table(fit_panel(y ~ s(l(z), J = 4):x, data, -2), at = -1, title = "1990-2000 > 0")
  latex <- tinytable::save_tt(table, "latex")
  expect_match(latex, "Gap\\_1 (\\%) $<$\\textbar{}$>$ (t$-$1) = $-$1 &", fixed = TRUE)
  expect_match(latex, "h = $-$2", fixed = TRUE)
  expect_match(latex, "1990-2000 $>$ 0", fixed = TRUE)
  html <- tinytable::save_tt(table, "html")
  expect_match(html, "Gap_1 (%) &lt;|&gt; (t\u22121) = \u22121", fixed = TRUE)
  expect_equal(latex_text(c("[\\num{-1}, -2]", NA)), c("[\\num{-1}, $-$2]", NA))
})

test_that("a calibrated fit gives its smallest p-value, and no star that it cannot reach", {
  calibrated <- sdlp_calibrate(fit_panel(y ~ s(z, J = 4):x, data, 0), draws = 99)
  notes <- notes_in(calibrated, stars = TRUE)
  expect_match(notes, "+ p < 0.1, * p < 0.05 Response", fixed = TRUE)
  expect_match(notes, "no p-value can be below 0.01.", fixed = TRUE)
  expect_false(grepl("p <", notes_in(calibrated, stars = c(`*` = 0.01))))
  expect_match(notes_in(list(calibrated, fit), 0, stars = TRUE), "*** p < 0.001", fixed = TRUE)
})

test_that("a layout, contrast or test that makes no sense is refused", {
  expect_refusal(sdlp_table(fit, columns = "state"), "argument", "`columns`")
  expect_refusal(sdlp_table(fit, contrast = 1:3), "argument", "two states")
  expect_refusal(sdlp_table(fit, test = "linear"), "argument", "`tests`")
  expect_refusal(sdlp_table(fit, tests = "lineer"), "argument", "linear")
  expect_warning(cells_of(fit, 0, at = c(0, 99)), class = "sdlp_warning_support")
})

test_that("LaTeX does not read a count's comma as a decimal point", {
  latex <- tinytable::save_tt(suppressWarnings(sdlp_table(fit, 0, output = "latex")), "latex")
  expect_match(latex, paste("Observations &", format(nobs(fit), big.mark = ",")), fixed = TRUE)
})
