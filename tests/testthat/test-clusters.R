data <- terms_panel()
data$own <- data$x + sin(data$id * data$time)

test_that("two-way errors are fixest's without its small-sample factors", {
  skip_if_not_installed("fixest")
  data$b <- splines::bs(data$z, df = 5, intercept = TRUE) * data$x
  for (vcov in list("twoway", ~ id + time, twoway ~ time + id)) {
    fit <- fit_panel(y ~ s(z, J = 5):x + w | id, data, 0, vcov = vcov, weights = ~size)
    expected <- fixest_vcov(y ~ b + w | id, data, ~ id + time, weights = ~size)
    expect_equal(c(vcov(fit)), c(expected), tolerance = 1e-7)
  }
  expected <- fixest_vcov(y ~ x + I(z * x) + w | id, data, ~ id + time, weights = ~size)
  expect_equal(c(vcov(fit, model = "linear")), c(expected), tolerance = 1e-7)
  instrumented <- fit_panel(y ~ s(1):x + w | id | x ~ q, data, 0, vcov = "twoway")
  expect_equal(
    c(vcov(instrumented)),
    c(fixest_vcov(y ~ w | id | x ~ q, data, ~ id + time)),
    tolerance = 1e-7
  )
})

test_that("an indefinite matrix is repaired as fixest does it, with a note", {
  skip_if_not_installed("fixest")
  data <- data[data$time <= 8, ]
  data$b <- splines::bs(data$z, df = 12, intercept = TRUE) * data$x
  fit <- fit_panel(y ~ s(z, J = 12):x + w | id, data, 0, vcov = "twoway")
  expect_match(fit$notes[["covariance"]], "negative eigenvalues")
  expect_equal(c(vcov(fit)), c(fixest_vcov(y ~ b + w | id, data, ~ id + time)), tolerance = 1e-7)
  expect_true(all(is.finite(sdlp_irf(fit)$band.low)))
})

test_that("errors by unit need a shock that varies within periods", {
  skip_if_not_installed("sandwich")
  dense <- dense_model(dense_rows(transform(data, x = own), 1), 4)
  covariance <- sandwich::vcovCL(dense$model, dense$rows$id, type = "HC0", cadjust = FALSE)
  data$firm <- paste("firm", data$id)
  for (vcov in list(~id, ~firm, "cluster")) {
    fit <- fit_panel(y ~ s(z, J = 4):own + w, data, 1, vcov = vcov)
    expect_estimates(sdlp_irf(fit, -1:1), dense_response(dense, -1:1, covariance = covariance))
  }
  expect_refusal(fit_panel(y ~ s(z):own + s(z):v, data, 0, vcov = ~id), "vcov", "same shock", "`v`")
  expect_refusal(
    tidy(fit_panel(y ~ s(z):x, data, 0, vcov = "twoway"), vcov = ~id),
    "vcov",
    "same shock"
  )
})

test_that("errors by unit are fixest's, with several terms and weights", {
  skip_if_not_installed("fixest")
  formula <- y ~ s(z, J = 2):own + s(z2, J = 2):own + w | id + time
  fit <- fit_panel(formula, data, 0, vcov = ~id, weights = ~size)
  linear <- y ~ own + I(z * own) + I(z2 * own) + w | id + time
  expected <- fixest_vcov(linear, data, ~id, weights = ~size)
  expect_equal(c(vcov(fit, model = "linear")), c(expected), tolerance = 1e-7)
  expect_equal(sdlp_irf(fit, 0.5, deriv = 1, term = 2)$std.error, sqrt(expected[3, 3]))
})

test_that("clusters can be asked for after fitting, and left again without the rows", {
  plain <- fit_panel(y ~ s(z):x + w | time, data, 0:1)
  twoway <- update(plain, vcov = "twoway", lean = TRUE)
  expect_equal(sdlp_irf(plain, 0, vcov = ~ id + time), sdlp_irf(twoway, 0))
  expect_equal(sdlp_irf(twoway, 0, vcov = "hac"), sdlp_irf(plain, 0))
  expect_identical(glance(twoway)$vcov.type, "Clustered (unit & period)")
  expect_refusal(sdlp_irf(twoway, lag = 2), "lean")
  expect_refusal(
    fit_panel(y ~ s(1):x, example_panel(units = 1), vcov = "twoway"),
    "vcov",
    "several units"
  )
})

