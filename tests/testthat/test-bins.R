data <- example_panel()
data$skewed <- exp(data$z)

quantile_cut <- function(values, bins) {
  cut(values, unique(stats::quantile(values, 0:bins / bins)), include.lowest = TRUE)
}

# The rows of horizon `h`, with the `bin` of each in the whole population.
binned_rows <- function(data, h, bins, state = data$z) {
  data$bin <- droplevels(quantile_cut(state, bins))
  dense_rows(data, h, effects = "id")
}

test_that("bins equal lm() on cut(), at their medians, with weights and fixed effects", {
  states <- list(
    smooth = data$z,
    rounded = round(data$z, 1),
    mostly_zero = pmax(data$z, 0.3) - 0.3,
    capped = pmin(data$z, 0.5),
    whole = round(2 * data$z)
  )
  for (name in names(states)) {
    data$z <- states[[name]]
    fit <- fit_panel(y ~ s(z, bins = 8):x + w | id, data, c(0, 2), weights = ~size)
    medians <- tapply(data$z, droplevels(quantile_cut(data$z, 8)), stats::median)
    for (h in c(0, 2)) {
      rows <- binned_rows(data, h, 8)
      model <- stats::lm(lead ~ w + factor(id) + bin:x, rows, weights = size)
      own <- grep("^bin", names(coef(model)))
      errors <- sqrt(diag(dense_vcov(list(model = model, rows = rows))))
      table <- sdlp_irf(fit, horizons = h, draws = 100)
      expect_equal(table$state, as.vector(medians), tolerance = 1e-12)
      expected <- list(estimate = coef(model)[own], std.error = errors[own])
      expect_estimates(table, lapply(expected, unname))
    }
  }
})

test_that("any state gets its bin's response, and the linear model is the line in the state", {
  fit <- fit_panel(y ~ s(skewed, bins = 5):x + w | id, data, 0)
  responses <- sdlp_irf(fit, draws = 100)$estimate
  expect_equal(predict(fit, data, type = "irf"), responses[quantile_cut(data$skewed, 5)])
  expect_equal(generics::tidy(fit)$estimate, responses)
  expect_equal(predict(fit, data), fitted(fit))
  edges <- stats::quantile(data$skewed, 0:5 / 5, names = FALSE)
  expect_equal(sdlp_irf(fit, edges, draws = 100)$estimate, responses[c(1, 1:5)])
  by_period <- tapply(responses[quantile_cut(data$skewed, 5)], data$time, mean)
  expect_equal(sdlp_aggregate(fit)$estimate, as.vector(by_period))
  expect_warning(sdlp_irf(fit, -1, draws = 100), class = "sdlp_warning_support")
  curve <- fit_panel(y ~ s(skewed, J = 4):x + w | id, data, 0)
  line <- function(fit) sdlp_irf(fit, 1:2, model = c("linear", "scalar"), draws = 100)[1:4]
  expect_equal(line(fit), line(curve))
})

test_that("bins are categories made by hand, under every option of the fit", {
  data$bin <- quantile_cut(data$z, 4)
  data$late <- data$time > 20
  data$own <- data$x + withr::with_seed(1, stats::rnorm(nrow(data)))
  models <- list(
    list(y ~ S:x + w | id + time),
    list(y ~ S:x + w | id | x ~ q),
    list(y ~ S:x + s(z2, J = 4):q + w | id),
    list(y ~ S:x + w | id, vcov = "jackknife"),
    list(y ~ S:own + w | id, vcov = ~id),
    list(y ~ S:x + w | id, vcov = "twoway"),
    list(y ~ S:own + w | id, cluster = ~ region + time),
    list(y ~ S:own + w | id[time], vcov = "jackknife", cluster = ~id),
    list(y ~ S:x + w | id, intermediate = "controls"),
    list(y ~ S:x + w | id, intermediate = "recursive")
  )
  for (model in models) {
    fit <- function(state) {
      model[[1]] <- eval(do.call(substitute, list(model[[1]], list(S = state))))
      do.call(fit_panel, c(model, list(data = data, horizons = 0:1)))
    }
    table <- function(fit) sdlp_irf(fit, term = 1, draws = 100)[c("estimate", "std.error")]
    expect_equal(table(fit(quote(s(z, bins = 4)))), table(fit(quote(s(bin)))), tolerance = 1e-8)
  }
  binned <- fit_panel(y ~ s(z, late, bins = 4):x + w | id, data, 0)
  expect_equal(unname(coef(binned)), unname(coef(fit_panel(y ~ s(bin, late):x + w | id, data, 0))))
  data$bin2 <- quantile_cut(data$z2, 4)
  binned <- fit_panel(y ~ s(z, z2, bins = 4):x + w | id, data, 0)
  expect_equal(unname(coef(binned)), unname(coef(fit_panel(y ~ s(bin, bin2):x + w | id, data, 0))))
})

test_that("tests and draws on bins are those on the same categories", {
  data$bin <- ordered(quantile_cut(data$z, 5))
  binned <- fit_panel(y ~ s(z, bins = 5):x + w | id, data, 0:1)
  by_hand <- fit_panel(y ~ s(bin):x + w | id, data, 0:1)
  tested <- function(fit) sdlp_test(fit, c("zero", "constant", "increasing"), draws = 500)
  expect_equal(tested(binned), tested(by_hand))
  bands <- function(fit) sdlp_irf(sdlp_calibrate(fit, draws = 99), draws = 100)$band.high
  expect_equal(bands(binned), bands(by_hand))
})

test_that("what bins cannot answer is refused with the reason", {
  fit <- fit_panel(y ~ s(z, bins = 5):x, data, 0)
  expect_refusal(sdlp_irf(fit, deriv = 1), "unsupported", "bins", "no slope")
  expect_refusal(sdlp_projection(fit), "unsupported", "bins")
  expect_warning(linear <- sdlp_test(fit, "linear"), "bins", class = "sdlp_warning_bins")
  expect_true(is.na(linear$p.value))
  expect_match(expect_silent(summary(fit))$verdict$reason, "bins")
  expect_output(print(fit), "5 quantile bins")
  for (bins in list(1, 2.5, 101, NA, 2:3, "a")) {
    expect_refusal(fit_panel(y ~ s(z, bins = bins):x, data), "argument", "`bins`", "2 to 100")
  }
  expect_refusal(fit_panel(y ~ s(z, bins = 5, J = 4):x, data), "formula", "not both")
  expect_refusal(fit_panel(y ~ s(z):x + s(w, bins = 5), data), "formula", "control")
  expect_refusal(fit_panel(y ~ s(z, bins = 5):x, data, select = "lasso"), "unsupported", "bins")
  expect_refusal(fit_panel(y ~ s(pmax(z, 1.5), bins = 2):x, data), "estimation", "only one bin")
})

test_that("a state with no more values than bins has a response for each", {
  expect_same_fit(fit_panel(y ~ s(sector, bins = 5):x, data), fit_panel(y ~ s(sector):x, data))
})

test_that("a source has the bins of the same rows in memory, in each sample", {
  local_pieces()
  data$z <- round(data$z, 2)
  source <- local_parquet(data)
  expect_as_in_memory(y ~ s(l(z), bins = 6):x + w | id, source, data, 0:1, split = ~ time > 20)
})
