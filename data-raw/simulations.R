# Runs the simulation studies whose results the vignettes read from vignettes/results/.
#
#   Rscript data-raw/simulations.R                  all of them, in about two hours of CPU time
#   Rscript data-raw/simulations.R designs tests    only those named
#
# Run it from the root, with sdlp installed. Every cell uses the default seed, so methods are
# compared on the same panels. See studies.R for how to resume a run or start afresh.

source("data-raw/studies.R")

horizons <- c(0, 4, 8, 12)
paper_states <- seq(-4.65, 4.65, length.out = 500)

# The lagged outcome costs the first period, so one more is drawn to leave `periods` shock dates.
paper_design <- function(units, periods, ...) {
  list(units = units, periods = periods + 1, ...)
}

study <- function(design, replications, formula = y ~ s(z):x + l(y) - 1, ...) {
  sdlp_montecarlo(design, replications, formula, panel.id = ~ id + time, ...)
}

with_selector <- function(cell, ...) {
  design <- paper_design(cell$units, cell$periods)
  if (cell$selector == "oracle") {
    study(design, 300, y ~ s(z, J = 4):x + l(y) - 1, ...)
  } else {
    study(design, 300, select = cell$selector, ...)
  }
}

# The mean and standard error of each column of the tables that `measure` makes, one per panel.
# Columns that are not numbers, and `horizon`, tell the rows apart.
replicate_measure <- function(design, replications, measure) {
  run <- function(seed) measure(do.call(sdlp::sdlp_simulate, c(design, seed = seed)))
  tables <- future.apply::future_lapply(seq_len(replications), run, future.seed = NULL)
  result <- tables[[1]]
  for (name in setdiff(names(Filter(is.numeric, result)), "horizon")) {
    values <- do.call(cbind, lapply(tables, `[[`, name))
    result[[name]] <- rowMeans(values)
    result[[paste0(name, ".se")]] <- apply(values, 1, stats::sd) / sqrt(replications)
  }
  cbind(result, replications = replications)
}

fit_jackknife <- function(data, horizons) {
  sdlp::sdlp(
    y ~ s(z):x + l(y) - 1,
    data,
    horizons,
    panel.id = ~ id + time,
    vcov = "jackknife",
    nthreads = 1,
    notes = FALSE
  )
}

covered <- function(irf, data) {
  truth <- attr(data, "truth")(irf$state, irf$horizon)
  irf$band.low <= truth & truth <= irf$band.high
}

# Designs away from the paper's ---------------------------------------------------------------

common_factor <- function() {
  data <- sdlp::sdlp_simulate(100, 121)
  factor <- stats::arima.sim(list(ar = 0.9), 121, sd = sqrt(1 - 0.9^2))
  data$y <- data$y + 2 * data$z * as.vector(factor)[data$time]
  data
}

# Each unit is seen for 40 to 120 periods, with one in twenty missing.
unbalanced <- function() {
  data <- sdlp::sdlp_simulate(150, 121)
  first <- sample.int(81, 150, replace = TRUE)
  last <- first + sample(40:120, 150, replace = TRUE)
  first[1:50] <- 1
  data[data$time >= first[data$id] & data$time <= last[data$id] & stats::runif(nrow(data)) > 0.05, ]
}

other_designs <- list(
  bump = list(paper_design(100, 120, g = function(z) 0.5 * exp(-z^2 / 4))),
  heavy_tails = list(paper_design(100, 80, shocks = function(n) stats::rt(n, 5))),
  mostly_zero = list(
    paper_design(100, 80, shocks = function(n) stats::rnorm(n) * (stats::runif(n) > 0.6))
  ),
  common_factor = list(common_factor),
  no_lag = list(paper_design(100, 120), y ~ s(z):x),
  persistent_no_lag = list(paper_design(100, 120, persistence = 0.95), y ~ s(z):x),
  unbalanced = list(unbalanced, y ~ s(z):x + l(y) | id + time),
  series_120 = list(paper_design(1, 120)),
  series_200 = list(paper_design(1, 200)),
  fourier = list(paper_design(100, 120, g = "fourier"))
)

# For each response, the null hypotheses that are true of it; for the cubic, the false one.
tested <- list(
  zero = list(g = function(z) 0, hypothesis = "zero"),
  constant = list(g = function(z) 1, hypothesis = c("constant", "increasing", "decreasing")),
  linear = list(g = function(z) 0.5 * z, hypothesis = "linear"),
  cubic = list(g = "cubic", hypothesis = "linear")
)

