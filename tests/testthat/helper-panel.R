# An unbalanced panel with holes, sorted by `id` and `time`. `q` is an instrument for `x`.
example_panel <- function(units = 30, periods = 40, holes = 0.1, seed = 1) {
  withr::local_seed(seed)
  data <- expand.grid(time = seq_len(periods), id = seq_len(units))[c("id", "time")]
  n <- nrow(data)
  data$sector <- data$id %% 3 + 1
  data$region <- sample(letters[1:4], n, replace = TRUE)
  data$q <- rnorm(periods)[data$time]
  data$x <- data$q + 0.4 * rnorm(periods)[data$time]
  data$z <- rnorm(units)[data$id] + rnorm(n)
  data$z2 <- runif(n)
  data$w <- rnorm(n) + 0.3 * data$z
  data$size <- rexp(n) + 0.1
  impulse <- sin(1.5 * data$z) * data$x + 0.5 * data$w + rnorm(units)[data$id] + rnorm(n)
  data$y <- ave(impulse, data$id, FUN = function(e) as.vector(stats::filter(e, 0.6, "recursive")))
  data <- data[runif(n) >= holes, ]
  rownames(data) <- NULL
  data
}

# sdlp() on an example panel, without notes.
fit_panel <- function(formula, data = example_panel(), horizons = 0:2, ...) {
  sdlp(formula, data, horizons = horizons, panel.id = ~ id + time, notes = FALSE, ...)
}

# The value that the same unit has `k` periods later.
ahead <- function(data, values, k) {
  values[match(paste(data$id, data$time + k), paste(data$id, data$time))]
}

expect_same_irf <- function(fit, expected, tolerance = 1e-8) {
  testthat::expect_equal(
    sdlp_irf(fit, draws = 500),
    sdlp_irf(expected, draws = 500),
    tolerance = tolerance
  )
}

# An example panel whose shock has no effect.
idle_panel <- function(units = 30, periods = 40, seed = 1) {
  data <- example_panel(units, periods, seed = seed)
  data$x <- withr::with_seed(seed + 1000, stats::rt(periods, 4))[data$time]
  data
}
