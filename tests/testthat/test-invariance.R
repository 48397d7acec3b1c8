data <- terms_panel()
at <- c(-1, 0.5)

test_that("no result depends on labels, or on the order of terms, controls or rows", {
  withr::local_seed(3)
  terms <- c("s(z, slump, J = 4:5):x", "s(z2, J = 1:5):x", "s(region):v")
  points <- list(data.frame(z = at, slump = TRUE), 0.3, "b")
  results <- function(data, order, controls, vcov, label = identity) {
    formula <- reformulate(c(terms[order], controls), "y")
    fit <- fit_panel(formula, data, 1, vcov = vcov)
    points[[3]] <- label(points[[3]])
    lapply(1:3, function(k) {
      term <- match(k, order)
      irf <- sdlp_irf(fit, points[[k]], model = c("sieve", "linear"), term = term, draws = 100)
      list(
        irf[c("estimate", "std.error", "conf.low")],
        sdlp_test(fit, c("constant", "linear"), term = term, draws = 100)$statistic,
        suppressMessages(sdlp_aggregate(fit, horizons = 1, term = term))$std.error
      )
    })
  }
  controls <- c("w", "size", "i(era)")
  for (vcov in c("hac", "jackknife")) {
    data$era <- if (vcov == "hac") data$time else data$sector
    expected <- results(data, 1:3, controls, vcov)
    for (order in list(c(3, 1, 2), c(2, 3, 1))) {
      label <- function(region) chartr("abcd", "zxwy", region)
      other <- transform(data, id = sample(30)[id], era = sample(40)[era], region = label(region))
      other <- other[sample(nrow(other)), ]
      expect_equal(results(other, order, sample(controls), vcov, label), expected, tolerance = 1e-7)
    }
  }
})


test_that("no test statistic and no choice depends on the units of any variable", {
  statistics <- function(vcov, unit) {
    data <- transform(data, y = y / unit, z = z * unit, x = x / unit, q = q * unit, w = w * unit)
    formula <- y ~ s(z, J = 2:5):x + s(z2, J = 2):v + w | id | x ~ q
    fit <- fit_panel(formula, transform(data, size = size * unit), 1, vcov = vcov, weights = ~size)
    list(
      tidy(fit, term = 1:2)$statistic,
      sdlp_diagnostics(fit)[c("J", "effective.periods", "first.stage.F", "weakest.F")],
      sdlp_test(fit, hypotheses, draws = 100)$statistic
    )
  }
  for (vcov in c("hac", "jackknife")) {
    expected <- statistics(vcov, 1)
    expect_equal(statistics(vcov, 1e12), expected, tolerance = 1e-7)
    expect_equal(statistics(vcov, 1e-12), expected, tolerance = 1e-7)
  }
})

test_that("large levels that the controls or fixed effects explain leave J as it is", {
  data <- transform(data, y = sin(3 * z) * x + sin(1.7 * id * time))
  for (select in c("aic", "cv")) {
    chosen <- function(outcome) {
      data$y <- outcome
      fit <- fit_panel(y ~ s(z, J = 4:12):x + w | id, data, 0, select = select)
      sdlp_diagnostics(fit)[c("J", "rmse")]
    }
    expected <- chosen(data$y)
    expect_gt(expected$J, 6)
    for (level in list(1e9, 1e7 * data$id, 1e8 * data$w)) {
      expect_equal(chosen(data$y + level), expected, tolerance = 1e-6)
    }
  }
})

test_that("an outlier in a row that the horizon does not use changes nothing", {
  last <- which(data$time == 40)[1]
  for (formula in c(y ~ s(z, J = 6):x + w + w:z2, y ~ s(z, J = 6):x + w | id + region)) {
    numbers <- function(data) {
      fit <- fit_panel(formula, data, 1, weights = ~size)
      list(fit_numbers(fit), coef(fit, model = "linear"))
    }
    expected <- numbers(data)
    for (column in c("w", "x", "z", "size")) {
      spoilt <- data
      spoilt[last, column] <- 1e15
      expect_equal(numbers(spoilt), expected, tolerance = 1e-8, info = column)
    }
  }
})

test_that("one far state hides no parabola, under any effects, covariance or second state", {
  data <- transform(data, y = z^2 * x + w, z = replace(z, 500, 1e10))
  fits <- list(
    fit_panel(y ~ s(z):x | time, data, 0),
    fit_panel(y ~ s(z, J = 5):x, data, 0, vcov = "jackknife"),
    fit_panel(y ~ s(z, slump, J = 5):x, data, 0),
    fit_panel(y ~ s(z, J = 5):x + s(z2, J = 2):x, data, 0)
  )
  for (fit in fits) {
    expect_identical(sdlp_test(fit, "linear", draws = 199)$p.value, 1 / 200)
  }
})

test_that("a band is as wide however far the one far state is", {
  width <- function(far) {
    data$z[500] <- far
    irf <- sdlp_irf(fit_panel(y ~ s(z, J = 5):x, data, 0:1), at, uniform = "both")
    irf$band.high - irf$estimate
  }
  near <- width(1000)
  for (far in c(1e7, 1e12)) {
    expect_equal(width(far), near, tolerance = 0.02)
  }
})

test_that("a far later state gives the dense answer or a warning, in any units", {
  fit <- function(far, formula = y ~ s(z, J = 6):x) {
    data$z[data$time == 40][1] <- far
    fit_panel(formula, data, 1, intermediate = "controls")
  }
  for (far in c(-1e4, 3000, 1e8)) {
    expect_warning(fit(far), class = "sdlp_warning_later")
  }
  expect_warning(fit(1e5, y ~ s(z, J = 2):I(x * 1e-9) | id), class = "sdlp_warning_later")

  near <- expect_silent(fit(30))
  data$z[data$time == 40][1] <- 30
  data$later <- cbind(ahead(data, data$z, 1), ahead(data, data$x, 1))
  rows <- dense_rows(data, 1, "later")
  basis <- splines::bs(rows$z, df = 6, intercept = TRUE)
  later <- suppressWarnings(predict(basis, rows$later[, 1])) * rows$later[, 2]
  dense <- coef(lm(rows$lead ~ I(basis * rows$x) + later))[2:7]
  expect_equal(sdlp_irf(near, at)$estimate, drop(predict(basis, at) %*% dense), tolerance = 1e-7)
})

test_that("other data do not pass for a lean fit's because their numbers are small", {
  small <- transform(data, y = y * 1e-9, z = z * 1e-10)
  fit <- fit_panel(y ~ s(z, J = 4):x + w, small, 0, lean = TRUE)
  contrast <- function(data, ...) sdlp_contrast(fit, 0.9005, 0.1, TRUE, data = data, ...)
  expect_silent(contrast(small, vcov = "jackknife"))
  expect_error(contrast(transform(small, z = z / 2)), class = "sdlp_error_data")
  expect_error(contrast(transform(small, y = 2 * y), vcov = "jackknife"), class = "sdlp_error_data")
})
