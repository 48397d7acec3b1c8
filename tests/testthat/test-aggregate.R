test_that("aggregates equal share-weighted dense responses", {
  skip_if_not_installed("sandwich")
  data <- example_panel()
  # A state beyond the horizon's support, to be held at its boundary.
  data$z[data$time == 40][1] <- 25
  shares <- ahead(data, data$size, -1)
  shares[is.na(shares)] <- 0
  for (effects in list(character(), "time")) {
    formula <- if (length(effects) > 0) y ~ s(z):x + w | time else y ~ s(z):x + w
    table <- sdlp_aggregate(fit_panel(formula, data), ~ l(size), horizons = 2)
    dense <- dense_best(dense_rows(data, 2, effects = effects), effects = effects)
    basis <- dense_held(dense, data$z)
    if (length(effects) > 0) {
      basis <- sweep(basis, 2, colMeans(basis))
    }
    loadings <- rowsum(basis * shares, data$time) / as.vector(rowsum(shares, data$time))
    expect_identical(table$time, 2:40)
    expect_estimates(table, dense_functional(dense, loadings[-1, ]))
  }
})

test_that("the linear aggregate is the line at the mean state", {
  data <- example_panel()
  fit <- fit_panel(y ~ s(z):x, data, 0)
  line <- coef(fit, model = "linear")
  expected <- -2 * (line[[1]] + line[[2]] * as.vector(tapply(data$z, data$time, mean)))
  expect_equal(sdlp_aggregate(fit, shock = -2, model = "linear")$estimate, expected)
})

test_that("aggregates move with the reference, and say so", {
  data <- example_panel()
  level <- fit_panel(y ~ s(z):x, data, 0)
  relative <- sdlp(y ~ s(z):x, data, 0, panel.id = ~ id + time, reference = 1)
  expect_message(table <- sdlp_aggregate(relative, ~size), class = "sdlp_note_reference")
  expect_equal(table$estimate, sdlp_aggregate(level, ~size)$estimate - sdlp_irf(level, 1)$estimate)
  expect_identical(unique(table$reference), "its value at z = 1")
})

test_that("other data are aggregated with the fit's own categories and the user's dates", {
  data <- transform(example_panel(), time = as.Date("2000-01-01") + 7 * time)
  fit <- fit_panel(y ~ s(region):x, data, 0, lean = TRUE)
  table <- sdlp_aggregate(fit, data = subset(data, region == "d"))
  expect_equal(table$estimate, rep(coef(fit)[[4]], nrow(table)))
  expect_identical(table$time, sort(unique(data$time[data$region == "d"])))
  expect_error(sdlp_aggregate(fit), class = "sdlp_error_lean")
  expect_error(sdlp_aggregate(fit, ~ -size, data = data), class = "sdlp_error_weights")
  expect_error(sdlp_aggregate(fit, ~ 0 * size, data = data), class = "sdlp_error_empty")
})

test_that("a category that a horizon lacks does not borrow its neighbour's response", {
  data <- example_panel()
  data$region[data$time == 40 & data$id <= 10] <- "bb"
  fit <- fit_panel(y ~ s(region):x, data, 1)
  expect_warning(table <- sdlp_aggregate(fit, horizons = 1), class = "sdlp_warning_support")
  expect_identical(table$time[is.na(table$estimate)], 40L)
  first <- paste0("region::", data$region[data$time == 1], ":x")
  expect_equal(table$estimate[1], mean(coef(fit)[first]))
})

test_that("in other data a scaled state keeps the fit's centre and scale", {
  data <- example_panel()
  aggregate <- function(formula) {
    sdlp_aggregate(fit_panel(formula, data, 0), data = transform(data, z = z / 2 + 1))
  }
  expect_equal(aggregate(y ~ s(scale(z), J = 5):x), aggregate(y ~ s(z, J = 5):x))
  expect_equal(aggregate(y ~ s(l(scale(z)), J = 5):x), aggregate(y ~ s(l(z), J = 5):x))
})

