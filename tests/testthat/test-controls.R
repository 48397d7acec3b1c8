data <- example_panel()

test_that("factors and interactions equal model.matrix()", {
  data$grade <- cut(data$z2, 3, c("low", "mid", "high"), ordered_result = TRUE)
  data$summed <- C(factor(data$sector), contr.sum)
  cases <- c(
    c("region", "0 + region + factor(sector)", "region * w", "region:w", "w + region:w"),
    c("region * factor(sector)", "0 + region:factor(sector)", "region / w", "(w + z2 + size)^2"),
    c("grade", "summed * w", "I(w > 0)", "poly(w, 2):region", "log(size) - 1")
  )
  for (rest in cases) {
    fit <- fit_panel(cubic_formula(rest), data, 0)
    controls <- model.matrix(reformulate(rest), data)
    expect_identical(names(coef(fit))[-(1:4)], colnames(controls), info = rest)
    expect_controls(fit, data, controls, info = rest)
  }
})

test_that("a factor is coded on the rows in use", {
  fit <- fit_panel(cubic_formula("factor(region)"), data, 0, subset = ~ region != "a")
  rows <- data[data$region != "a", ]
  expect_controls(fit, rows, model.matrix(~region, rows))
  one <- cubic_formula("region")
  expect_note(fit_aloud(one, data[data$region == "b", ], 0), "collinear", "`regionb`")
})

test_that("a level for missing values is a category like any other", {
  data$known <- addNA(factor(data$region, c("a", "b", "c")))
  for (rest in c("%s", "i(%s)", "w | %s")) {
    expect_same_fit(
      fit_panel(cubic_formula(sprintf(rest, "known")), data, 0),
      fit_panel(cubic_formula(sprintf(rest, "region")), data, 0)
    )
  }
})

test_that("an ordered factor may have more levels than contr.poly() allows", {
  data$cell <- ordered(seq_len(nrow(data)) %% 100)
  expect_same_irf(
    fit_panel(cubic_formula("cell"), data, 0),
    fit_panel(cubic_formula("1 | cell"), data, 0)
  )
})

test_that("s() as a control equals bs()", {
  spline <- function(...) splines::bs(data$w, ..., intercept = TRUE)
  fit <- function(rest) fit_panel(cubic_formula(rest), data, 1)
  expect_controls(fit("s(w)"), data, cbind(1, spline(df = 5)[, -1]), h = 1)
  expect_controls(fit("0 + s(w, J = 7)"), data, spline(df = 7), h = 1)
  expect_controls(fit("s(w, knots = 0:1)"), data, cbind(1, spline(knots = 0:1)[, -1]), h = 1)
  expect_controls(fit("s(region)"), data, model.matrix(~region, data), h = 1)
  expect_same_irf(fit("s(l(w), J = 4)"), fit("l(w) + l(w)^2 + l(w)^3"))
  expect_refusal(fit("s(w, J = 4:6)"), "formula", "one number")
})

test_that("a repeated control counts once, and two that share a name are both kept", {
  expect_silent(fit <- fit_aloud(cubic_formula("l(w, 1:2) + l(w, 2)"), data, 0))
  expect_named(coef(fit)[-(1:5)], c("l(w, 1)", "l(w, 2)"))
  data$regionb <- data$w
  fit <- fit_panel(cubic_formula("region + regionb"), data, 0)
  expect_controls(fit, data, model.matrix(~ region + w, data))
})

test_that("a spline control merges knots that differ only by rounding, as a term does", {
  heap <- which(abs(data$w - 0.3) < 0.9)
  data$exact <- replace(data$w, heap, 0.3)
  data$rounded <- replace(data$exact, heap[c(TRUE, FALSE)], 0.1 + 0.2)
  fit <- function(rest) fit_panel(cubic_formula(rest), data, 0)
  expect_same_fit(fit("s(rounded, J = 9)"), fit("s(exact, J = 9)"))
})
