data <- terms_panel()
rows <- dense_rows(data, 1)
z_shape <- shape_of(rows$z, 5)
z2_shape <- shape_of(rows$z2, 4)
at <- c(-1, 0.5)

# A `row` of loadings for each of the two states.
repeated <- function(row, count = 2) matrix(row, count, length(row), byrow = TRUE)

race <- function(x, v) {
  cbind(x, z_shape(rows$z) * x, z2_shape(rows$z2) * x, v, rows$z * v)
}

cases <- list(
  plain = list(rest = "", others = ~w),
  weights = list(rest = "| id", others = ~ w + factor(id), weights = TRUE),
  jackknife = list(
    rest = "| id + region",
    others = ~ w + factor(id) + factor(region),
    jackknife = TRUE
  ),
  `one instrumented shock` = list(rest = "| id | x ~ q", others = ~ w + factor(id), x = "q"),
  `an instrument, weights and the jackknife` = list(
    rest = "| x ~ q",
    others = ~w,
    x = "q",
    weights = TRUE,
    jackknife = TRUE
  ),
  `two instrumented shocks` = list(
    rest = "| id | x + v ~ q + r",
    others = ~ w + factor(id),
    both = TRUE
  )
)

for (name in names(cases)) {
  test_that(paste("three terms equal the dense regression:", name), {
    case <- cases[[name]]
    weighted <- isTRUE(case$weights)
    formula <- as.formula(paste(
      "y ~ s(z, J = 5):x + s(z2, J = 4):x + s(z, J = 2):v + w",
      case$rest
    ))
    fit <- fit_panel(
      formula,
      data,
      1,
      lag = 0,
      weights = if (weighted) ~size,
      vcov = if (isTRUE(case$jackknife)) "jackknife" else "hac"
    )
    dense <- plain_fit(
      rows,
      race(rows$x, rows$v),
      case$others,
      if (weighted) rows$size,
      if (isTRUE(case$both)) {
        cbind(race(rows$q, rows$q), race(rows$r, rows$r))
      } else {
        race(rows[[c(case$x, "x")[1]]], rows$v)
      },
      isTRUE(case$jackknife)
    )
    mean_of <- function(columns) {
      repeated(apply(columns, 2, weighted.mean, if (weighted) data$size else data$size^0))
    }
    expect_dense <- function(table, loadings) {
      expect_estimates(table, plain_functional(dense, loadings), tolerance = 1e-7)
    }
    irf <- function(...) sdlp_irf(fit, ..., draws = 100)
    expect_dense(irf(at), cbind(1, z_shape(at), mean_of(z2_shape(data$z2)), 0, 0))
    expect_dense(
      irf(1:2 / 4, term = 2),
      cbind(1, mean_of(z_shape(data$z)), z2_shape(1:2 / 4), 0, 0)
    )
    expect_dense(irf(c(0, 50), term = "s(z):v"), cbind(matrix(0, 2, 8), 1, c(0, 50)))
    expect_dense(
      sdlp_contrast(fit, 0.9, 0.2, term = 2, draws = 100),
      cbind(0, 0, 0, 0, 0, diff(z2_shape(c(0.2, 0.9))), 0, 0)
    )
    totals <- rowsum(data$size * cbind(1, z_shape(data$z), z2_shape(data$z2), 0, 0), data$time)
    expect_dense(sdlp_aggregate(fit, ~size, 1, term = 2), totals / totals[, 1])
  })
}

test_that("J is chosen term by term, in turns, until none changes", {
  criterion <- function(J) {
    design <- cbind(1, shape_of(rows$z, J[1])(rows$z), shape_of(rows$z2, J[2])(rows$z2)) * rows$x
    model <- lm(rows$lead ~ design + rows$w)
    nrow(rows) * log(deviance(model) / nrow(rows)) + 2 * model$rank
  }
  turn <- function(J, k) replace(J, k, which.min(sapply(1:7, \(j) criterion(replace(J, k, j)))))
  J <- c(1L, 1L)
  while (!identical(J, turn(turn(J, 1), 2))) {
    J <- turn(turn(J, 1), 2)
  }
  fit <- fit_panel(y ~ s(z, J = 1:7):x + s(z2, J = 1:7):x + w, data, 1)
  expect_identical(sdlp_diagnostics(fit, term = 1:2)$J, J)
  expect_gt(min(J), 1)
})

