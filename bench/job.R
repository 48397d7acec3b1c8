# The reference job: its simulated data, and sdlp's side of it.

horizons <- 0:12

# Firms with entry, exit and holes: about 0.42 rows for each firm and quarter.
reference_panel <- function(firms = 1e4, quarters = 120, sectors = 10, controls = 6, states = 1) {
  set.seed(1)
  life <- ceiling(stats::runif(firms, 0.1, 0.76) * quarters)
  entry <- ceiling(stats::runif(firms, 1 - life / 10, quarters - life + life / 10))
  first <- pmax(entry, 1)
  life <- pmin(entry + life - 1, quarters) - first + 1
  kept <- stats::runif(sum(life)) > 0.02
  data <- data.frame(firm = rep(seq_len(firms), life)[kept], quarter = sequence(life, first)[kept])
  rows <- nrow(data)
  data$sector <- sample.int(sectors, firms, replace = TRUE)[data$firm]
  data$x <- stats::rnorm(quarters)[data$quarter]
  data$z <- exp(0.4 * stats::rnorm(firms)[data$firm] + 0.3 * stats::rnorm(rows))
  for (name in control_names(controls)) {
    data[[name]] <- stats::rnorm(rows)
  }
  impulse <- exp(-2 * (data$z - 1)^2) * data$x + 0.2 * data$w1 + stats::rnorm(rows)
  data$y <- as.vector(stats::filter(impulse, 0.9, "recursive"))
  for (k in seq_len(states)[-1]) {
    data[[paste0("z", k)]] <- stats::rnorm(firms)[data$firm] + stats::rnorm(rows)
    data$y <- data$y + sin(data[[paste0("z", k)]]) * data$x
  }
  data
}

control_names <- function(count) {
  paste0("w", seq_len(count))
}

panel_controls <- function(data) {
  grep("^w[0-9]+$", names(data), value = TRUE)
}

firm_effects <- "firm + sector^quarter"

# A term for each of the states.
sdlp_fit <- function(data, effects, threads = 2, at = horizons, ...) {
  terms <- sprintf("s(%s):x", grep("^z[0-9]*$", names(data), value = TRUE))
  formula <- paste("y ~", paste(c(terms, panel_controls(data)), collapse = " + "), "|", effects)
  sdlp::sdlp(
    stats::as.formula(formula),
    data,
    horizons = at,
    panel.id = ~ firm + quarter,
    outcome = "change",
    nthreads = threads,
    notes = FALSE,
    ...
  )
}

# From the data to the table of responses with uniform bands.
sdlp_job <- function(...) {
  fit <- sdlp_fit(...)
  list(fit = fit, irf = sdlp::sdlp_irf(fit))
}

# From the data to all that a paper reports.
jackknife_job <- function(...) {
  job <- sdlp_job(..., vcov = "jackknife")
  list(job, summary(job$fit), sdlp::sdlp_test(job$fit))
}
