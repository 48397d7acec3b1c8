data <- example_panel(holes = 0)

noted_codes <- function(...) raise_notes(note_missing_codes(...))

test_that("a missing code in any used column is named, and used as it is", {
  formula <- y ~ s(l(z), J = 4):x + log(abs(w)) | sector | x ~ q
  for (name in c("y", "z", "x", "w", "q", "sector", "z2")) {
    coded <- data
    coded[[name]][c(3, 700)] <- if (name == "z2") 9999 else -999
    expect_note(
      suppressWarnings(fit_aloud(formula, coded, 0, weights = "z2")),
      "codes",
      paste0("`", name, "` has ", coded[[name]][3], " in 2 rows")
    )
  }
  data$w[5] <- -99
  fit <- expect_note(fit_aloud(cubic_formula("w"), data, 0), "codes", "-99 in 1 row")
  expect_controls(fit, data, cbind(1, data$w))
  expect_length(data_notes(fit_aloud(cubic_formula("ifelse(w == -99, NA, w)"), data, 0)), 0)
  expect_length(data_notes(fit_aloud(cubic_formula("z2"), data, 0)), 0)
})

test_that("the usual codes are known", {
  for (code in c(-99, 999, -9999, 99999999, -888, 9998, -99.99, as_float32(999.9), 1e20, -9.99e8)) {
    expect_note(noted_codes(c(data$z, NA, Inf, code), "v"), "codes", "`v`")
  }
  income <- round(5e4 * data$size)
  expect_note(noted_codes(c(income, -99), "v"), "codes", "-99")
  expect_note(noted_codes(c(income, -1, -1, -8), "v"), "codes", "-8 and -1 in 3 rows")
  expect_note(noted_codes(c(rep(0:1, 50), 9L), "v"), "codes", "has 9 in")
  expect_note(noted_codes(c(5000 * data$z, rep(-999, 12)), "v"), "codes", "-999 in 12")
  expect_snapshot(writeLines(data_notes(noted_codes(c(data$z, -999, 9999), "sales"))))
})

test_that("clean numbers get no note", {
  withr::local_seed(1)
  clean <- list(
    1:9,
    0:99,
    1:999,
    -99:99,
    -9:200,
    -1:1,
    c(0, 99),
    c(18:90, 99),
    pmin(300 * data$size, 999),
    c(round(100 * data$size), rep(99, 100)),
    c(data$size, -1),
    1e22 * data$size,
    c(NA, Inf),
    NA_real_
  )
  draws <- lapply(1:200, function(j) round(10^(j %% 4) * stats::rt(300, 5), j %% 3))
  for (x in c(clean, draws)) {
    expect_null(note_missing_codes(x, "v"))
  }
})
