# Data that can be fitted, with something that the user should know.

data <- example_panel(holes = 0)
model <- y ~ s(z, J = 5):x + w | region

test_that("missing and infinite values and zero weights are dropped, and counted by cause", {
  spoilt <- data
  spoilt$z[1:2] <- c(NA, NaN)
  spoilt$x[2:4] <- c(NA, Inf, NA)
  spoilt$w[5] <- log(0)
  spoilt$region[6] <- NA
  spoilt$size[7:12] <- c(NA, Inf, 0, 0, 0, 0)
  spoilt$y[13] <- -Inf
  fit <- expect_note(
    fit_aloud(model, spoilt, horizons = 0, weights = ~size),
    "dropped",
    "Rows dropped: 2 missing `z`, 1 infinite `x`, 1 missing `x`, 4 zero `size`, 5 more"
  )
  expect_same_fit(fit, fit_panel(model, data[-(1:13), ], horizons = 0, weights = ~size))
  expect_identical(
    do.call(paste, summary(fit)$dropped),
    c(
      c("z missing 2", "x infinite 1", "x missing 1", "w infinite 1", "region missing 1"),
      c("size infinite 1", "size missing 1", "size zero 4", "y infinite 1")
    )
  )
})

test_that("a dropped row still gives its outcome as a lead", {
  spoilt <- transform(data, w = replace(w, time == 10, NA))
  expect_identical(nobs(fit_panel(model, spoilt, horizons = 1)), 30L * 38L)
})

test_that("rows lost to lags are in the summary only", {
  expect_silent(fit <- fit_aloud(y ~ s(l(z), J = 4):x + l(d(y)), data))
  expect_identical(
    describe_dropped(fit$dropped),
    "60 with a lead or lag in a period that the unit lacks"
  )
})

test_that("singletons are found again at each horizon", {
  short <- data[data$id > 1 | data$time <= 3, ]
  fit <- expect_note(fit_aloud(y ~ s(z, J = 4):x | id, short, 0:3), "singletons", "Up to 1 ")
  diagnostics <- sdlp_diagnostics(fit)
  expect_identical(diagnostics$singletons, c(0L, 0L, 1L, 0L))
  expect_identical(diagnostics$nobs, 29L * (40L - 0:3) + c(3L, 2L, 0L, 0L))
})

test_that("a collinear or absorbed control is dropped by name, and never the sieve", {
  formula <- y ~ I(z^2 * x) + s(z, J = 5):x + w + I(2 * w) + sector | id
  dropped <- "`I(z^2 * x)`, `I(2 * w)`, and `sector`"
  fit <- expect_note(fit_aloud(formula, data), "collinear", dropped)
  expect_same_fit(fit, fit_panel(y ~ s(z, J = 5):x + w | id, data))
})

test_that("tied knots merge, and J is reported as it is", {
  skip_if_not_installed("sandwich")
  zeros <- pmax(data$z - quantile(data$z, 0.6, names = FALSE), 0)
  winsorised <- pmin(pmax(data$z, -1), 1)
  for (state in list(zeros, winsorised)) {
    tied <- transform(data, z = state)
    fit <- expect_note(fit_aloud(y ~ s(z, J = 12):x, tied, 0), "knots", "tied knots were merged")
    knots <- setdiff(quantile(state, 1:8 / 9), range(state))
    basis <- splines::bs(state, knots = knots, intercept = TRUE)
    expect_lt(ncol(basis), 12)
    expect_identical(sdlp_diagnostics(fit)$J, ncol(basis))
    expect_equal(unname(coef(fit)), unname(coef(lm(data$y ~ 0 + cbind(basis * data$x, 1)))))
  }
})

test_that("a horizon with too little data costs a warning, or an error if none is left", {
  expect_warning(
    fit <- fit_panel(model, data, c(0, 45, 50)),
    "horizons 45, 50",
    class = "sdlp_warning_horizon"
  )
  expect_same_fit(fit, fit_panel(model, data, 0))
  expect_refusal(fit_panel(model, data, 45:46), "estimation", "too few rows")
})

test_that("choosing the largest J gives one note for the fit", {
  wavy <- transform(data, y = sin(4 * z) * x + ahead(data, sin(4 * z) * x, -1))
  expect_note(
    fit_aloud(y ~ s(z, J = 4:9):x, wavy, 0:1),
    "largest",
    c("horizons 0, 1", "J = 4:19", "select = \"cv\"")
  )
})

test_that("few effective periods point to the jackknife", {
  sparse <- transform(data, x = x * (time %% 5 == 0))
  for (few in list(data[data$time <= 12, ], sparse)) {
    fit <- expect_note(fit_aloud(model, few, 0), "periods", "under-cover", "\"jackknife\"")
    v <- tapply(few$x^2, few$time, sum)
    expect_equal(sdlp_diagnostics(fit)$effective.periods, sum(v)^2 / sum(v^2))
  }
  expect_false("periods" %in% names(fit_panel(model, sparse, 0, vcov = "jackknife")$notes))
})

test_that("that note names the three periods with the largest weighted squares of the shock", {
  few <- transform(data[data$time <= 14, ], size = size * time, year = 1990 + time)
  top <- names(sort(tapply(few$size * few$x^2, few$year, sum), decreasing = TRUE))
  fit <- sdlp(model, few, 0, ~ id + year, weights = ~size, notes = FALSE)
  expect_match(fit$notes[["periods"]], sprintf("those of %s, %s,? and %s;", top[1], top[2], top[3]))
})

test_that("a lag as long as the sample gets a note", {
  expect_note(fit_aloud(model, data, lag = 39), "lag", "horizons 1, 2", "too narrow")
})

test_that("an exact fit gives zeros", {
  fit <- fit_panel(y ~ s(z):x + w | id, data, horizons = -1, outcome = "change")
  irf <- sdlp_irf(fit, c(-1, 1))
  expect_identical(unlist(irf[3:8], use.names = FALSE), numeric(12))
})

test_that("notes can be switched off, and the summary keeps them", {
  spoilt <- transform(data, w = replace(w, 1, NA))
  expect_silent(fit <- fit_aloud(model, spoilt, 0, notes = FALSE))
  expect_identical(unname(summary(fit)$notes), "Rows dropped: 1 missing `w`.")
  withr::with_options(list(fixest_notes = FALSE), expect_silent(fit_aloud(model, spoilt, 0)))
  withr::with_options(list(sdlp.notes = FALSE), expect_silent(fit_aloud(model, spoilt, 0)))
})

test_that("blank and padded labels are groups of their own, with a note", {
  blank <- transform(data, region = sub("a", "", region))
  padded <- transform(data, region = sub("a", "b ", region))
  for (rest in c("w | region", "region", "i(region, w)")) {
    expected <- sdlp_irf(fit_panel(cubic_formula(rest), data, 0), 0)
    fit <- expect_note(
      fit_aloud(cubic_formula(rest), blank, 0),
      "labels",
      "Blank values of `region`"
    )
    expect_equal(sdlp_irf(fit, 0), expected)
    expect_note(fit_aloud(cubic_formula(rest), padded, 0), "labels", "\"b \"", "trimws")
  }
  ids <- transform(data, id = paste0("firm", id, ifelse(id == 3 & time == 9, " ", "")))
  expect_note(fit_aloud(model, ids, 0), "labels", "\"firm3\" and \"firm3 \" in `id`")
  expect_silent(fit_aloud(model, transform(data, region = factor(region, c("", letters))), 0))
})
