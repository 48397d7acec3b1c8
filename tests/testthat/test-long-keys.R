skip_if_not_installed("bit64")

data <- example_panel(12, 30)
data$group <- data$id %% 4 + 1 + (data$time > 15 & data$id < 4)
start <- bit64::as.integer64("9007199254741000")
long <- transform(data, id = start + id, group = start + group)

# The fits of the same model on long keys and on small ones, however they name their columns.
expect_as_small_keys <- function(formula, rows = long, ...) {
  responses <- function(rows) {
    fits <- each_fit(fit_panel(formula, rows, 0:1, ...))
    unname(lapply(fits, function(fit) sdlp_irf(fit, at = c(-1, 1), draws = 100)$estimate))
  }
  expect_equal(responses(rows), responses(data), tolerance = 1e-8)
}

keyed_formulas <- c(
  y ~ s(z, J = 4):x + factor(group) + factor(paste(id %% 2, group)):w,
  y ~ s(z, J = 4):x + i(group, w) + i(id),
  y ~ s(z, J = 4):x + I(group != l(group)) | id[time],
  y ~ s(z, J = 4):x | l(group)^time + interaction(id, time > 15),
  y ~ s(z, J = 4):x + s(factor(group)):w | I(id %/% 2)
)

test_that("long keys stay distinct in every use as a label", {
  for (formula in keyed_formulas) {
    expect_as_small_keys(formula)
  }
  expect_as_small_keys(y ~ s(z, J = 2):x + ave(w, id, FUN = max))
  expect_as_small_keys(y ~ s(z, J = 2):x, fsplit = ~group)
  split <- fit_panel(y ~ s(z, J = 2):x, long, 0, split = long$group)
  expect_identical(unname(sapply(split, `[[`, "sample")), as.character(start + 1:5))
  errors <- function(rows) vcov(fit_panel(y ~ s(z, J = 2):w, rows, 0, cluster = ~group))
  expect_equal(errors(long), errors(data))
  pasted <- sdlp(y ~ s(z, J = 2):x, long, 0, ~ paste(id, sector) + time, notes = FALSE)
  expect_equal(nobs(pasted), nrow(data))
})

test_that("they do so in a source, where some pieces have only small keys", {
  local_pieces(60)
  mixed <- long
  mixed$group[data$group < 3] <- data$group[data$group < 3] * 1e5
  files <- local_parquet(mixed)
  for (formula in keyed_formulas) {
    expect_as_small_keys(formula, files)
  }
  expect_as_small_keys(y ~ s(z, J = 2):x, files, split = ~group)
  third <- start + 3
  fit <- fit_panel(y ~ s(z):x, files, 0, subset = ~ group == third)
  expect_equal(nobs(fit), sum(data$group == 3))
})

test_that("a subset takes the key that it names, and refuses one that R has rounded", {
  third <- start + 3
  some <- start + c(1, 3)
  count <- function(subset) nobs(fit_panel(y ~ s(z, J = 2):x, long, 0, subset = subset))
  expect_equal(count(~ group == third & log(group) > 0), sum(data$group == 3))
  expect_equal(count(~ group != "9007199254741003"), sum(data$group != 3))
  expect_equal(count(~ group %in% some), sum(data$group %in% c(1, 3)))
  expect_equal(count(~ third < group), sum(data$group > 3))
  expect_refusal(count(~ group == 9007199254741003), "variable", "in quotes")
})

test_that("as numbers they are doubles, and new rows find their own category", {
  long$big <- bit64::as.integer64(1e16 * data$size)
  data$big <- 1e16 * data$size
  formula <- y ~ s(z, J = 4):x + I(ifelse(w > 0, l(big), 0) * 1e-16) + factor(group) + i(id, w)
  fits <- lapply(list(long, data), fit_panel, formula = formula, horizons = 0)
  expect_equal(predict(fits[[1]], long[1:60, ]), predict(fits[[2]], data[1:60, ]))
})