areas <- area_panel()
areas$b <- splines::bs(areas$z, df = 4, intercept = TRUE) * areas$own
clusterings <- list(
  ~area,
  ~zone,
  ~ area^time,
  ~ area + time,
  ~ area + zone,
  ~ id + sector^time,
  ~ id + zone + time
)

test_that("any variables cluster as in fixest, with weights, instruments and several terms", {
  skip_if_not_installed("fixest")
  for (cluster in clusterings) {
    same <- function(found, formula, order = TRUE, ...) {
      expected <- fixest_vcov(formula, areas, cluster, ...)[order, order]
      expect_equal(c(found), c(expected), tolerance = 1e-7)
    }
    fit <- function(formula, ...) fit_panel(formula, areas, 0, cluster = cluster, ...)
    spline <- fit(y ~ s(z, J = 4):own + w | id + time, weights = ~size)
    same(vcov(spline), y ~ b + w | id + time, weights = ~size)
    terms <- fit(y ~ s(z, J = 2):own + s(z2, J = 2):q1 + w | sector^time)
    same(
      vcov(terms, model = "linear"),
      y ~ own + I(z * own) + q1 + I(z2 * q1) + w | sector^time
    )
    instrumented <- fit(y ~ s(z, J = 2):own + w | id | own ~ q1 + q2, weights = ~size)
    same(
      vcov(instrumented, model = "linear"),
      y ~ w | id | own + I(z * own) ~ q1 + q2 + I(z * q1) + I(z * q2),
      weights = ~size
    )
  }
})

test_that("clustered errors are net of unit trends, and the same on any number of threads", {
  skip_if_not_installed("fixest")
  rows <- area_panel(1500, 30)
  fit <- function(vcov, nthreads) {
    fit_panel(y ~ s(1):own | sector[time], rows, 0:1, vcov = vcov, nthreads = nthreads)
  }
  for (vcov in list(~id, ~zone)) {
    expected <- fixest_vcov(y ~ own | sector[time], rows, vcov)
    expect_equal(vcov(fit(vcov, 1))[1, 1], expected[1, 1], tolerance = 1e-7)
  }
  for (vcov in list(~ id + zone, jackknife ~ zone)) {
    expect_identical(fit(vcov, 1)$horizons, fit(vcov, 2)$horizons)
  }
})

test_that("one dimension equals sandwich's, at the fit and after it, in any order of the rows", {
  skip_if_not_installed("sandwich")
  dense <- dense_model(dense_rows(transform(areas, x = own), 1, effects = "id"), 4, effects = "id")
  covariance <- sandwich::vcovCL(dense$model, dense$rows$area, type = "HC0", cadjust = FALSE)
  model <- y ~ s(z, J = 4):own + w | id
  fit <- fit_panel(model, areas, 0:1, cluster = "area")
  expect_estimates(sdlp_irf(fit, -1:1, 1), dense_response(dense, -1:1, covariance = covariance))
  expect_equal(sdlp_irf(fit_panel(model, areas, 0:1), vcov = ~area), sdlp_irf(fit))
  expect_same_irf(fit_panel(model, areas[rev(seq_len(nrow(areas))), ], 0:1, vcov = ~area), fit)
  expect_identical(glance(fit)$vcov.type, "Clustered (area)")
})

test_that("the first stage's F is clustered too", {
  skip_if_not_installed("fixest")
  fit <- fit_panel(y ~ s(1):own + w | id | own ~ q1, areas, 0, cluster = ~area)
  slope <- coef(fixest::feols(own ~ q1 + w | id, areas))[["q1"]]
  variance <- fixest_vcov(own ~ q1 + w | id, areas, ~area)["q1", "q1"]
  expect_equal(sdlp_diagnostics(fit)$first.stage.F, slope^2 / variance)
})

