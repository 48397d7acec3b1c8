data <- example_panel(periods = 100, holes = 0)
model <- y ~ s(z, J = 4):x

test_that("the summary's checks equal those made by hand, and respect gaps", {
  rows <- transform(data, x = x + 0.1 * w)[data$time != 50, ]
  series <- as.vector(tapply(rows$x, factor(rows$time, 1:100), mean))
  centred <- series - mean(series, na.rm = TRUE)
  expect_equal(
    summary(fit_panel(model, rows, 0))$shock,
    list(
      name = "x",
      periods = 99,
      mean = mean(rows$x),
      sd = sd(series, na.rm = TRUE),
      autocorrelation = mean(centred[-1] * centred[-100], na.rm = TRUE) /
        mean(centred^2, na.rm = TRUE),
      within = 1 - summary(lm(x ~ factor(time), rows))$r.squared
    )
  )
})

test_that("a shock far from mean zero gets a note, until the remedy is applied", {
  shifted <- transform(data, x = x + 1)
  expect_note(fit_aloud(model, shifted, 0), "shock", "`x` has mean", "Demean it", "`s(z)`")
  expect_silent(fit_aloud(y ~ s(z, J = 4):x + s(z), shifted, 0))
  expect_silent(fit_aloud(y ~ s(z, J = 4):I(x - mean(x)), shifted, 0))
})

test_that("an autocorrelated shock gets a note with the term to add, until that is there", {
  smooth <- transform(data, x = x + ahead(data, x, -1))[data$time > 1, ]
  smooth <- transform(smooth, x1 = ahead(smooth, x, -1), z1 = ahead(smooth, z, -1), q = x)
  notes <- function(formula) {
    grep("autocorrelated", fit_panel(formula, smooth, 0)$notes, value = TRUE)
  }
  expect_note(fit_aloud(model, smooth, 0), "shock", "`x` is autocorrelated", "`s(l(z)):l(x)`")
  expect_match(notes(y ~ s(z, J = 4):x + l(x)), "`s(l(z)):l(x)`", fixed = TRUE)
  expect_match(notes(y ~ s(l(z), J = 4):x), "`s(l(z, 2)):l(x)`", fixed = TRUE)
  expect_match(notes(y ~ s(1):x), "`l(x)`", fixed = TRUE)
  expect_match(notes(y ~ s(z, J = 4):I(x + w) | I(x + w) ~ q), "`s(l(z)):l(q)`", fixed = TRUE)
  expect_length(notes(y ~ s(z, J = 4):x + s(w, J = 4):l(x)), 2)
  expect_length(notes(y ~ s(z, J = 4):x + s(l(z), J = 4):l(x)), 0)
  expect_length(notes(y ~ s(z, J = 4):x + s(z1, J = 4):x1), 0)
  expect_length(notes(y ~ s(z, J = 4):I(x + w) + s(l(z), J = 4):l(q) | I(x + w) ~ q), 0)
  expect_length(notes(y ~ s(1):x + l(x)), 0)
})

test_that("a shock that varies within a period gets a note", {
  varied <- transform(data, x = x + 0.1 * w)
  expect_note(fit_aloud(model, varied, 0), "shock", "`x` varies within a period", "merged")
})

test_that("with an instrument, it is the instrument that is checked", {
  formula <- y ~ s(z, J = 4):x | x ~ q
  expect_silent(fit_aloud(formula, transform(data, x = x + 0.1 * w), 0))
  expect_note(fit_aloud(formula, transform(data, q = q + 1), 0), "shock", "`q` has mean")
})

test_that("the shock's lags are recognised in a wide panel that is sorted by time", {
  wave <- function(n) sin(seq_len(n) / 3)
  for (units in c(1000, 2000)) {
    wide <- sdlp_simulate(units, 38, shocks = wave, seed = 1)
    wide <- wide[order(wide$time), ]
    noted <- function(formula) any(grepl("autocorrelated", fit_panel(formula, wide, 0)$notes))
    expect_false(noted(y ~ s(1):x + l(x)))
    expect_true(noted(y ~ s(1):x + time))
  }
})

test_that("a state made from the shock of the same date gets a warning", {
  data <- transform(data, copy = 2 * x + 1, large = abs(x) > 1, price = 9 + x)
  made <- c("s(x):x", "s(I(z + x)):x", "s(l(x)):l(x)", "s(w, x > 0):x", "s(price):d(price)")
  for (term in c(made, "s(copy):x", "s(large):x", "s(x):pmax(x, -1)")) {
    formula <- stats::reformulate(sub("):", ", J = 2):", term, fixed = TRUE), "y")
    expect_warning(fit_panel(formula, data, 0), "marginal effect", class = "sdlp_warning_state")
  }
  for (term in c("s(l(x)):x", "s(l(price)):d(price)", "s(w):I(x * w)", "s(time):x", "s(q):x")) {
    formula <- stats::reformulate(sub("):", ", J = 2):", term, fixed = TRUE), "y")
    expect_no_warning(fit_panel(formula, data, 0))
  }
})

test_that("a horizon that the controls force to zero gets a note", {
  forced <- function(formula, ...) {
    notes <- fit_panel(formula, data, -4:0, ...)$notes
    unname(notes[names(notes) == "forced"])
  }
  expect_match(forced(y ~ s(z, J = 4):x + l(d(y), 1:2), outcome = "change"), "horizons -3, -2,")
  expect_match(forced(y ~ s(z, J = 4):x + l(y) | id), "At horizon -1,")
  expect_length(forced(y ~ s(z, J = 4):x + w, outcome = "change"), 0)
})
