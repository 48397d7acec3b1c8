skip_if_not_installed("fixest")

data <- example_panel()

test_that("etable() prints the fit's numbers, names, outcome, effects and errors", {
  fit <- fit_panel(y ~ s(z, J = 4):x + l(w) | id + sector^time, data, outcome = "change", lag = 2)
  table <- fixest::etable(sdlp_fixest(fit, 0), sdlp_fixest(fit, 2), digits = "r4", signif.code = NA)
  cells <- stats::setNames(trimws(table[[3]]), table[[1]])
  expect_identical(
    unname(cells[sub(":", " x ", names(coef(fit, 2)))]),
    sprintf("%.4f (%.4f)", coef(fit, 2), sqrt(diag(vcov(fit, 2))))
  )
  expect_identical(cells[["Dependent Var.:"]], "y[t+2]-y[t-1]")
  expect_identical(unname(cells[c("id", "sector-time")]), c("Yes", "Yes"))
  expect_match(cells[["S.E. type"]], "Dris.*(L=2)")
})

test_that("the object's own statistics are those of the regression written by hand", {
  fit <- fit_panel(y ~ s(z):x + w | id, data, weights = ~size)
  converted <- sdlp_fixest(fit, 1, "linear")
  rows <- dense_rows(data, 1)
  by_hand <- fixest::feols(lead ~ x + I(z * x) + w | id, rows, weights = ~size)
  expect_equal(fixest::r2(converted, c("r2", "wr2")), fixest::r2(by_hand, c("r2", "wr2")))
  expect_equal(c(vcov(converted, "iid")), c(vcov(by_hand, "iid")))
  expect_equal(c(vcov(converted, ~time)), c(vcov(by_hand, ~time)))
  expect_equal(c(fixest::fixef(converted)$id), c(fixest::fixef(by_hand)$id))
  expect_equal(as.matrix(confint(converted)), confint(fit, horizon = 1, model = "linear"))
})

test_that("instrumented fits print, with the jackknife's p-values and its widest interval", {
  fit <- fit_panel(y ~ s(z, J = 4):x + w | id | x ~ q, data, 1, vcov = "jackknife", lag = 0)
  converted <- sdlp_fixest(fit)
  expect_equal(as.vector(fixest::pvalue(converted)), tidy(fit, "coefficients")$p.value)
  expect_equal(max(confint(fit)[, 2] - confint(converted)[, 2]), 0)
  expect_output(print(converted), "y[t+1]", fixed = TRUE)
  expect_output(print(converted), "Period jackknife (L=0)", fixed = TRUE)
  expect_true("s(z)4 x x" %in% fixest::etable(converted)[[1]])
})

test_that("neither scale, odd names nor dropped controls get in the way", {
  data <- transform(data, z = z + 1e6, x = 1e-6 * x, size = 1e-12 * size)
  data$`a: 5%` <- 1e-8 * data$w
  fit <- fit_panel(y ~ s(z):x + `a: 5%` + sector | id, data, 0, weights = ~size)
  for (model in c("sieve", "linear")) {
    expect_identical(coef(sdlp_fixest(fit, model = model)), coef(fit, model = model))
  }
  expect_equal(residuals(sdlp_fixest(fit)), residuals(fit), tolerance = 1e-6)
})

test_that("a model that does not exist is an error", {
  fit <- fit_panel(y ~ s(z):x | time, data)
  expect_error(sdlp_fixest(fit, 0, "scalar"), "absorb", class = "sdlp_error_unsupported")
  expect_error(sdlp_fixest(fit, 7), class = "sdlp_error_argument")
  expect_error(sdlp_fixest(data), class = "sdlp_error_argument")
})

test_that("a horizon that fixest cannot run gets a classed error", {
  skip_if_not_installed("fixest")
  fit <- fit_panel(y ~ s(z):x | id, horizons = -1, outcome = "change")
  expect_error(sdlp_fixest(fit), class = "sdlp_error_estimation")
})