test_that("later shocks are controlled for, or subtracted, in every term", {
  later <- lapply(data[c("z", "z2", "x", "v")], function(values) ahead(data, values, 1))
  design <- function(at) with(at, cbind(x, z * x, z2 * x, v))
  data$later <- design(later)
  formula <- y ~ s(z, J = 2):x + s(z2, J = 2):x + s(1):v + w
  loadings <- rbind(c(0, 1, 0, 0), c(0, 0, 1, 0), c(0, 0, 0, 1))
  slopes <- function(intermediate) {
    fit <- fit_panel(formula, data, 1, lag = 0, intermediate = intermediate)
    rbind(sdlp_irf(fit, 0.5, deriv = 1, term = 1:2)[-1], sdlp_irf(fit, term = 3))
  }
  rows <- dense_rows(data, 1, c("w", "later"))
  dense <- plain_fit(rows, design(rows), ~ w + later)
  expect_estimates(slopes("controls"), plain_functional(dense, loadings))

  impact <- plain_fit(transform(data, lead = y), design(data), ~w)$coefficients
  rows$lead <- rows$lead - drop(rows$later %*% impact)
  dense <- plain_fit(rows, design(rows), ~w)
  expect_estimates(slopes("recursive"), plain_functional(dense, loadings))
})

test_that("an average over horizons of any term is the regression of the average outcome", {
  data <- terms_panel(holes = 0)
  formula <- y ~ s(z, J = 2):x + s(z2, J = 3):x + w | id | x ~ q
  fit <- fit_panel(formula, data, 0:1, subset = ~ time < 40, weights = ~size, lag = 0)
  rows <- dense_rows(data, lead = (data$y + ahead(data, data$y, 1)) / 2)
  basis <- with(rows, cbind(1, z, z2, z2^2))
  dense <- plain_fit(rows, basis * rows$x, ~ w + factor(id), rows$size, basis * rows$q)
  expect_estimates(
    sdlp_irf(fit, 0.5, term = 2, average = TRUE),
    plain_functional(dense, cbind(1, weighted.mean(rows$z, rows$size), 0.5, 0.25))
  )
})

test_that("a column whose name is a call is not taken for that call", {
  data[c("exp(z2)", "abs(v)")] <- data[c("z", "x")]
  named <- y ~ s(`exp(z2)`, J = 2):`abs(v)` + s(exp(z2), J = 2):abs(v)
  plain <- y ~ s(z, J = 2):x + s(exp(z2), J = 2):abs(v)
  results <- function(formula) {
    fit <- fit_panel(formula, data, 0)
    list(unname(coef(fit, model = "linear")), sdlp_aggregate(fit))
  }
  expect_equal(results(named), results(plain))
})

test_that("the linear and scalar models of several terms are lm()'s", {
  fit <- fit_panel(y ~ s(z):x + s(region):x + s(1):v + w, data, 1, lag = 0)
  regions <- outer(rows$region, c("b", "c", "d"), `==`)
  designs <- list(
    linear = with(rows, cbind(x, z * x, regions * x, v)),
    scalar = cbind(rows$x, rows$v)
  )
  for (model in names(designs)) {
    table <- tidy(fit, "coefficients", model = model)
    count <- ncol(designs[[model]])
    expect_identical(table$term[c(1, count + 0:2)], c("x", "v", "(Intercept)", "w"))
    expect_estimates(
      table[seq_len(count), ],
      plain_functional(plain_fit(rows, designs[[model]], ~w), diag(count))
    )
  }
})

