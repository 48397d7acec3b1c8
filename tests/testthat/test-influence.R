data <- example_panel(15, 20)
data$date <- seq(as.Date("2001-01-01"), by = "quarter", length.out = 20)[data$time]

test_that("shares and responses without a period are those of lm(), under any covariance", {
  rows <- dense_rows(data, 1, effects = c("sector", "time"))
  rows$cell <- paste(rows$sector, rows$time)
  rows <- rows[ave(rows$x, rows$cell, FUN = length) > 1, ]
  basis <- splines::bs(rows$z, df = 5)
  design <- cbind(basis * rows$x, rows$w)
  loadings <- c(predict(basis, 1) - predict(basis, 0), 0)
  without <- function(period) {
    model <- lm(lead ~ 0 + design + cell, rows, weights = size, subset = time != period)
    sum(loadings * coef(model)[1:6])
  }
  net <- residuals(lm(design ~ cell, rows, weights = size)) * sqrt(rows$size)
  information <- rowsum(drop(net %*% solve(crossprod(net), loadings))^2, rows$time)
  for (vcov in c("hac", "jackknife", "twoway")) {
    fit <- sdlp(
      y ~ s(z, J = 6):x + w | sector^time,
      data,
      horizons = 1,
      panel.id = ~ id + date,
      weights = ~size,
      reference = 0,
      vcov = vcov,
      notes = FALSE
    )
    table <- sdlp_influence(fit, 1, shock = 2)
    expect_named(table, c("horizon", "time", "state", "share", "estimate"))
    expect_equal(table$time, sort(unique(rows$date)), label = vcov)
    expect_equal(table$share, c(information) / sum(information), tolerance = 1e-7, label = vcov)
    expect_equal(table$estimate, 2 * sapply(1:19, without), tolerance = 1e-7, label = vcov)
  }
})

test_that("with unit effects it is the regression on the demeaned rows", {
  demeaned <- function(values) values - ave(values, data$id)
  design <- apply(cbind(data$x, data$x * data$z, data$x * data$z2), 2, demeaned)
  without <- function(time) {
    kept <- data$time != time
    sum(lm.fit(design[kept, ], demeaned(data$y)[kept])$coefficients * c(1, mean(data$z), 0.5))
  }
  fit <- fit_panel(y ~ s(z, J = 2):x + s(z2, J = 2):x | id, data, 0)
  expect_equal(sdlp_influence(fit, 0.5, term = 2)$estimate, sapply(1:20, without), tolerance = 1e-7)
})

test_that("an instrumented response without a period is the refit's", {
  fit <- fit_panel(y ~ s(z, J = 2):x + w | x ~ q, data, 0)
  without <- function(time) {
    rows <- data[data$time != time, ]
    instruments <- with(rows, cbind(q, q * z, 1, w))
    regressors <- with(rows, cbind(x, x * z, 1, w))
    sum(solve(crossprod(instruments, regressors), crossprod(instruments, rows$y))[1:2])
  }
  expect_equal(sdlp_influence(fit, 1)$estimate, sapply(1:20, without), tolerance = 1e-7)
})

test_that("the fit's own J is kept, and every response's shares sum to one", {
  fit <- fit_panel(y ~ s(z):x + w, data, 0:1)
  table <- sdlp_influence(fit)
  expect_equal(c(tapply(table$share, table[c("state", "horizon")], sum)), rep(1, 10))
  fixed <- fit_panel(y ~ s(z, J = sdlp_diagnostics(fit)$J[1]):x + w, data, 0, vcov = "jackknife")
  expect_equal(table[table$horizon == 0, ], sdlp_influence(fixed))
})

test_that("so is a J that cross-validation over clusters chose, in each term and horizon", {
  data <- example_panel()
  formula <- y ~ s(z):x + s(z2, J = 2:4):q + w
  fit <- fit_panel(formula, data, 0:2, vcov = "jackknife", cluster = ~ I(time %/% 4))
  chosen <- sdlp_diagnostics(fit, term = 1:2)
  for (h in 0:2) {
    J <- chosen$J[chosen$horizon == h]
    fixed <- fit_panel(y ~ s(z, J = J[1]):x + s(z2, J = J[2]):q + w, data, h, vcov = "jackknife")
    table <- sdlp_influence(fit, 0.5, term = 2)
    expect_equal(table$estimate[table$horizon == h], sdlp_influence(fixed, 0.5, term = 2)$estimate)
  }
})

test_that("a panel in files has the influence that it has in memory", {
  skip_if_not_installed("arrow")
  skip_if_not_installed("dplyr")
  file <- withr::local_tempfile(fileext = ".parquet")
  arrow::write_parquet(data, file)
  influence <- function(data) {
    sdlp_influence(sdlp(y ~ s(z, J = 4):x | id, data, 0:1, ~ id + date, notes = FALSE), 0)
  }
  expect_equal(influence(file), influence(data))
})

test_that("what has no answer is NA, and a lean fit asks for its rows", {
  fit <- fit_panel(y ~ s(z, J = 4):x | time, data, 0, lean = TRUE)
  expect_error(sdlp_influence(fit), class = "sdlp_error_lean")
  expect_warning(far <- sdlp_influence(fit, 99, data = data), class = "sdlp_warning_support")
  expect_true(all(is.na(far[c("share", "estimate")])))
  expect_true(all(is.na(sdlp_influence(fit, 0, model = "scalar", data = data)$estimate)))
})

test_that("a fit that was saved before calendars were kept still names its periods", {
  old <- readRDS(test_path("fixtures", "fit-v1.rds"))$rows$fit
  table <- sdlp_influence(old, 0)
  expect_equal(table, sdlp_influence(update(old), 0), tolerance = 1e-7)
})

test_that("a recursive fit under the jackknife over clusters needs a fixed J", {
  fit <- function(formula) {
    fit_panel(formula, data, 0:1, vcov = "jackknife", cluster = ~id, intermediate = "recursive")
  }
  data$own <- data$x + data$w
  expect_refusal(sdlp_influence(fit(y ~ s(z, J = 4:6):own), 0), "unsupported", "Fix J")
  table <- sdlp_influence(fit(y ~ s(z, J = 4):own), 0)
  expect_equal(as.vector(tapply(table$share, table$horizon, sum)), c(1, 1))
})