test_that("it predicts on new data as the regression written by hand does", {
  data$firm <- paste0("f", 100 - data$id)
  data$late <- data$time %/% 10
  data$lagged <- ahead(data, data$y, -1)
  new <- transform(data, x = x + 1, z = z / 2, w = -w)
  for (effects in c("", "| firm", "| firm + sector^late")) {
    fit <- fit_panel(as.formula(paste("y ~ s(z, J = 4):x + w + l(y)", effects)), data, 1)
    rows <- transform(data, lead = ahead(data, y, 1))
    sides <- c(sieve = "x + x:z + x:I(z^2) + x:I(z^3)", linear = "x + x:z", scalar = "x")
    for (model in names(sides)) {
      formula <- as.formula(paste("lead ~", sides[[model]], "+ w + lagged", effects))
      by_hand <- fixest::feols(formula, rows, notes = FALSE, fixef.tol = 1e-10)
      converted <- sdlp_fixest(fit, model = model)
      expect_equal(predict(converted, new), predict(by_hand, new), tolerance = 1e-6)
      expect_equal(
        predict(converted, fixest::fixest_data(converted)),
        fitted(by_hand),
        tolerance = 1e-6
      )
    }
  }
  expect_setequal(names(fixest::fixef(converted, notes = FALSE)$firm), data$firm)
  expect_error(predict(converted, new[names(new) != "w"]), class = "sdlp_error_newdata")
  expect_warning(
    far <- predict(sdlp_fixest(fit), transform(new, z = 99)),
    class = "sdlp_warning_support"
  )
  expect_true(all(is.na(far)))
})

test_that("fixest's other covariances are those of the regression written by hand", {
  fit <- fit_panel(y ~ s(z):x + w | id, data, 1)
  converted <- sdlp_fixest(fit, model = "linear")
  by_hand <- fixest::feols(
    lead ~ x + I(z * x) + w | id,
    dense_rows(data, 1),
    panel.id = ~ id + time
  )
  kinds <- list(
    "DK",
    "NW",
    "cluster",
    "hetero",
    "HC3",
    ~region,
    ~ id + time,
    fixest::vcov_DK("time", 2),
    fixest::vcov_NW("id", "time", 1)
  )
  for (kind in kinds) {
    expect_equal(c(vcov(converted, kind)), c(vcov(by_hand, kind)), info = deparse(kind))
  }
})

test_that("leverages hold with an intercept, and with an absorbed level", {
  rows <- dense_rows(data, 0)
  plain <- sdlp_fixest(fit_panel(y ~ s(z, J = 4):x + w, data, 0))
  expect_equal(hatvalues(plain), unname(hatvalues(lm(lead ~ x + poly(z, 3):x + w, rows))))
  absorbed <- sdlp_fixest(fit_panel(y ~ s(z, J = 4):x + w | sector^time, data, 0))
  by_hand <- fixest::feols(lead ~ poly(z, 3):x + w | sector^time, rows, notes = FALSE)
  expect_equal(hatvalues(absorbed), hatvalues(by_hand))
  expect_equal(predict(absorbed, rows), fitted(by_hand))
})