# Each row's influence on the slope of `own` at horizon `h`, and zero where it is not used.
row_influence <- function(data, h) {
  data$lead <- ahead(data, data$y, h)
  used <- !is.na(data$lead)
  net <- resid(lm(own ~ w + factor(id), data[used, ]))
  residuals <- resid(lm(lead ~ own + w + factor(id), data[used, ]))
  replace(numeric(nrow(data)), used, net * residuals / sum(net^2))
}

# The weight of each pair of rows: 1 within a `group`, and otherwise Bartlett's.
pair_weights <- function(data, group, lag) {
  pmax(outer(group, group, `==`), 1 - as.matrix(dist(data$time)) / (lag + 1))
}

test_that("with the period among them, a lag adds Bartlett terms", {
  rows <- areas[areas$time != 12, ]
  for (name in c("id", "area", "zone")) {
    cluster <- c(name, "time")
    fit <- fit_panel(y ~ s(1):own + w | id, rows, c(0, 3), cluster = cluster, lag = "horizon")
    expected <- function(h, lag) {
      influence <- row_influence(rows, h)
      sqrt(drop(influence %*% pair_weights(rows, rows[[name]], lag) %*% influence))
    }
    expect_equal(sdlp_irf(fit)$std.error, c(expected(0, 0), expected(3, 3)))
    expect_equal(sdlp_irf(fit, lag = 2)$std.error, c(expected(0, 2), expected(3, 2)))
  }
  expect_identical(glance(fit, horizon = 3)$vcov.type, "Clustered (zone & period, L=3)")
  expect_refusal(fit_panel(y ~ s(1):own, rows, cluster = ~area, lag = 1), "vcov", "no `lag`")
})

test_that("in four dimensions, two rows covary if they share any cluster", {
  names <- c("id", "zone", "region", "time")
  shared <- Reduce(`|`, lapply(areas[names], function(group) outer(group, group, `==`)))
  fit <- fit_panel(y ~ s(1):own + w | id, areas, 0:1, cluster = names)
  influence <- (row_influence(areas, 0) + row_influence(areas, 1)) / 2
  expect_equal(sdlp_irf(fit, average = TRUE)$std.error^2, drop(influence %*% shared %*% influence))
})

test_that("averages over horizons use the covariance between them", {
  influence <- rowMeans(sapply(0:3, row_influence, data = areas))
  average <- function(...) {
    fit <- fit_panel(y ~ s(1):own + w | id, areas, -1:3, lean = TRUE, ...)
    sdlp_irf(fit, horizons = 0:3, average = TRUE)$std.error
  }
  expected <- function(weights) sqrt(drop(influence %*% weights %*% influence))
  expect_equal(average(cluster = ~id), sqrt(sum(rowsum(influence, areas$id)^2)))
  expect_equal(average(cluster = ~area), sqrt(sum(rowsum(influence, areas$area)^2)))
  expect_equal(average(vcov = "twoway"), expected(pair_weights(areas, areas$id, 0)))
  expect_equal(
    average(cluster = ~ area + time, lag = "horizon"),
    expected(pair_weights(areas, areas$area, 3))
  )
})

test_that("a band over horizons allows for their correlation", {
  # Lasting effects that differ between areas make the horizons' errors move together.
  areas$y <- areas$y + (areas$id - 20) * ave(areas$own, areas$id, FUN = cumsum)
  fit <- fit_panel(y ~ s(1):own + w | id, areas, 0:3, cluster = ~area)
  irf <- sdlp_irf(fit, uniform = "horizon", draws = 1e5)
  sums <- rowsum(sapply(0:3, row_influence, data = areas), areas$area)
  draws <- withr::with_seed(1, matrix(rnorm(1e5 * nrow(sums)), ncol = nrow(sums)))
  t <- abs(draws %*% sweep(sums, 2, sqrt(colSums(sums^2)), `/`))
  expected <- quantile(do.call(pmax, asplit(t, 2)), 0.95, names = FALSE)
  expect_equal((irf$band.high - irf$estimate) / irf$std.error, rep(expected, 4), tolerance = 0.01)
  expect_lt(expected, 0.98 * qnorm((1 + 0.95^(1 / 4)) / 2))
})

