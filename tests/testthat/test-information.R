data <- area_panel(periods = 60)
data$bloc <- ifelse(data$id == 1, "alone", "others")

effective <- function(squares, groups) {
  sums <- rowsum(squares, groups)
  sum(sums)^2 / sum(sums^2)
}

test_that("effective periods and clusters are counted for each term and category", {
  formula <- y ~ s(z, region, J = 2):own + s(1):q1 + w
  fit <- fit_panel(formula, data, 0, cluster = ~ area + time, weights = ~size)
  table <- sdlp_diagnostics(fit, term = 1:2)
  expect_identical(table$clusters, c(12L, 12L))
  expect_equal(
    table$effective.clusters,
    c(effective(data$size * data$own^2, data$area), effective(data$size * data$q1^2, data$area))
  )
  by_value <- function(name) {
    count <- function(rows) effective(rows$size * rows$own^2, rows[[name]])
    unname(sapply(split(data, data$region), count))
  }
  table <- sdlp_diagnostics(fit, categories = TRUE)
  expect_identical(table$value, letters[1:4])
  expect_equal(table$effective.periods, by_value("time"))
  expect_equal(table$effective.clusters, by_value("area"))
})

test_that("few clusters get a note that names the jackknife, which needs none", {
  notes <- function(...) fit_panel(y ~ s(z, J = 4):own, data, 0, ...)$notes
  expect_match(notes(cluster = ~area)[["clusters"]], "vcov = \"jackknife\", cluster = ~ area")
  expect_false("clusters" %in% names(notes(cluster = ~ area^time)))
  expect_length(notes(vcov = "jackknife", cluster = ~area), 0)
  fit <- fit_panel(y ~ s(z, J = 4):own, data, 0, cluster = ~area)
  expect_match(plot(fit)$labels$caption, "effective\\s+clusters")
})

test_that("a regime of few periods is named", {
  data$regime <- ifelse(data$time %in% 21:24, "crisis", "calm")
  notes <- function(...) fit_panel(y ~ s(z, regime, J = 2):x, data, 0, ...)$notes
  expect_match(notes()[["periods"]], "where `regime` is \"crisis\"")
  expect_false("periods" %in% names(notes(vcov = "jackknife")))
})

test_that("an error that one cluster alone informs is NA, whatever else is in the model", {
  for (vcov in list(~id, ~area, "twoway", jackknife ~ area)) {
    for (formula in list(y ~ s(bloc):own | id, y ~ s(bloc):own + w | id + time)) {
      fit <- fit_panel(formula, data, 0:1, vcov = vcov)
      expect_match(fit$notes[["pivotal"]], "\"alone\".*one (unit|cluster) only")
      for (table in list(
        sdlp_irf(fit, horizons = 0),
        sdlp_irf(fit, horizons = 0, model = "linear"),
        sdlp_irf(fit, average = TRUE)
      )) {
        expect_identical(is.na(table$std.error), c(TRUE, FALSE))
        expect_identical(is.na(table$band.low), c(TRUE, FALSE))
        expect_false(anyNA(table$estimate))
      }
      expect_true(all(is.na(sdlp_test(fit, "constant", draws = 100)$p.value)))
    }
  }
  expect_false(anyNA(sdlp_irf(fit_panel(y ~ s(bloc):own | id, data, 0))$std.error))
})

test_that("so is one that one period informs, but not under clusters that span periods", {
  data$regime <- ifelse(data$time == 21, "crisis", "calm")
  errors <- function(...) sdlp_irf(fit_panel(y ~ s(regime):own + w, data, 0, ...))$std.error
  expect_identical(is.na(errors()), c(FALSE, TRUE))
  expect_identical(is.na(errors(vcov = "jackknife")), c(FALSE, TRUE))
  expect_false(anyNA(errors(cluster = ~area)))
})

test_that("a spline with a coefficient for each unit, or a shock that one unit has, gives NA", {
  six <- transform(data[data$id <= 6, ], fixed = c(1, 2, 3.5, 5, 7, 9)[id])
  fit <- fit_panel(y ~ s(fixed, J = 6):own + w | id, six, 0, cluster = ~id)
  expect_true(all(is.na(sdlp_irf(fit)$std.error)))
  expect_false(anyNA(sdlp_irf(fit, model = "linear")$std.error))
  expect_match(fit$notes[["pivotal"]], "one unit only")
  treated <- fit_panel(y ~ s(1):I(own * (id == 3)) | id + time, data, 0, cluster = ~id)
  expect_identical(sdlp_irf(treated)$std.error, NA_real_)
})

test_that("a unit with its own category leaves the two-way error of the others as in fixest", {
  skip_if_not_installed("fixest")
  fit <- fit_panel(y ~ s(bloc):x | id, data, 0, vcov = "twoway")
  expected <- fixest_vcov(y ~ bloc:x | id, data, ~ id + time)
  expect_equal(sdlp_irf(fit)$std.error, c(NA, sqrt(expected[2, 2])), tolerance = 1e-7)
})

test_that("a negative two-way variance gives NA, and not zero", {
  # The scores cancel within every unit and every period.
  rows <- expand.grid(id = 1:6, time = 1:6)
  rows$x <- c(1, -1, 2, -2, 3, -3)[rows$time]
  rows$y <- rows$x + (-1)^rows$id
  fit <- fit_panel(y ~ s(1):x, rows, 0, vcov = "twoway")
  expect_identical(sdlp_irf(fit)$std.error, NA_real_)
  expect_match(fit$notes[["covariance"]], "negative eigenvalues")
})

test_that("tables and plots take an error that is NA", {
  fit <- fit_panel(y ~ s(bloc):own + w | id, data, 0:1, cluster = ~area)
  expect_output(print(summary(fit)), "alone")
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
  expect_identical(is.na(tidy(fit, horizons = 0)$std.error), c(TRUE, FALSE))
})

test_that("so does the model for fixest", {
  skip_if_not_installed("fixest")
  fit <- fit_panel(y ~ s(bloc):own + w | id, data, 0, cluster = ~area)
  expect_identical(unname(is.na(fixest::se(sdlp_fixest(fit)))), c(TRUE, FALSE, FALSE))
})