test_that("a subset or split given as a vector is not laid over other rows", {
  data <- example_panel()
  reversed <- data[rev(seq_len(nrow(data))), ]
  expected <- sdlp_aggregate(fit_panel(y ~ s(z):x, data, 0, subset = ~ id > 10))
  by_formula <- fit_panel(y ~ s(z):x, data, 0, subset = ~ id > 10, lean = TRUE)
  expect_equal(sdlp_aggregate(by_formula, data = reversed), expected)

  by_vector <- fit_panel(y ~ s(z):x, data, 0, subset = data$id > 10, lean = TRUE)
  expect_equal(sdlp_aggregate(by_vector, data = data), expected)
  expect_error(sdlp_aggregate(by_vector, data = reversed), "position", class = "sdlp_error_data")
  halves <- fit_panel(y ~ s(z):x, data, 0, split = data$id > 10)
  expect_error(sdlp_aggregate(halves, data = reversed), "position", class = "sdlp_error_data")
})

test_that("leads and lags in other data keep the fit's calendar", {
  data <- example_panel(holes = 0)
  yearly <- subset(data, time %% 4 == 0)
  for (lean in c(FALSE, TRUE)) {
    lagged <- fit_panel(y ~ s(l(z), J = 4):x, data, 0, lean = lean)
    plain <- fit_panel(y ~ s(z, J = 4):x, data, 0, lean = lean)
    expect_error(sdlp_aggregate(lagged, data = yearly), "calendar", class = "sdlp_error_data")
    expect_error(sdlp_aggregate(plain, ~ l(size), data = yearly), class = "sdlp_error_data")
    whole <- sdlp_aggregate(plain, data = data)
    expect_equal(
      sdlp_aggregate(plain, data = yearly)$estimate,
      whole$estimate[whole$time %% 4 == 0]
    )
    expect_equal(nrow(sdlp_aggregate(lagged, data = data)), 39)
  }
  lagged <- update(lagged, lean = FALSE)
  late <- sdlp_aggregate(lagged, data = subset(data, time >= 30))
  expect_equal(late$estimate, tail(sdlp_aggregate(lagged)$estimate, 10))
})

test_that("sums over any shards of the rows add up to the same means", {
  data <- example_panel()
  view <- term_view(fit_panel(y ~ s(z, J = 5):x, data, 0))
  subfit <- terms_subfit(view$horizons[[1]], "sieve", 1)
  sums <- function(rows) {
    shard <- list(period = rows$time, weights = rows$size, points = list(list(rows$z)))
    period_sums(list(view), subfit, shard)
  }
  shards <- lapply(split(data, list(data$sector, data$time < 9)), sums)
  basis <- splines::bs(data$z, df = 5, intercept = TRUE)
  expected <- rowsum(basis * data$size, data$time) / c(rowsum(data$size, data$time))
  sums <- merge_period_sums(shards)$sums
  expect_equal(sums[, -1] / sums[, 1], expected, ignore_attr = TRUE)
})

test_that("tsibble's quarters stay quarters", {
  skip_if_not_installed("tsibble")
  data <- transform(example_panel(), time = tsibble::yearquarter("1990 Q1") + time)
  times <- sdlp_aggregate(fit_panel(y ~ s(z, J = 4):x, data, 0))$time
  expect_identical(format(times), format(sort(unique(data$time))))
  expect_s3_class(times, "yearquarter")
})

test_that("aggregates and responses by row take no memory of rows times periods", {
  skip_if_not(file.access("/proc/self/clear_refs", 2) == 0, "the peak is read from Linux's /proc")
  megabytes <- function(key) {
    as.numeric(gsub("\\D", "", grep(key, readLines("/proc/self/status"), value = TRUE))) / 1024
  }
  # A matrix of periods by periods would take 512 MB.
  fit <- fit_panel(y ~ s(z, J = 4):x, example_panel(units = 2, periods = 8000, holes = 0), 0)
  cat("5", file = "/proc/self/clear_refs")
  before <- megabytes("VmRSS")
  expect_length(sdlp_aggregate(fit)$std.error, 8000)
  expect_length(predict(fit, type = "irf", se.fit = TRUE)$se.fit, 16000)
  expect_lt(megabytes("VmHWM") - before, 200)
})
