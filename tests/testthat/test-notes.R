test_that("a value that meets the shock in one period only is named", {
  data <- transform(example_panel(), group = ifelse(time == 9 & id < 15, "rare", region))
  expect_match(fit_panel(y ~ s(group):x, data)$notes[["pivotal"]], "rare")
  expect_false("pivotal" %in% names(fit_panel(y ~ s(region):x, data)$notes))
})

test_that("a value that only a long horizon leaves with one period is named there", {
  data <- transform(example_panel(holes = 0), slump = time %in% 33:36)
  notes <- function(...) {
    capture_messages(sdlp(y ~ s(slump):x | id, data, panel.id = ~ id + time, ...))
  }
  expect_false(any(grepl("one period", notes(horizons = 0:6))))
  expect_match(notes(horizons = 6:7), "one\\s+period\\s+only\\s+at\\s+horizon\\s+7", all = FALSE)
  data$x[data$time %in% 34:36] <- 0
  expect_match(notes(horizons = 0, vcov = "jackknife"), "one\\s+period", all = FALSE)
})

test_that("a mass point gets a note, and rounding does not", {
  data <- example_panel()
  notes <- function(formula) fit_panel(formula, data, 0)$notes
  share <- paste0("exactly 0 in ", round(100 * mean(data$z <= 0)), "%")
  expect_match(notes(y ~ s(pmax(z, 0), J = 4):x)[["mass"]], share)
  expect_match(notes(y ~ s(pmax(round(z, 1), -1), J = 4):x)[["mass"]], "exactly -1 ")
  for (formula in c(y ~ s(round(2 * z), J = 4):x, y ~ s(id %% 12, J = 4):x, y ~ s(z > 0):x)) {
    expect_false("mass" %in% names(notes(formula)))
  }
})

test_that("one series gets a note that a panel does not", {
  series <- example_panel(units = 1, periods = 100)
  expect_match(fit_panel(y ~ s(z, J = 4):x, series, 0)$notes[["series"]], "linear in the shock")
  expect_false("series" %in% names(fit_panel(y ~ s(z, J = 4):x, horizons = 0)$notes))
})

test_that("a horizon lost to missing later shocks says so", {
  data <- transform(example_panel(), x = ifelse(time %% 3 == 0, x, NA))
  expect_warning(
    fit_panel(y ~ s(z, J = 4):x, data, 0:1, intermediate = "controls"),
    "intermediate",
    class = "sdlp_warning_horizon"
  )
})
