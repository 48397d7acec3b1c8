# Measures the bands on the two shipped panels, for vignette("inference").
#
#   Rscript data-raw/real-panels.R                 all three studies
#   Rscript data-raw/real-panels.R real-placebo    only those named
#
# Run it from the root, with sdlp installed. The outcomes, the states and the shocks' sizes are
# real. The shocks' signs are random, so the true response is zero, or the one that is planted.

source("data-raw/studies.R")
source("data-raw/real-panels-designs.R")

months <- as.POSIXlt(oil_states$month)
panels <- list(
  oil_growth = with(
    oil_growth,
    new_panel(country, year, 100 * log(gdp), log(income), oil, c(0, 4, 8))
  ),
  oil_states = with(
    oil_states,
    new_panel(
      state,
      12 * months$year + months$mon,
      100 * log(employment),
      unemployment,
      oil,
      c(0, 6, 12),
      y ~ s(l(z)):x + l(z) + l(d(y)) | id
    )
  )
)

studies <- list()

studies$`real-placebo` <- function() {
  run <- function(cell) placebo_rates(panels[[cell$panel]], cell$vcov, 499)
  over(run, vcov = c("hac", "jackknife"), panel = names(panels))
}

studies$`real-planted` <- function() {
  over(step = 1:3, panel = names(panels), function(cell) {
    panel <- panels[[cell$panel]]
    planted_cells(panel, attr(panel, "horizons")[cell$step], c(jackknife = 1000, hac = 300))
  })[-1]
}

studies$`real-confirmed` <- function() {
  panel <- panels$oil_growth
  design <- planted_design(panel, 4)
  over(effect = c("none", "bump4", "step4"), function(cell) {
    table <- confirmed_cell(panel, design, effects[cell$effect, ], "jackknife", 150)
    cbind(panel = "oil_growth", horizon = 4, table)
  })
}

run_studies(studies)
