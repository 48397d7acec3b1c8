data <- terms_panel()
rows <- dense_rows(data, 1)
z_shape <- shape_of(rows$z, 5)
z2_shape <- shape_of(rows$z2, 4)
at <- c(-1, 0.5)

test_that("with period effects every term is relative to its mean", {
  fit <- fit_panel(y ~ s(z, J = 5):x + s(z2, J = 4):x + w | time, data, 1, lag = 0)
  dense <- plain_fit(rows, cbind(z_shape(rows$z), z2_shape(rows$z2)) * rows$x, ~ w + factor(time))
  centred <- function(shape, at, all) sweep(shape(at), 2, colMeans(shape(all)))
  expect_estimates(
    sdlp_irf(fit, at),
    plain_functional(dense, cbind(centred(z_shape, at, data$z), 0, 0, 0))
  )
  both <- cbind(centred(z_shape, data$z, data$z), centred(z2_shape, data$z2, data$z2))
  expect_estimates(
    suppressMessages(sdlp_aggregate(fit, horizons = 1)),
    plain_functional(dense, rowsum(both, data$time) / tabulate(data$time))
  )
})

test_that("each absorbed regime is relative to its own mean, and they cannot be compared", {
  fit <- fit_panel(y ~ s(z, slump, J = 5):x + w | time, data, 1, lag = 0)
  shapes <- z_shape(rows$z) * rows$x
  dense <- plain_fit(rows, cbind(shapes * rows$slump, shapes * !rows$slump), ~ w + factor(time))
  centred <- sweep(z_shape(at), 2, colMeans(z_shape(data$z[data$slump])))
  expect_estimates(
    sdlp_irf(fit, data.frame(z = at, slump = TRUE)),
    plain_functional(dense, cbind(centred, 0 * centred))
  )
  expect_estimates(
    sdlp_contrast(fit, list(0.5, FALSE), list(-1, FALSE)),
    plain_functional(dense, cbind(0, 0, 0, 0, diff(z_shape(at))))
  )
  expect_match(glance(fit)$reference, "within each value of slump")
  expect_error(sdlp_contrast(fit, list(0, TRUE), list(0, FALSE)), class = "sdlp_error_unidentified")
  expect_error(update(fit, reference = list(0, TRUE)), class = "sdlp_error_unidentified")
  swapped <- fit_panel(y ~ s(slump, z, J = 5):x + w | time, data, 1, lag = 0)
  expect_error(sdlp_test(swapped, "increasing"), class = "sdlp_error_unidentified")
  expect_equal(sdlp_test(swapped)$statistic, sdlp_test(fit)$statistic)
})

test_that("a control that absorbs more than levels is named", {
  expect_error(
    fit_panel(y ~ s(z, J = 4):x + i(time, z), data, 0),
    "time",
    class = "sdlp_error_estimation"
  )
})


test_that("effects by sector and period leave each sector its own slope", {
  fit <- fit_panel(y ~ s(z, factor(sector), J = 2):x | sector^time, data, 1, lag = 0)
  rows <- dense_rows(transform(data, cell = paste(sector, time)), 1, effects = "cell")
  dense <- plain_fit(rows, outer(rows$sector, 1:3, `==`) * rows$z * rows$x, ~ factor(cell))
  expect_estimates(
    sdlp_contrast(fit, list(1, "2"), list(0, "2")),
    plain_functional(dense, cbind(0, 1, 0))
  )
})

test_that("a term with no state cannot stand beside period effects", {
  expect_refusal(fit_panel(y ~ s(z):x + s(1):v | time, data, 0), "estimation", "`v`", "a state")
})

test_that("absorbed regimes work with weights, an instrument and the jackknife", {
  formula <- y ~ s(z, slump, J = 5):x + w | id + time | x ~ q
  fit <- fit_panel(formula, data, 1, lag = 0, weights = ~size, vcov = "jackknife")
  shapes <- cbind(z_shape(rows$z) * rows$slump, z_shape(rows$z) * !rows$slump)
  others <- ~ w + factor(id) + factor(time)
  dense <- plain_fit(rows, shapes * rows$x, others, rows$size, shapes * rows$q, jackknife = TRUE)
  calm <- data[!data$slump, ]
  centred <- sweep(z_shape(at), 2, apply(z_shape(calm$z), 2, weighted.mean, calm$size))
  expect_estimates(
    sdlp_irf(fit, data.frame(z = at, slump = FALSE)),
    plain_functional(dense, cbind(0 * centred, centred))
  )
})

test_that("period dummies give what period effects give, however the periods are labelled", {
  withr::local_seed(4)
  data$era <- sample(40)[data$time]
  points <- expand.grid(z = at, slump = c(FALSE, TRUE))
  results <- function(rest, vcov) {
    formula <- as.formula(paste("y ~ s(z, slump, J = 4:6):x + w", rest))
    fit <- fit_panel(formula, data, 1, vcov = vcov, select = "bic")
    list(sdlp_irf(fit, points, model = c("sieve", "linear")), sdlp_test(fit, draws = 100))
  }
  expected <- results("| time", "hac")
  for (rest in c("+ i(time)", "+ i(era)", "+ factor(era)", "+ x + x:slump + i(era, ref = 7)")) {
    expect_equal(results(rest, "hac"), expected, tolerance = 1e-7)
  }
  expect_equal(
    results("+ i(era)", "jackknife"),
    results("+ i(time)", "jackknife"),
    tolerance = 1e-7
  )
})

test_that("a term whose shock varies within periods keeps its level beside one that loses it", {
  data$own <- sin(data$id * data$time)
  rows <- dense_rows(data, 1)
  fit <- fit_panel(y ~ s(z, J = 2):x + s(z, J = 2):own | time, data, 1, lag = 0)
  dense <- plain_fit(rows, with(rows, cbind(z * x, own, z * own)), ~ factor(time))
  expect_estimates(sdlp_irf(fit, at, term = 2), plain_functional(dense, cbind(0, 1, at)))
  expect_identical(is.na(glance(fit, term = 1:2)$reference), c(FALSE, TRUE))
})

test_that("the linear model and the aggregate are also relative to each regime's mean", {
  fit <- fit_panel(y ~ s(z, slump, J = 2):x + w | time, data, 0, lag = 0)
  rows <- dense_rows(data, 0)
  centred <- data$z - ave(data$z, data$slump)
  linear <- plain_fit(rows, cbind(rows$z * rows$x), ~ w + factor(time))
  expect_estimates(
    sdlp_irf(fit, data.frame(z = at, slump = TRUE), model = "linear"),
    plain_functional(linear, cbind(at - mean(data$z[data$slump])))
  )
  regimes <- cbind(rows$slump, !rows$slump)
  dense <- plain_fit(rows, regimes * rows$z * rows$x, ~ w + factor(time))
  expect_estimates(
    sdlp_aggregate(fit),
    plain_functional(dense, rowsum(regimes * centred, data$time) / tabulate(data$time))
  )
})
