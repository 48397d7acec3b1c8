# The studies of one real panel. A *panel* has the columns `id`, `time` (whole numbers), the outcome
# `y`, the state `z` and the shock `x`; and the attributes `horizons` and `formula`.

source("data-raw/real-panels-dense.R")

new_panel <- function(id, time, y, z, x, horizons, formula = y ~ s(l(z)):x + l(d(y)) | id) {
  data <- data.frame(id = match(id, unique(id)), time = time - min(time) + 1, y, z, x)
  structure(data, horizons = horizons, formula = formula)
}

fit_real <- function(panel, vcov) {
  sdlp(
    attr(panel, "formula"),
    panel,
    attr(panel, "horizons"),
    panel.id = ~ id + time,
    outcome = "change",
    vcov = vcov,
    notes = FALSE
  )
}

# The whole model with no effect: how often the band leaves zero, and linearity is rejected. The
# jackknife's joint test of linearity is the verdict of summary().
placebo_rates <- function(panel, vcov, draws) {
  fit <- fit_real(panel, vcov)
  rates <- suppressWarnings(sdlp_placebo(fit, draws), classes = "sdlp_warning_signs")
  sample <- sdlp_diagnostics(fit)[1, c("periods", "effective.periods")]
  cbind(sample, as.data.frame(rates)[names(rates) != "p.value"], draws, row.names = NULL)
}

# One horizon's rows: the change `y` in the outcome, last period's `growth` and state, and `u`, what
# is left of the change after the unit effects and controls.
shock_rows <- function(panel, horizon) {
  key <- panel$id * 1e6 + panel$time
  ahead <- function(values, k) values[match(key + k, key)]
  rows <- stats::na.omit(data.frame(
    panel[c("id", "time", "x")],
    y = ahead(panel$y, horizon) - ahead(panel$y, -1),
    growth = ahead(panel$y, -1) - ahead(panel$y, -2),
    z = ahead(panel$z, -1)
  ))
  rows$time <- match(rows$time, sort(unique(rows$time)))
  within <- function(values) values - stats::ave(values, rows$id)
  controls <- vapply(rows[panel_controls(panel)], within, rows$y)
  rows$u <- stats::lm.fit(controls, within(rows$y))$residuals
  rows
}

panel_controls <- function(panel) {
  c("growth", if (grepl("+ l(z)", deparse1(attr(panel, "formula")), fixed = TRUE)) "z")
}

# Each shape rises from 0 to 1 between the state's 5th and 95th percentiles.
effect_shapes <- function(z) {
  at <- stats::quantile(z, c(0.05, 0.5, 0.95), names = FALSE)
  list(
    line = function(z) (z - at[1]) / (at[3] - at[1]),
    bump = function(z) exp(-18 * ((z - at[2]) / (at[3] - at[1]))^2),
    step = function(z) 1 * (z > at[2])
  )
}

effects <- data.frame(
  shape = c("line", rep(c("line", "bump", "step"), 2)),
  height = c(0, 1, 1, 1, 4, 4, 4),
  row.names = c("none", paste0(c("line", "bump", "step"), rep(c(1, 4), each = 3)))
)

# A design, with the `unit` of the effects' heights: the jackknife's median standard error.
planted_design <- function(panel, horizon) {
  rows <- shock_rows(panel, horizon)
  design <- dense_design(rows, effect_shapes(rows$z))
  flips <- sdlp:::draw_signs(design$periods, 200, 0)
  errors <- dense_fits(design, flips[, 1], "line", 0, flips, "jackknife")$error
  c(design, unit = stats::median(errors[design$even, ]))
}

# The shock's signs in one replication. Its draws have the seed `replication`.
real_signs <- function(design, replication) {
  drop(sdlp:::draw_signs(design$periods, 1, -replication))
}

