data <- example_panel()
fit <- fit_panel(y ~ s(z, J = 6):x + w, data, horizons = 0:1)

test_that("the default contrasts are the paper's, under both models", {
  figure <- plot(fit, "contrast", shock = -0.25, level = 0.9)
  lines <- drawn(figure, "GeomLine")
  bands <- drawn(figure, "GeomRibbon")
  pairs <- list("z\n50th against 5th" = c(0.5, 0.05), "z\n95th against 50th" = c(0.95, 0.5))
  for (name in names(pairs)) {
    ends <- quantile(data$z, pairs[[name]])
    table <- sdlp_contrast(fit, ends[1], ends[2], shock = -0.25, level = 0.9, model = model_names)
    label <- paste(name, "percentile")
    expect_drawn(lines[lines$contrast == label, c("x", "y")], table[1:4, c("horizon", "estimate")])
    expect_equal(bands$ymin[bands$contrast == label], table$conf.low[1:2])
  }
})

test_that("contrasts take the user's pairs", {
  lines <- function(fit, ...) drawn(plot(fit, "contrast", model = "sieve", ...), "GeomLine")
  pairs <- lines(fit, a = c(1, -1), b = 0)
  expect_equal(levels(pairs$contrast), c("z\n1 against 0", "z\n-1 against 0"))
  expect_equal(pairs$y, c(sdlp_contrast(fit, 1, 0)$estimate, sdlp_contrast(fit, -1, 0)$estimate))
  expect_equal(
    lines(fit, a = 0.9, b = 0.1, quantiles = TRUE)$y,
    sdlp_contrast(fit, 0.9, 0.1, quantiles = TRUE)$estimate
  )
  two <- fit_panel(y ~ s(z, z2, J = 4):x, data, horizons = 0:1)
  expect_equal(
    lines(two, a = c(1, 0.5), b = c(0, 0.4))$y,
    sdlp_contrast(two, c(1, 0.5), c(0, 0.4))$estimate
  )
  regions <- fit_panel(y ~ s(region):x, data, horizons = 0:1)
  expect_equal(lines(regions)$y[5:6], sdlp_contrast(regions, "d", "a")$estimate)
  expect_error(lines(fit, a = 1), class = "sdlp_error_argument")
  expect_error(lines(fit, a = 1:2, b = 1:3), class = "sdlp_error_argument")
})

test_that("aggregates run in calendar order, however time is written", {
  data <- data[!data$time %in% 20:22, ]
  year <- 1990 + (data$time - 1) %/% 4
  quarter <- (data$time - 1) %% 4 + 1
  text <- paste0("Q", quarter, " ", year)
  times <- list(
    date = as.Date(paste(year, 3 * quarter - 2, 1, sep = "-")),
    fraction = year + (quarter - 1) / 4,
    code = 10 * year + quarter,
    text = text,
    factor = factor(text)
  )
  expected <- sdlp_aggregate(fit_panel(y ~ s(z, J = 4):x, data, 0), ~size, level = 0.9)
  for (kind in names(times)) {
    data$when <- times[[kind]]
    fit <- sdlp(y ~ s(z, J = 4):x, data, 0, ~ id + when, notes = FALSE)
    figure <- plot(fit, "aggregate", weights = ~size, level = 0.9)
    bands <- drawn(figure, "GeomRibbon")
    bands <- bands[order(bands$x), ]
    expect_equal(bands$ymax, expected$conf.high)
    expect_gt(cor(bands$x, expected$time), 0.99999)
    expect_equal(as.vector(table(bands$group)), c(19, 18))
    if (kind %in% c("text", "factor")) {
      expect_equal(axis_labels(figure)[1:2], c("Q1 1990", "Q4 1991"), ignore_attr = TRUE)
    }
  }
})

test_that("a lean fit's aggregate takes the data", {
  lean <- fit_panel(y ~ s(z, J = 6):x + w, data, horizons = 0:1, lean = TRUE)
  expect_error(plot(lean, "aggregate"), class = "sdlp_error_lean")
  expect_drawn(
    drawn(plot(lean, "aggregate", data = data, horizons = 0:1), "GeomLine")[c("horizon", "x", "y")],
    sdlp_aggregate(fit, horizons = 0:1, model = c("sieve", "linear"))[c(
      "horizon",
      "time",
      "estimate"
    )]
  )
})

test_that("the projection shows both factors and the linear coefficient", {
  figure <- plot(fit, "projection", horizons = 1)
  table <- sdlp_projection(fit, horizons = 1)
  lines <- drawn(figure, "GeomLine")
  expect_equal(lines$y[lines$factor == "Weight"], table$weight)
  expect_equal(lines$y[lines$factor == "Slope"], table$slope)
  rules <- drawn(figure, "GeomHline")
  dashed <- rules[rules$yintercept != 0, ]
  expect_equal(as.character(dashed$factor), "Slope")
  expect_equal(dashed$yintercept, coef(lm(ahead(data, y, 1) ~ x + z:x + w, data))[["x:z"]])
  one <- sdlp_projection(fit, horizons = 1, at = 0)
  points <- drawn(plot(fit, "projection", horizons = 1, at = 0), "GeomPoint")
  expect_equal(points$y, c(one$weight, one$slope))
})

test_that("a row with no id does not take its period out of the aggregate", {
  data$id[1] <- NA
  fit <- fit_panel(y ~ s(z, J = 4):x, data, 0)
  expect_equal(drawn(plot(fit, "aggregate", model = "sieve"), "GeomLine")$x, 1:40)
})

test_that("a contrast can have its band over horizons", {
  fit <- fit_panel(y ~ s(z, J = 4):x)
  figure <- plot(fit, "contrast", a = 1, b = 0, level = 0.9, interval = "uniform")
  expect_drawn(
    drawn(figure, "GeomRibbon")[c("x", "ymin", "ymax")],
    sdlp_contrast(fit, 1, 0, level = 0.9)[c("horizon", "band.low", "band.high")]
  )
  expect_equal(figure$labels$fill, "Band, uniform over horizons")
})
