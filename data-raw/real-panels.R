# Measures the bands on the three shipped panels, for vignette("inference").
#
#   Rscript data-raw/real-panels.R                 all the studies
#   Rscript data-raw/real-panels.R real-placebo    only those named
#
# Run it from the root, with sdlp installed. The outcomes, the states and the shocks' sizes are
# real. The shock is a placebo, so the true response is zero, or the one that is planted.

source("data-raw/studies.R")
source("data-raw/real-panels-designs.R")

panels <- shipped_panels()
replications <- c(jackknife = 150, default = 50, calibrated = 20)
studies <- list()

studies$`real-coverage` <- function() {
  run <- function(cell) {
    study_panel(panels[[cell$panel]], cell$placebo, cell$method, replications[[cell$method]])
  }
  over(run, placebo = c("signs", "runs"), panel = names(panels), method = names(replications))
}

# What sdlp_placebo() reports of a band whose lag is too short, and of the default one.
studies$`real-placebo` <- function() {
  over(block = c("default", "1"), lag = c("default", "0"), function(cell) {
    given <- lapply(cell, function(value) if (value != "default") as.integer(value))
    fit <- fit_real(panels$oil_states, horizons = 6, vcov = "jackknife", lag = given$lag)
    rates <- suppressWarnings(sdlp_placebo(fit, 199, block = given$block), "sdlp_warning_signs")
    cbind(as.data.frame(rates)[c("band.rate", "band.rate.se")], draws = 199)
  })
}

studies$`real-widths` <- function() {
  over(function(cell) relative_widths(panels[[cell$panel]], 10), panel = names(panels))
}

run_studies(studies)