test_that("clusters are refused only if they split a period's common shock, or are one", {
  expect_refusal(
    fit_panel(y ~ s(z):x, areas, 0, cluster = ~ id + area^time),
    "vcov",
    "same shock",
    "cluster = ~ id + area^time + time"
  )
  expect_refusal(fit_panel(y ~ s(z):own, areas, 0, cluster = ~ I(id > 0)), "vcov", "several")
  expect_refusal(fit_panel(y ~ s(z):own, areas, 0, cluster = areas$area), "argument", "formula")
  expect_refusal(fit_panel(y ~ s(z):own, areas, 0, cluster = ~aera), "variable", "`area`")
  runs <- fit_panel(y ~ s(1):x, areas, 0, cluster = ~ I(time %/% 3))
  model <- lm(y ~ x, areas)
  scores <- rowsum((areas$x - mean(areas$x)) * resid(model), areas$time %/% 3)
  expect_equal(sdlp_irf(runs)$std.error, sqrt(sum(scores^2)) / sum((areas$x - mean(areas$x))^2))
})

test_that("rows with no cluster are dropped at the fit, and refused after it", {
  areas$area[areas$id == 5] <- NA
  model <- y ~ s(z, J = 4):own + w
  fit <- fit_panel(model, areas, 0, cluster = ~area)
  complete <- fit_panel(model, areas[areas$id != 5, ], 0, cluster = ~area)
  expect_same_irf(fit, complete)
  expect_match(fit$notes[["dropped"]], "missing `area`")
  expect_equal(sdlp_irf(fit, vcov = "jackknife"), sdlp_irf(complete, vcov = "jackknife"))
  expect_refusal(sdlp_irf(fit_panel(model, areas, 0), vcov = ~area), "vcov", "`area` is missing")
})

test_that("a source gives the clustered errors that its rows give in memory", {
  skip_if_not_installed("arrow")
  path <- withr::local_tempfile(fileext = ".parquet")
  arrow::write_parquet(areas[names(areas) != "b"], path)
  withr::local_options(sdlp.piece_rows = 300)
  model <- y ~ s(z, J = 4:6):own + w | id
  plain <- fit_panel(model, path, 0:1)
  for (vcov in list(~area, ~ id + zone^time, ~ zone + time, jackknife ~ area, jackknife ~ id)) {
    table <- function(fit, ...) sdlp_irf(fit, -1:1, uniform = "both", draws = 500, ...)
    expected <- table(fit_panel(model, areas, 0:1, vcov = vcov))
    expect_equal(table(fit_panel(model, path, 0:1, vcov = vcov)), expected)
    expect_equal(table(plain, vcov = vcov), expected)
  }
})

test_that("a placebo draws under the fit's clusters", {
  for (vcov in list(~area, jackknife ~ area)) {
    fit <- fit_panel(y ~ s(z, J = 4):own + w | id, areas, 0:1, vcov = vcov)
    expect_false(anyNA(sdlp_placebo(fit, draws = 19)$p.value))
    calibrated <- sdlp_irf(sdlp_calibrate(fit, draws = 19), 0)
    expect_identical(calibrated$std.error, sdlp_irf(fit, 0)$std.error)
    expect_true(all(calibrated$band.high > calibrated$estimate))
  }
})

test_that("two-way errors that were saved in format 2 lack the covariance between horizons", {
  old <- readRDS(test_path("fixtures", "fit-v2.rds"))$twoway$fit
  expect_identical(glance(old)$vcov.type, "Clustered (unit & period)")
  expect_refusal(sdlp_irf(old, average = TRUE), "unsupported", "between horizons")
  irf <- sdlp_irf(old, 1, uniform = "horizon", draws = 1e5)
  critical <- (irf$band.high - irf$estimate) / irf$std.error
  expect_equal(critical, rep(qnorm((1 + sqrt(0.95)) / 2), 2), tolerance = 0.01)
})
