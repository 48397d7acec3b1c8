# Runs the studies of clustered errors, whose results vignette("regional") reads.
#
#   Rscript data-raw/clusters.R             both, in about five minutes of CPU time
#   Rscript data-raw/clusters.R clusters    only the one named
#
# Run it from the root, with sdlp installed. See studies.R for how to resume a run or start afresh.

source("data-raw/studies.R")

replications <- 300

# A first-order autoregression with variance 1 for each of `count` regions, in columns.
persistent <- function(periods, count) {
  values <- matrix(rnorm(periods * count), periods)
  for (time in seq_len(periods)[-1]) {
    values[time, ] <- 0.8 * values[time - 1, ] + 0.6 * values[time, ]
  }
  values
}

response <- function(z) 0.4 + 0.3 * z - 0.1 * z^2

# About 200 units over 30 periods. A region's units share its shock and half of their error's
# variance. With unequal sizes the regions grow geometrically, by a factor of e^4 in all.
regional_panel <- function(regions, sizes, seed) {
  set.seed(seed)
  shares <- proportions(exp(if (sizes == "equal") numeric(regions) else 4 * (1:regions) / regions))
  region <- rep(seq_len(regions), ceiling(200 * shares - 1e-9))
  data <- expand.grid(time = 1:30, id = seq_along(region))
  data$region <- region[data$id]
  cell <- cbind(data$time, data$region)
  data$x <- persistent(30, regions)[cell]
  data$z <- 0.5 *
    rnorm(regions)[data$region] +
    0.5 * rnorm(length(region))[data$id] +
    sqrt(0.5) * rnorm(nrow(data))
  data$y <- rnorm(length(region))[data$id] +
    response(data$z) * data$x +
    persistent(30, regions)[cell] +
    rnorm(nrow(data))
  data
}

# The mean of each column of `values`, which has a row for each replication, and its error.
with_errors <- function(values) {
  errors <- apply(values, 2, sd) / sqrt(nrow(values))
  data.frame(t(colMeans(values)), t(setNames(errors, paste0(names(errors), ".se"))), replications)
}

covariances <- list(hac = "hac", cluster = ~region, jackknife = jackknife ~ region)

# Intervals are at the states -1, 0 and 1. Power is the share of them at 0 that exclude zero.
cover_regions <- function(cell) {
  measure <- function(seed) {
    fit <- sdlp(
      y ~ s(z):x | id,
      regional_panel(cell$regions, cell$sizes, seed),
      horizons = 0,
      panel.id = ~ id + time,
      vcov = covariances[[cell$vcov]],
      nthreads = 1,
      notes = FALSE
    )
    irf <- sdlp_irf(fit, at = -1:1, draws = 100)
    truth <- response(irf$state)
    c(
      coverage = mean(irf$conf.low <= truth & truth <= irf$conf.high),
      power = irf$conf.low[2] > 0,
      width = mean(irf$conf.high - irf$conf.low)
    )
  }
  with_errors(t(sapply(seq_len(replications), measure)))
}

# Two-stage least squares of a line, less each unit's means in the `rows`; at the state 3.
far_response <- function(rows) {
  columns <- cbind(rows$x, rows$z * rows$x, rows$q, rows$z * rows$q, rows$y)
  net <- columns - apply(columns, 2, ave, rows$id)
  sum(c(1, 3) * solve(crossprod(net[, 3:4], net[, 1:2]), crossprod(net[, 3:4], net[, 5])))
}

# The jackknife over periods keeps the whole sample's unit effects. Its error is compared with that
# from refits, on 17 units over 40 periods with a heavy-tailed instrument of some `strength`.
compare_refits <- function(cell) {
  measure <- function(seed) {
    set.seed(seed)
    data <- expand.grid(time = 1:40, id = 1:17)
    count <- nrow(data)
    confounder <- rnorm(40)[data$time] + rnorm(count)
    data$q <- rt(40, 4)[data$time]
    data$z <- rnorm(17)[data$id] + rnorm(count)
    data$x <- cell$strength * data$q + confounder + rnorm(17)[data$id]
    data$y <- (1 + 0.5 * data$z) * data$x + confounder + rnorm(count)
    warned <- FALSE
    fit <- withCallingHandlers(
      sdlp(
        y ~ s(z, J = 2):x | id | x ~ q,
        data,
        horizons = 0,
        panel.id = ~ id + time,
        vcov = "jackknife",
        nthreads = 1,
        notes = FALSE
      ),
      sdlp_warning_weak = function(warning) {
        warned <<- TRUE
        invokeRestart("muffleWarning")
      }
    )
    irf <- sdlp_irf(fit, at = 3, draws = 100)
    refits <- sapply(1:40, function(time) far_response(data[data$time != time, ]))
    c(ratio = irf$std.error / sqrt(sum((irf$estimate - refits)^2)), warned = warned)
  }
  values <- sapply(seq_len(replications), measure)
  far <- abs(log(values["ratio", ])) > log(2)
  data.frame(
    least = min(values["ratio", ]),
    median = median(values["ratio", ]),
    most = max(values["ratio", ]),
    far = sum(far),
    warned = sum(far & values["warned", ] == 1),
    replications
  )
}

run_studies(list(
  clusters = function() {
    sizes <- c("equal", "unequal")
    over(cover_regions, vcov = names(covariances), sizes = sizes, regions = c(8, 20, 50))
  },
  refits = function() over(compare_refits, strength = c(1, 0.1))
))
