data <- example_panel()
model <- y ~ s(z, J = 4):x + w | id

held <- function(values, share) {
  bounds <- stats::quantile(values, c(share, 1 - share), na.rm = TRUE, names = FALSE)
  pmin(pmax(values, bounds[1]), bounds[2])
}

summed_change <- function(data, h) {
  leads <- if (h < 0) h:-1 else 0:h
  Reduce(`+`, lapply(leads, function(j) ahead(data, data$y, j) - ahead(data, data$y, -1)))
}

expect_regression <- function(fit, data, h, lead, weighted = FALSE) {
  rows <- dense_rows(data, h, effects = "id", lead = lead)
  dense <- dense_model(rows, 4, effects = "id", weights = if (weighted) rows$size)
  expect_estimates(sdlp_irf(fit, -1:1, h, draws = 100), dense_response(dense, -1:1))
}

test_that("`sum_change` is the sum of the changes since before the shock", {
  fit <- fit_panel(model, data, c(-3, -1, 0, 3), outcome = "sum_change", weights = ~size)
  for (h in c(-3, 0, 3)) {
    expect_regression(fit, data, h, summed_change(data, h), weighted = TRUE)
  }
  expect_equal(sdlp_irf(fit, 0, -1, draws = 100)$estimate, 0)
  expect_output(print(fit), "(y[t] - y[t-1]) + ... + (y[t+h] - y[t-1])", fixed = TRUE)
})

test_that("with `multiplier` it is the ratio of two sums, as two-stage least squares gives it", {
  skip_if_not_installed("fixest")
  model <- y ~ s(1):x + w | id | x ~ q
  notes <- shown_notes(fit <- fit_aloud(model, data, 2, outcome = "sum_change", multiplier = TRUE))
  expect_false("multiplier" %in% names(notes))
  data$lead <- summed_change(data, 2)
  data$spent <- data$x + ahead(data, data$x, 1) + ahead(data, data$x, 2)
  expected <- fixest::feols(lead ~ w | id | spent ~ q, data, notes = FALSE)
  expect_equal(unname(coef(fit)), unname(coef(expected)), tolerance = 1e-8)
})

test_that("`winsor` holds each horizon's left-hand side within its own quantiles", {
  data$w[1:40] <- NA
  for (share in c(0.001, 0.05, 0.49)) {
    fit <- fit_panel(model, data, c(0, 3), outcome = "change", winsor = share, weights = ~size)
    for (h in c(0, 3)) {
      change <- replace(ahead(data, data$y, h) - ahead(data, data$y, -1), is.na(data$w), NA)
      expect_regression(fit, data, h, held(change, share), weighted = TRUE)
    }
  }
  expect_output(print(fit), "49% and 51%")
  expect_same_fit(fit_panel(model, data, winsor = 0), fit_panel(model, data))
  for (share in list(-0.1, 0.5, 1, NA, "1%", c(0.01, 0.99))) {
    expect_refusal(fit_panel(model, data, winsor = share), "argument", "`winsor`")
  }
})

test_that("a winsorised fit is that of a column made by hand, in its covariances and draws", {
  data$lead <- held(ahead(data, data$y, 1), 0.05)
  for (rest in c("~ s(z):x + s(z2, J = 4):q | id + time", "~ s(z, J = 4):x | id | x ~ q")) {
    jackknife <- function(outcome, ...) {
      formula <- stats::as.formula(paste(outcome, rest))
      fit_panel(formula, data, ..., select = "aic", vcov = "jackknife", lag = 0)
    }
    fit <- jackknife("y", 1, winsor = 0.05)
    by_hand <- jackknife("lead", 0)
    expect_equal(residuals(fit), residuals(by_hand))
    table <- function(fit) sdlp_contrast(fit, 1, -1, term = 1)[c("estimate", "std.error")]
    expect_equal(table(fit), table(by_hand))
  }
  drawn <- function(...) {
    fit <- sdlp_calibrate(fit_panel(..., data = data, lag = 0), draws = 99)
    sdlp_irf(fit)$conf.high
  }
  expect_equal(drawn(y ~ s(1):x, horizons = 1, winsor = 0.05), drawn(lead ~ s(1):x, horizons = 0))
})

test_that("the bounds are exact over many shards, threads and pieces", {
  large <- example_panel(units = 1500, periods = 30)
  large$y <- round(large$y, 2)
  fit <- function(...) fit_panel(y ~ s(1):x, large, 1, winsor = 0.02, ...)
  expected <- stats::lm(held(ahead(large, y, 1), 0.02) ~ x, large)
  expect_equal(unname(coef(fit(nthreads = 1))), unname(rev(coef(expected))), tolerance = 1e-10)
  expect_identical(coef(fit(nthreads = 2)), coef(fit(nthreads = 1)))
  local_pieces()
  expect_as_in_memory(model, local_parquet(data), data, winsor = 0.03, outcome = "sum_change")
})
