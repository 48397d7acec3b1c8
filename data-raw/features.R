# Studies sdlp_locate() and the test of "equal" across a split, for vignette("paper").
#
#   Rscript data-raw/features.R        about six minutes of CPU time
#
# Run it from the root, with sdlp installed. See studies.R for how to resume a run or start afresh.

source("data-raw/studies.R")

replications <- 400
horizons <- c(0, 2)

responses <- list(
  hump = function(z) 2 * exp(-(z - 1)^2 / 6),
  rising = function(z) 1.5 * tanh((z - 0.5) / 2),
  flat = function(z) 0 * z + 1
)

# Real shocks have heavy tails.
shocks <- function(n) stats::rt(n, 3) / sqrt(3)

# The paper's design, plus a disturbance that is common to a period and whose effect depends on the
# state. It makes the errors of any two samples of units move together.
draw_panel <- function(g, seed) {
  panel <- sdlp_simulate(40, 81, g, persistence = 0.7, shocks = shocks, seed = seed)
  common <- withr::with_seed(-seed, matrix(stats::rnorm(2 * 81), ncol = 2))[panel$time, ]
  panel$y <- panel$y + common[, 1] + common[, 2] * panel$z / 4
  panel
}

fit_panel <- function(panel, ...) {
  formula <- y ~ s(z):x + l(y) | id
  sdlp(formula, panel, horizons, ~ id + time, vcov = "jackknife", nthreads = 1, notes = FALSE, ...)
}

# With several crossings, any of their intervals may cover, and the width is that of them all.
interval <- function(found, truth) {
  by_horizon <- function(values, f) as.vector(tapply(values, found$horizon, f))
  data.frame(
    covers = by_horizon((found$conf.low <= truth & truth <= found$conf.high) %in% TRUE, any),
    rejects = by_horizon(found$p.value < 0.05, all),
    width = by_horizon(found$conf.high, max) - by_horizon(found$conf.low, min)
  )
}

locating <- function(response, truths) {
  function(seed) {
    fit <- fit_panel(draw_panel(responses[[response]], seed))
    found <- sdlp_locate(fit, names(truths), draws = 1000)
    one <- function(feature) {
      rows <- interval(found[found$feature == feature, ], truths[[feature]])
      if (is.na(truths[[feature]])) {
        rows[c("covers", "width")] <- NA_real_
      }
      data.frame(null = feature, horizon = horizons, rows)
    }
    do.call(rbind, lapply(names(truths), one))
  }
}

# The odd units' response is the hump, and the even units' is `ratio` times that.
splitting <- function(ratio) {
  function(seed) {
    panel <- draw_panel(responses$hump, seed)
    even <- panel$id %% 2 == 0
    panel$y[even] <- draw_panel(function(z) ratio * responses$hump(z), seed)$y[even]
    fits <- fit_panel(panel, split = ~ id %% 2 == 0)
    test <- sdlp_test(fits, "equal", joint = FALSE, draws = 1000)
    rejects <- test$p.value < 0.05
    data.frame(null = "equal", horizon = horizons, covers = NA, rejects = rejects, width = NA)
  }
}

designs <- list(
  hump = locating("hump", c(peak = 1)),
  rising = locating("rising", c(peak = NA, zero = 0.5)),
  flat = locating("flat", c(peak = NA)),
  same = splitting(1),
  different = splitting(1.3)
)

run_cell <- function(cell) {
  tables <- lapply(seq_len(replications), designs[[cell$design]])
  column <- function(name) do.call(cbind, lapply(tables, `[[`, name))
  share <- function(name) {
    mean <- rowMeans(column(name))
    stats::setNames(list(mean, sqrt(mean * (1 - mean) / replications)), paste0(name, c("", ".se")))
  }
  data.frame(
    tables[[1]][c("null", "horizon")],
    replications = replications,
    share("covers"),
    share("rejects"),
    width = apply(column("width"), 1, stats::median, na.rm = TRUE)
  )
}

run_studies(list(features = function() over(run_cell, design = names(designs))))