# The half-widths of the package's own bands, and their `error`, for an `outcome` in the rows.
package_bands <- function(design, formula, outcome, effect, vcov, replication, draws) {
  rows <- design$rows
  truth <- function(z) effect$height * design$unit * design$shapes[[effect$shape]](z)
  rows$x <- rows$x * real_signs(design, replication)[rows$time]
  rows$y <- rows[[outcome]] + truth(rows$z) * rows$x
  lag <- if (vcov == "jackknife") 0
  fit <- sdlp::sdlp(
    formula,
    rows,
    0,
    ~ id + time,
    vcov = vcov,
    lag = lag,
    notes = FALSE,
    nthreads = 1
  )
  calibrated <- suppressWarnings(sdlp::sdlp_calibrate(fit, draws, replication))
  usual <- sdlp::sdlp_irf(fit, at = design$grid)
  cbind(
    usual = usual$band.high - usual$estimate,
    calibrated = sdlp::sdlp_irf(calibrated, at = design$grid)$band.high - usual$estimate,
    error = abs(usual$estimate - truth(design$grid))
  )
}

# Coverage and mean width, with Monte Carlo errors, of the bands that `make(replication)` gives.
summarise_bands <- function(design, replications, make) {
  measure <- function(replication) {
    bands <- make(replication)
    halves <- bands[, c("usual", "calibrated")]
    c(colSums(halves < bands[, "error"]) == 0, 2 * colMeans(halves[design$even, ]) / design$unit)
  }
  # The band's constants were set on the first 1,000 replications, so those are not counted.
  values <- vapply(1000 + seq_len(replications), measure, numeric(4))
  means <- rowMeans(values)
  errors <- apply(values, 1, stats::sd) / sqrt(replications)
  data.frame(
    band = c("usual", "calibrated"),
    coverage = means[1:2],
    coverage.se = errors[1:2],
    width = means[3:4],
    width.se = errors[3:4],
    replications
  )
}

# Every replication draws the shock's signs, plants the effect, and is calibrated on its own draws.
planted_cell <- function(design, effect, vcov, replications, draws = 99) {
  height <- effect$height * design$unit
  truth <- height * design$shapes[[effect$shape]](design$grid)
  make <- function(replication, simulations = 300) {
    flips <- cbind(1, sdlp:::draw_signs(design$periods, draws, replication))
    fits <- dense_fits(design, real_signs(design, replication), effect$shape, height, flips, vcov)
    picked <- normals[sample.int(nrow(normals), simulations), ]
    cbind(dense_bands(fits, picked), error = abs(fits$estimate[, 1] - truth))
  }
  withr::local_seed(1)
  normals <- matrix(stats::rnorm(5000 * (design$periods + 10)), 5000)
  table <- summarise_bands(design, replications, make)

  # The bands differ by the error of the sup-t simulation, and the estimates not at all.
  draws <- 19
  own <- package_bands(design, y ~ s(z, J = 4:20):x - 1, "u", effect, vcov, 1, draws)
  gaps <- apply(abs(make(1, 5000) - own), 2, max) / apply(own, 2, max)
  stopifnot(gaps < c(0.1, 0.05, 1e-5))
  cbind(table, gap = gaps[1:2])
}

# Every effect at one horizon, with the `replications` of each covariance.
planted_cells <- function(panel, horizon, replications) {
  design <- planted_design(panel, horizon)
  cell <- function(effect, vcov) {
    cbind(
      horizon,
      effect,
      vcov,
      planted_cell(design, effects[effect, ], vcov, replications[[vcov]])
    )
  }
  cells <- expand.grid(
    effect = rownames(effects),
    vcov = names(replications),
    stringsAsFactors = FALSE
  )
  do.call(rbind, Map(cell, cells$effect, cells$vcov))
}

# The same through the package alone, with the unit effects and controls in the model.
confirmed_cell <- function(panel, design, effect, vcov, replications, draws = 19) {
  controls <- paste(panel_controls(panel), collapse = " + ")
  formula <- stats::as.formula(paste("y ~ s(z):x +", controls, "| id"), globalenv())
  summarise_bands(design, replications, function(replication) {
    package_bands(design, formula, "y", effect, vcov, replication, draws)
  })
}