test_that("J of 1 to 3 are a constant, a line and a parabola, and the first two have no bounds", {
  for (J in 1:3) {
    fit <- fit_panel(y ~ s(z, J = J):x + w, data, 1, lag = 0)
    dense <- plain_fit(rows, cbind(1, shape_of(rows$z, J)(rows$z)) * rows$x, ~w)
    states <- c(at, if (J < 3) 100)
    irf <- expect_silent(sdlp_irf(fit, states, draws = 100))
    expect_estimates(irf, plain_functional(dense, cbind(1, shape_of(rows$z, J)(states))))
    expect_identical(sdlp_diagnostics(fit)$J, J)
    expect_identical(sdlp_test(fit, "linear", draws = 100)$statistic > 0, J == 3)
  }
  expect_warning(sdlp_irf(fit, 100), class = "sdlp_warning_support")
  expect_refusal(sdlp_projection(fit_panel(y ~ s(z, J = 1):x, data, 0)), "unsupported", "J = 1")
  expect_refusal(fit_panel(y ~ s(z, J = 2):x, data, select = "lasso"), "unsupported", "at least 4")
})

test_that("s(1):x is the plain local projection", {
  fit <- fit_panel(y ~ s(1):x + w | id, data, 1, lag = 0)
  expected <- plain_functional(plain_fit(rows, cbind(rows$x), ~ w + factor(id)), diag(1))
  for (model in model_names) {
    irf <- sdlp_irf(fit, model = model)
    expect_identical(irf$state, NA_real_)
    expect_estimates(irf, expected)
  }
  expect_estimates(tidy(fit), expected)
  expect_estimates(sdlp_aggregate(fit, horizons = 1)[7, ], expected)
  expect_named(coef(fit), c("x", "w"))
  expect_equal(
    sdlp_test(fit, hypotheses)$statistic,
    c(abs(expected$estimate / expected$std.error), 0, 0, 0, 0)
  )
  expect_error(sdlp_contrast(fit, 1, 0), "no state", class = "sdlp_error_unsupported")
  expect_error(sdlp_irf(fit, deriv = 1), "no state", class = "sdlp_error_unsupported")
  expect_error(sdlp_projection(fit), "no state", class = "sdlp_error_unsupported")
  expect_error(update(fit, reference = "mean"), class = "sdlp_error_argument")
})

test_that("the test of equality is the test that the difference is zero", {
  for (effects in c("", "| time")) {
    fit_of <- function(terms) fit_panel(as.formula(paste("y ~", terms, effects)), data, 0:1)
    sides <- fit_of("s(z, J = 4):pmax(x, 0) + s(z, J = 4):pmin(x, 0) + w")
    difference <- fit_of("s(z, J = 4):pmax(x, 0) + s(z, J = 4):x + w")
    equal <- sdlp_test(sides, "equal", term = 1:2)
    zero <- sdlp_test(difference, "zero")
    expect_equal(equal$statistic, zero$statistic, tolerance = 1e-7)
    expect_lt(max(abs(equal$p.value - zero$p.value)), 0.03)
    expect_identical(sdlp_test(sides, "equal"), equal)
  }
  expect_identical(sdlp_test(sides, c("zero", "equal"), 0)$hypothesis, c("zero", "zero", "equal"))
})

test_that("under the jackknife, two constants differ by the t-test of their difference", {
  fit_of <- function(formula) fit_panel(formula, data, 1, vcov = "jackknife")
  equal <- sdlp_test(fit_of(y ~ s(1):x + s(1):v), "equal")
  difference <- tidy(fit_of(y ~ s(1):x + s(1):I(x + v)))
  expect_equal(equal$statistic, -qnorm(difference$p.value / 2))
})

fit <- fit_panel(y ~ s(z, J = 4):x + s(region):x + s(1):v + w, data, 0:1)