test_that("several terms give the regression written by hand, under any covariance", {
  data <- transform(data, slump = time %% 3 == 0, q2 = q * w)
  rows <- dense_rows(data, 1)
  cubic <- "x:z + x:I(z^2) + x:I(z^3)"
  cases <- list(
    c("s(z, J = 4):x + s(size, J = 2):x + z2", paste("x +", cubic, "+ x:size + z2")),
    c("s(z, J = 4):x + s(size, J = 2):x + z2 | time", paste(cubic, "+ x:size + z2 | time")),
    c("s(z, J = 4):x + s(1):w + z2 | time", paste(cubic, "+ w + z2 | time")),
    c("s(z, slump, J = 2):x + z2 | time", "x:z + x:z:slump + z2 | time"),
    c(
      "s(z, J = 2):x + s(size, J = 2):x + s(1):w + z2 | id | x ~ q",
      "w + z2 | id | x + I(x * z) + I(x * size) ~ q + I(q * z) + I(q * size)"
    )
  )
  for (case in cases) {
    fit <- fit_panel(as.formula(paste("y ~", case[1])), data, 1)
    by_hand <- fixest::feols(as.formula(paste("lead ~", case[2])), rows, notes = FALSE)
    converted <- sdlp_fixest(fit)
    expect_identical(coef(converted), coef(fit))
    expect_equal(residuals(converted), residuals(by_hand), tolerance = 1e-7)
    expect_equal(predict(converted, rows), rows$lead - residuals(by_hand), tolerance = 1e-7)
    plain <- fixest::ssc(K.adj = FALSE, G.adj = FALSE)
    for (model in c("sieve", "linear")) {
      expect_equal(
        c(vcov(sdlp_fixest(fit, model = model), ~time, ssc = plain)),
        c(vcov(fit, model = model, lag = 0)),
        tolerance = 1e-7
      )
    }
  }
})

test_that("the scalar model leaves out an absorbed shock, and a multiplier sums its shock", {
  fit <- fit_panel(y ~ s(z, J = 4):x + s(1):w | time, data, 0)
  expect_equal(coef(sdlp_fixest(fit, model = "scalar")), coef(fit, model = "scalar")["w"])
  fit <- fit_panel(y ~ s(z, J = 2):x | id | x ~ q, data, 2, outcome = "sum", multiplier = TRUE)
  expect_identical(coef(sdlp_fixest(fit)), coef(fit))
  expect_error(predict(sdlp_fixest(fit), data), class = "sdlp_error_unsupported")
})

test_that("the user's columns are not hidden by the regression's", {
  data <- transform(data, outcome = sector, weight = sector)
  model <- sdlp_fixest(fit_panel(y ~ s(z, J = 4):x + w, data, 0, weights = ~size))
  errors <- function(cluster) as.vector(fixest::se(model, cluster = cluster))
  expect_identical(errors(~outcome), errors(~sector))
  expect_identical(errors(~weight), errors(~sector))
})

test_that("variances that fixest's repair would inflate get a note", {
  convert <- function(scale) {
    sdlp_fixest(sdlp(y ~ s(z, J = 4):I(scale * x) + w | id, data, 0, ~ id + time))
  }
  expect_note(convert(1e9), "scale", "vcov_fix = FALSE")
  expect_false("scale" %in% names(shown_notes(convert(1))))
})

test_that("new rows are refused where fixest would compute other fixed effects for them", {
  model <- sdlp_fixest(fit_panel(y ~ s(z, J = 4):x | I(size > median(size)), data, 0))
  expect_refusal(predict(model, data[data$size > 1, ]), "unsupported", "median(size)")
})

test_that("names with spaces serve in every role", {
  spaced <- stats::setNames(data, paste("my", names(data)))
  for (instrument in c("", "| x ~ q")) {
    plain <- paste("y ~ s(z, J = 2):x + w | id + sector^region", instrument)
    written <- gsub("\\b([a-z]{2,}|[qwxyz])\\b", "`my \\1`", plain)
    fit <- sdlp(
      as.formula(written),
      spaced,
      1,
      ~ `my id` + `my time`,
      weights = ~`my size`,
      notes = FALSE
    )
    converted <- sdlp_fixest(fit)
    expected <- sdlp_fixest(fit_panel(as.formula(plain), data, 1, weights = ~size))
    expect_equal(unname(coef(converted)), unname(coef(expected)))
    expect_equal(predict(converted, spaced), predict(expected, data))
    expect_equal(c(vcov(converted, "cluster")), c(vcov(expected, "cluster")))
    effects <- function(model) unname(fixest::fixef(model, notes = FALSE)[1:2])
    expect_equal(effects(converted), effects(expected))
    expect_match(fixest::etable(converted)[[1]], "my ?id", all = FALSE)
    expect_output(print(converted), "my id")
  }
})
