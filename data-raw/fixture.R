# Saves small fits in the current format version, for the tests of every later one.

library(sdlp)

panel <- sdlp_simulate(units = 8, periods = 25, seed = 1)
panel$group <- factor(panel$id %% 2, labels = c("even", "odd"))
panel$instrument <- panel$x + 0.2 * sin(panel$time)
panel$w <- cos(panel$id * panel$time)
panel$v <- sin(3 * panel$time)
panel$late <- panel$time > 12

case <- function(formula, at, ..., terms = 1, finish = identity) {
  fit <- finish(sdlp(formula, panel, horizons = 0:1, panel.id = ~ id + time, notes = FALSE, ...))
  list(
    fit = fit,
    at = at,
    term = terms,
    irf = sdlp_irf(fit, at, term = terms),
    diagnostics = sdlp_diagnostics(fit),
    coef = coef(fit)
  )
}

cases <- list(
  rows = case(y ~ s(z, J = 4:6):x + l(y) | id + time, c(-1, 1), vcov = "jackknife"),
  instrumented = case(y ~ s(z, J = 4):x | x ~ instrument, 1, reference = 0, lean = TRUE),
  tensor = case(y ~ s(z, group, J = 4):x, list(0, "odd"), lean = TRUE),
  split = case(y ~ s(group):x, "odd", split = ~ time > 12, lean = TRUE),
  terms = case(y ~ s(z, J = 4):x + s(w, J = 2):x + s(1):v | id, 0, terms = 1:3),
  regimes = case(y ~ s(z, late, J = 2):x | time, list(0, TRUE), lean = TRUE),
  twoway = case(y ~ s(z, J = 2):x | id, 1, vcov = "twoway", lean = TRUE),
  clusters = case(y ~ s(group):w, "odd", cluster = ~ I(id %/% 2) + time, lag = 1, lean = TRUE),
  left_out = case(y ~ s(z, J = 4:5):w | id, 1, vcov = "jackknife", cluster = ~id),
  serial = case(y ~ s(z, J = 4:5):sin(time / 2) + l(y), 1, vcov = "jackknife", lean = TRUE),
  bins = case(y ~ s(z, bins = 3):x | id[time], 1, winsor = 0.05, common = "rows", lean = TRUE),
  calibrated = case(y ~ s(z, J = 4):x, 1, finish = function(fit) sdlp_calibrate(fit, draws = 39))
)
cases$rows$residuals <- residuals(cases$rows$fit)
cases$terms$predictions <- predict(cases$terms$fit, panel)

path <- sprintf("tests/testthat/fixtures/fit-v%d.rds", cases$rows$fit$version)
stopifnot("this format version already has its fixture" = !file.exists(path))
saveRDS(cases, path, compress = "xz")
