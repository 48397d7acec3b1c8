at <- c(-1.5, -0.2, 0.4, 1.7)

# The regressors and outcome of a dense fit, net of its fixed effects and scaled by the root of
# the weights. Sieve columns that lm() dropped are left out.
demeaned <- function(dense) {
  design <- model.matrix(dense$model)[, !is.na(coef(dense$model))]
  root <- sqrt(if (is.null(weights(dense$model))) 1 else weights(dense$model))
  columns <- cbind(design, lead = dense$rows$lead) * root
  dummies <- startsWith(colnames(columns), "factor(")
  if (any(dummies)) {
    dummies[1] <- TRUE
    columns <- qr.resid(qr(columns[, dummies]), columns[, !dummies])
  }
  list(x = columns[, -ncol(columns)], y = columns[, "lead"], time = dense$rows$time)
}

# Row t is the estimate from all periods less the estimate without period t.
refit_changes <- function(net) {
  all <- qr.solve(net$x, net$y)
  t(sapply(sort(unique(net$time)), function(t) {
    all - qr.solve(net$x[net$time != t, ], net$y[net$time != t])
  }))
}

refit_error <- function(net) {
  sum(sapply(unique(net$time), function(t) {
    out <- net$time == t
    sum((net$y[out] - net$x[out, , drop = FALSE] %*% qr.solve(net$x[!out, ], net$y[!out]))^2)
  }))
}

jackknife_cases <- list(
  list("", character()),
  list("| id", "id"),
  list("| sector^time", "cell"),
  list("| id + sector^time", c("id", "cell")),
  list("| id + region", c("id", "region")),
  list("| id + region + time", c("id", "region", "time"))
)

jackknife_panel <- function() {
  data <- example_panel()
  cbind(data, cell = paste(data$sector, data$time))
}

test_that("the covariance equals clubSandwich's CR3 by period", {
  skip_if_not_installed("clubSandwich")
  data <- jackknife_panel()
  for (case in jackknife_cases) {
    formula <- as.formula(paste("y ~ s(z, J = 6):x + w", case[[1]]))
    fit <- fit_panel(formula, data, vcov = "jackknife", lag = 0, weights = ~size, reference = 0)
    rows <- dense_rows(data, 2, effects = case[[2]])
    dense <- dense_model(rows, 6, effects = case[[2]], weights = rows$size)
    net <- demeaned(dense)
    covariance <- as.matrix(clubSandwich::vcovCR(lm(net$y ~ 0 + net$x), net$time, "CR3"))
    dimnames(covariance) <- list(colnames(net$x), colnames(net$x))
    expect_estimates(sdlp_irf(fit, at, 2), dense_response(dense, at, 0, covariance = covariance))
    expect_equal(vcov(fit, 2)["w", "w"], covariance["w", "w"], tolerance = 1e-8)
  }
})

test_that("cross-validation equals refitting without each period", {
  data <- jackknife_panel()
  for (case in jackknife_cases) {
    formula <- as.formula(paste("y ~ s(z, J = 4:9):x + w", case[[1]]))
    rows <- dense_rows(data, 1, effects = case[[2]])
    errors <- sapply(4:9, function(J) {
      refit_error(demeaned(dense_model(rows, J, effects = case[[2]])))
    })
    for (vcov in c("hac", "jackknife")) {
      fit <- fit_panel(formula, data, horizons = 1, vcov = vcov, select = "cv")
      expect_equal(sdlp_diagnostics(fit, TRUE)$criterion, errors / nrow(rows), tolerance = 1e-8)
      expect_identical(sdlp_diagnostics(fit)$J, 3L + which.min(errors))
    }
  }
})

test_that("intervals use Bartlett weights and each state's degrees of freedom", {
  data <- subset(example_panel(), time != 20)
  fit <- fit_panel(y ~ s(z, J = 5):x + w | id, data, vcov = "jackknife", lag = 2)
  dense <- dense_model(dense_rows(data, 1, effects = "id"), 5, effects = "id")
  net <- demeaned(dense)
  periods <- sort(unique(net$time))
  # The response at four states, then the control.
  loadings <- rbind(cbind(0, predict(dense$basis, at)), c(1, numeric(5)))
  changes <- refit_changes(net) %*% t(loadings)
  error <- sqrt(diag(t(changes) %*% pmax(1 - as.matrix(dist(periods)) / 3, 0) %*% changes))
  shares <- rowsum((net$x %*% solve(crossprod(net$x), t(loadings)))^2, net$time)
  df <- 1 / (colSums(shares^2) / colSums(shares)^2 + 4 / (3 * length(periods)))
  margins <- c(
    with(sdlp_irf(fit, at, 1), conf.high - estimate),
    diff(confint(fit, "w", horizon = 1)[1, ]) / 2
  )
  expect_equal(unname(margins), qt(0.975, df) * error, tolerance = 1e-8)
})

