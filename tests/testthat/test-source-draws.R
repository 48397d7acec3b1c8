test_that("placebo draws and calibration on a source are those in memory", {
  folder <- local_pieces(400)
  data <- idle_panel()
  files <- local_parquet(data)
  both <- function(formula) lapply(list(files, data), fit_panel, formula = formula, horizons = 0:1)
  formulas <- c(
    y ~ s(z, J = 4:5):x + w | id + time,
    y ~ s(z, J = 4):pmax(x, 0) + s(z2, J = 2):q + l(x, 1:2) + l(y),
    y ~ s(z, J = 4):I(x - mean(x)) + scale(w)
  )
  for (formula in formulas) {
    bands <- lapply(both(formula), function(fit) {
      suppressMessages(sdlp_irf(sdlp_calibrate(fit, draws = 19)))
    })
    expect_equal(bands[[1]], bands[[2]], tolerance = 1e-8)
  }
  for (formula in c(formulas[[1]], y ~ s(z, J = 4):x + l(q) | id | x ~ q)) {
    tables <- lapply(suppressWarnings(both(formula), "sdlp_warning_weak"), function(fit) {
      suppressMessages(sdlp_placebo(fit, draws = 19))
    })
    expect_equal(tables[[1]], tables[[2]], tolerance = 1e-8)
  }
  expect_length(list.files(folder), 0)
})

test_that("signs that a source cannot take are refused", {
  local_pieces(400)
  data <- idle_panel()
  data$event <- as.numeric(data$x > 0)
  files <- local_parquet(data)
  calibrate <- function(formula) sdlp_calibrate(fit_panel(formula, files, 0), draws = 19)
  expect_snapshot(error = TRUE, calibrate(y ~ s(z, J = 4):x + I(l(x) + l(x, 2))))
  expect_error(calibrate(y ~ s(I(z + l(x)), J = 4):x), class = "sdlp_error_unsupported")
  expect_error(calibrate(y ~ s(z, J = 4):event), class = "sdlp_error_signs")
})