test_that("several terms add a column, whatever their states", {
  labels <- c("s(z):x", "s(region):x", "s(1):v")
  irf <- sdlp_irf(fit, list(z = 0.5, region = "b"), 0, term = 1:3)
  expect_identical(irf[c("term", "state")], data.frame(term = labels, state = c("0.5", "b", NA)))
  expect_equal(irf$band.low[2], sdlp_irf(fit, "b", 0, term = "s(region) : x")$band.low)
  expect_identical(sdlp_irf(fit, 0.5, 0, term = c(3, 1))$state, c(NA, 0.5))
  expect_identical(unique(sdlp_diagnostics(fit, term = 1:3)$term), labels)
  expect_identical(unique(sdlp_test(fit, term = 3:2, draws = 100)$term), labels[3:2])
  table <- tidy(fit, term = 1:3)
  expect_identical(unique(table$response), labels)
  expect_identical(table$term[1], "s(z):x, h = 0, p5")
  expect_identical(tidy(fit, "coefficients", 0, term = 3)$term, "v")
  split <- update(fit, split = ~sector)
  expect_named(sdlp_diagnostics(split, term = 1:2)[1:3], c("sample", "term", "horizon"))
})

test_that("a reference names the terms that it is for", {
  relative <- update(fit, reference = list(z = 1))
  expect_equal(sdlp_irf(relative, 0)$estimate, sdlp_contrast(fit, 0, 1)$estimate)
  expect_equal(sdlp_irf(relative, term = 2), sdlp_irf(fit, term = 2))
  expect_equal(
    suppressMessages(sdlp_aggregate(relative))$estimate,
    sdlp_aggregate(fit)$estimate - sdlp_irf(fit, 1, 0)$estimate
  )
})

test_that("several terms read well", {
  expect_snapshot(summary(fit, term = 3))
  expect_snapshot(fit_panel(y ~ s(z, slump, J = 2):x + s(z2, J = 1:4):v | time, data, 0))
})

test_that("what does not fit the terms is refused, with the reason", {
  regimes <- fit_panel(y ~ s(z, slump, J = 2):x | time, data, 0)
  said <- function(code) cat(tryCatch(code, sdlp_error = conditionMessage))
  expect_snapshot({
    said(sdlp_irf(fit, term = 4))
    said(sdlp_irf(fit, term = "s(z):v"))
    said(sdlp_irf(fit, list(z = 0), term = 2))
    said(sdlp_test(fit, "equal"))
    said(sdlp_test(fit, "equal", term = 1:2))
    said(sdlp_projection(fit))
    said(update(fit, reference = 0))
    said(sdlp_contrast(regimes, list(0, TRUE), list(0, FALSE)))
  })
})

test_that("lines are aggregated as they are where the population outruns a horizon", {
  data$z[data$time == 40] <- data$z[data$time == 40] + 20
  fit <- fit_panel(y ~ s(z, J = 2):x + s(z2, J = 2):x, data, 1)
  slopes <- coef(lm(lead ~ x + x:z + x:z2, dense_rows(data, 1)))[-1]
  means <- rowsum(cbind(1, data$z, data$z2), data$time) / tabulate(data$time)
  expect_equal(sdlp_aggregate(fit, horizons = 1)$estimate, as.vector(means %*% slopes))
  expect_equal(sdlp_irf(fit, 0.5, term = 2)$estimate, sum(slopes * c(1, mean(data$z), 0.5)))
})

test_that("a line that was chosen over curves is held at the support's end in every average", {
  data <- transform(data, y = z * x + w, z = z + 20 * (time == 40))
  fit <- fit_panel(y ~ s(z, J = 2:5):x | time, data, 1, select = "bic")
  expect_identical(sdlp_diagnostics(fit)$J, 2L)
  aggregate <- sdlp_aggregate(fit, horizons = 1)$estimate
  expect_equal(weighted.mean(aggregate, tabulate(data$time)), 0)
  expect_equal(aggregate[40], sdlp_irf(fit, max(rows$z))$estimate)
})