test_that("the critical value runs over the candidates up to two beyond the chosen", {
  data <- example_panel()
  fit <- fit_panel(y ~ s(z, J = 4:12):x + w, data, horizons = 0, vcov = "jackknife")
  grid <- sdlp_irf(fit, draws = 100)$state
  withr::local_seed(2)
  multipliers <- matrix(rnorm(40 * 20000), ncol = 40)
  maxima <- lapply(4:min(12, sdlp_diagnostics(fit)$J + 2), function(J) {
    dense <- dense_model(dense_rows(data, 0), J)
    changes <- refit_changes(demeaned(dense))[, dense$names] %*% t(predict(dense$basis, grid))
    apply(abs(multipliers %*% scale(changes, FALSE, sqrt(colSums(changes^2)))), 1, max)
  })
  irf <- sdlp_irf(fit, 0, draws = 1e5)
  df <- uniroot(
    function(df) qt(0.975, df) - (irf$conf.high - irf$estimate) / irf$std.error,
    c(1, 99)
  )
  critical <- qnorm(pt((irf$band.high - irf$estimate) / irf$std.error, df$root))
  # The simulation's standard error is about 0.01.
  expect_lt(abs(critical - quantile(Reduce(pmax, maxima), 0.95)), 0.04)
})

test_that("with an instrument it equals refitting two-stage least squares", {
  data <- example_panel()
  fit <- fit_panel(y ~ s(z, J = 5):x + w | x ~ q, data, horizons = 0, vcov = "jackknife")
  basis <- splines::bs(data$z, df = 5, intercept = TRUE)
  estimate <- function(rows) {
    instruments <- cbind(basis * data$q, 1, data$w)[rows, ]
    regressors <- cbind(basis * data$x, 1, data$w)[rows, ]
    solve(crossprod(instruments, regressors), crossprod(instruments, data$y[rows]))
  }
  changes <- sapply(1:40, function(t) estimate(TRUE) - estimate(data$time != t))
  expect_equal(unname(vcov(fit)), tcrossprod(changes), tolerance = 1e-8)
})

test_that("the default lag is 0 only when a control is a lag of the outcome", {
  data <- example_panel()
  data$growth <- 100 * (ahead(data, data$y, -1) - ahead(data, data$y, -2))
  lags <- function(formula) sdlp_diagnostics(fit_panel(formula, data, vcov = "jackknife"))$lag
  expect_identical(lags(y ~ s(z):x + w + l(w)), 0:2)
  expect_identical(lags(y ~ s(z):x), 0:2)
  expect_identical(lags(y ~ s(z):x + l(y)), integer(3))
  expect_identical(lags(y ~ s(z):x + growth), integer(3))
})

test_that("period dummies give the jackknife of period effects, with no note", {
  data <- example_panel()
  dummies <- fit_panel(y ~ s(z, J = 4:7):x + w + factor(time), data, 0, vcov = "jackknife")
  expect_same_irf(dummies, fit_panel(y ~ s(z, J = 4:7):x + w | time, data, 0, vcov = "jackknife"))
  expect_false("pivotal" %in% names(dummies$notes))
})

test_that("a value seen in one period only gets a note, and leaves the others' errors right", {
  data <- example_panel()
  data$group <- ifelse(data$time == 7 & data$id < 10, "rare", ifelse(data$z > 0, "high", "low"))
  fit <- function(data) {
    sdlp(y ~ s(group):x - 1, data, 0, panel.id = ~ id + time, vcov = "jackknife")
  }
  expect_message(with_rare <- fit(data), class = "sdlp_note_pivotal")
  expect_equal(vcov(with_rare)[1:2, 1:2], vcov(fit(subset(data, group != "rare"))))
  expect_true(all(is.finite(vcov(with_rare))))
})

test_that("a unit's first outcome does not pass for a lag, in either order of the rows", {
  by_unit <- sdlp_simulate(2000, 8, seed = 1)
  by_unit$first <- by_unit$y[by_unit$time == 1][by_unit$id]
  for (data in list(by_unit, by_unit[order(by_unit$time), ])) {
    lag <- function(formula) {
      sdlp_diagnostics(fit_panel(formula, data, 2, vcov = "jackknife", subset = ~ time > 1))$lag
    }
    expect_identical(lag(y ~ s(z, J = 4):x + first), 2L)
    expect_identical(lag(y ~ s(z, J = 4):x + l(y)), 0L)
    expect_identical(lag(y ~ s(z, J = 4):x + l(y, fill = 0)), 0L)
  }
})