# The studies ---------------------------------------------------------------------------------

studies <- list()

studies$paper <- function() {
  over(
    function(cell) with_selector(cell, horizons = horizons),
    periods = c(40, 120, 200),
    units = c(1, 100, 500),
    selector = c("oracle", "aic", "gcv", "lasso")
  )
}

studies$intermediate <- function() {
  over(
    function(cell) with_selector(cell, horizons = c(0, 4), intermediate = "controls"),
    periods = c(40, 120, 200),
    units = c(100, 500),
    selector = "aic"
  )
}

# Also writes the curves, at every fifth state.
studies$rimse <- function() {
  rows <- over(g = c("cubic", "fourier"), function(cell) {
    design <- paper_design(500, 200, g = cell$g)
    models <- c("sieve", "linear")
    result <- study(design, 300, horizons = horizons, model = models, at = paper_states)
    curve <- attr(result, "curves")
    curve <- curve[curve$state %in% paper_states[c(seq(1, 500, 5), 500)], ]
    data.frame(
      result = I(list(cbind(g = cell$g, result))),
      curve = I(list(cbind(g = cell$g, curve)))
    )
  })
  store(do.call(rbind, rows$curve), "curves")
  do.call(rbind, rows$result)
}

studies$jackknife <- function() {
  run <- function(cell) {
    study(paper_design(cell$units, cell$periods), 1000, horizons = horizons, vcov = cell$vcov)
  }
  over(run, periods = c(40, 120, 200), units = c(100, 500), vcov = c("hac", "jackknife"))
}

studies$designs <- function() {
  run <- function(cell) {
    arguments <- list(replications = 1000, horizons = c(0, 4, 8), vcov = cell$vcov)
    do.call(study, c(other_designs[[cell$design]], arguments))
  }
  over(run, design = names(other_designs), vcov = c("jackknife", "hac"))
}

# The bump on impact is the closest call among those designs. This extends its panels to 5,000.
studies$bump <- function() {
  over(smallest = c(4, 8), function(cell) {
    formula <- eval(bquote(y ~ s(z, J = .(cell$smallest):20):x + l(y) - 1))
    study(other_designs$bump[[1]], 5000, formula, horizons = 0, vcov = "jackknife")
  })
}

studies$recursive <- function() {
  run <- function(cell) {
    design <- paper_design(cell$units, cell$periods)
    study(design, 1000, horizons = c(4, 12), vcov = "jackknife", intermediate = "recursive")
  }
  over(run, periods = c(120, 200), units = 100)
}

# The share of tests that reject at 5%, and of bands over all states and horizons that cover.
studies$tests <- function() {
  over(response = names(tested), function(cell) {
    case <- tested[[cell$response]]
    replicate_measure(paper_design(100, 120, g = case$g), 1000, function(data) {
      fit <- fit_jackknife(data, c(0, 4, 8))
      tests <- sdlp::sdlp_test(fit, case$hypothesis, draws = 2000)
      surface <- sdlp::sdlp_irf(fit, uniform = "both", draws = 2000)
      cbind(
        tests[1:2],
        rejected = 1 * (tests$p.value <= 0.05),
        surface = 1 * all(covered(surface, data))
      )
    })
  })
}

# The band with its allowance for the choice of J, and without.
studies$allowance <- function() {
  measure <- function(data) {
    full <- none <- fit_jackknife(data, c(0, 4))
    for (j in 1:2) {
      # The list of rival candidates is not part of the package's interface.
      none$horizons[[j]]$terms[[1]]$rivals <- list()
    }
    by_horizon <- function(fit, allowance) {
      irf <- sdlp::sdlp_irf(fit, draws = 2000)
      data.frame(
        allowance,
        horizon = c(0, 4),
        coverage = 1 * tapply(covered(irf, data), irf$horizon, all),
        width = tapply(irf$band.high - irf$band.low, irf$horizon, mean)
      )
    }
    rbind(by_horizon(full, "full"), by_horizon(none, "none"))
  }
  over(periods = c(40, 200), function(cell) {
    replicate_measure(paper_design(100, cell$periods), 1000, measure)
  })
}

run_studies(studies)
