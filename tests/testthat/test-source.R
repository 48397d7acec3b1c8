test_that("Parquet files give the fit in memory on any number of pieces", {
  data <- example_panel()
  formula <- y ~ s(z):x + w + l(y) | id + sector^time
  for (rows in c(1e6, 500, 100)) {
    local_pieces(rows)
    files <- local_parquet(data)
    fit <- expect_as_in_memory(formula, files, data, outcome = "change", horizons = c(-2, 0, 3))
  }
  expect_same_irf(fit, fit_panel(formula, data, outcome = "change", horizons = c(-2, 0, 3)))
})

test_that("every kind of source gives the same fit", {
  folder <- local_pieces()
  data <- example_panel()
  data$era <- data$time %/% 10
  data$region <- factor(data$region, c("d", "b", "a", "c"))
  formula <- y ~ s(z, J = 5):x + region + era:w | id
  by_era <- local_parquet(data, "era")
  files <- list.files(local_parquet(data), full.names = TRUE)
  expect_as_in_memory(formula, by_era, data)
  expect_as_in_memory(formula, local_parquet(data, "sector"), data)
  expect_as_in_memory(formula, files, data)
  expect_as_in_memory(formula, file.path(dirname(files[1]), "*.parquet"), data)
  expect_as_in_memory(formula, arrow::open_dataset(by_era), data)
  expect_as_in_memory(formula, arrow::as_arrow_table(data), data)
  kept <- data[data$sector > 1, ]
  expect_as_in_memory(formula, dplyr::filter(arrow::open_dataset(by_era), sector > 1), kept)
  table <- local_duckdb(data)
  expect_as_in_memory(formula, table, data)
  expect_as_in_memory(formula, dplyr::filter(table, sector > 1), kept)
  expect_length(list.files(folder), 0)
})

test_that("a database that cannot write Parquet is fetched in chunks", {
  local_pieces()
  skip_if_not_installed("testthat", "3.1.7")
  data <- example_panel()
  table <- local_duckdb(data)
  # DuckDB is sent down the path of any other DBI driver.
  local_mocked_bindings(is_duckdb = function(table) FALSE)
  expect_as_in_memory(y ~ s(z, J = 4):x + region | id, table, data)

  plan <- table_queries
  local_mocked_bindings(table_queries = function(...) {
    on.exit(DBI::dbExecute(dbplyr::remote_con(table), "DELETE FROM panel WHERE id = 1"))
    plan(...)
  })
  expect_error(fit_panel(y ~ s(z):x, table), "changed while", class = "sdlp_error_changed")
})

test_that("the options of a fit mean the same", {
  local_pieces()
  data <- example_panel()
  data$size[c(3, 500)] <- c(0, NA)
  data$w[c(10, 700, 701)] <- c(NA, Inf, NA)
  data$y[c(20, 800)] <- NA
  files <- local_parquet(data)
  same <- function(formula, ...) expect_as_in_memory(formula, files, data, ...)
  same(y ~ s(z):x + w + l(y) | id + time, vcov = "jackknife", weights = ~size)
  same(y ~ s(z, J = 4:6):x + w, vcov = "jackknife")
  same(y ~ s(z, J = 4):x + w | sector, vcov = "twoway", weights = "size")
  same(y ~ s(z, J = 5):x + w | id | x ~ q, multiplier = TRUE, outcome = "sum")
  same(y ~ s(z, J = 4:6):x + s(z2, J = 4):x + s(region):q | id + region)
  same(y ~ s(z, z2, J = 4):x + i(region, w), subset = ~ time > 5 & region %in% c("a", "b", "c"))
  same(y ~ s(1):x + l(x, 1:2) | id^region)
  same(y ~ s(z):x, select = "lasso", horizons = 0)
  same(y ~ s(l(z), J = 4):x | id, intermediate = "controls")
  same(y ~ s(z, J = 4):x | id, intermediate = "recursive")
  same(c(y, w) ~ s(z, J = 4):x + csw0(z2) | id, fsplit = ~sector, horizons = 1)
})

test_that("what only one unit shows is found", {
  local_pieces(150)
  data <- example_panel()
  data$region[data$id == 17] <- "rare"
  data$grade <- ifelse(data$id == 5, 7, data$id %% 2)
  data$plant <- data$id * 10 + (data$time > 20)
  data$cell <- ifelse(data$id %in% c(3, 21) & data$time == 9, data$id, data$time %% 4 + 100)
  data$w[data$id %in% c(4, 9, 28) & data$time == 7] <- -999
  data <- rbind(
    data,
    transform(data[1, ], id = 99),
    transform(data[data$id == 2, ][1, ], time = 45)
  )
  data$id[data$id == 12 & data$time < 4] <- NA
  files <- local_parquet(data)
  fit <- expect_as_in_memory(y ~ s(grade):x + region + w | id + cell, files, data)
  expect_true(all(c("singletons", "codes", "dropped") %in% names(fit$notes)))
  expect_true("regionrare" %in% fit$controls)
  expect_as_in_memory(y ~ s(z, J = 4):x + factor(grade) * w | plant + time, files, data)
  expect_as_in_memory(y ~ s(z, J = 4):x, files, data, subset = ~ id %in% c(5, 17))
})

test_that("units and times may be text, dates or long integers", {
  skip_if_not_installed("bit64")
  local_pieces()
  panel <- example_panel()
  quarters <- seq(as.Date("1990-01-01"), by = "quarter", length.out = 40)
  variants <- list(
    transform(panel, id = paste0("firm \u00e9", id), time = quarters[time]),
    transform(panel, id = factor(id), time = paste0(1990 + time %/% 4, "Q", time %% 4 + 1)),
    transform(panel, id = bit64::as.integer64("9007199254740993") + id, time = 2 * time)
  )
  for (data in variants) {
    expect_as_in_memory(y ~ s(z, J = 4):x + l(y) | id + time, local_parquet(data), data)
  }
})

test_that("one series can be read", {
  local_pieces(10)
  data <- example_panel(1, 80)
  fit <- function(data) sdlp(y ~ s(z, J = 4):x + l(y), data, 0:1, ~time, notes = FALSE)
  expect_same_findings(fit(local_parquet(data)), fit(data))
})

test_that("summaries in a formula are of all the rows", {
  local_pieces()
  data <- example_panel()
  data$w[5] <- NA
  files <- local_parquet(data)
  cap <- function(v, at = 1) pmin(v, at)
  formula <- y ~ s(scale(z), J = 4):x +
    I((w - mean(w, na.rm = TRUE))^2 / sd(z2)) +
    cap(size) +
    cut(z2, c(0, 0.3, 1)) +
    poly(size, 2, raw = TRUE) +
    s(z, knots = c(-1, 1))
  fit <- fit_panel(y ~ s(scale(z), J = 4):x + I(z2 / max(z2)), files)
  expected <- fit_panel(y ~ s(scale(z), J = 4):x + I(z2 / max(z2)), data)
  expect_equal(predict(fit, data[1:5, ]), predict(expected, data[1:5, ]), tolerance = 1e-8)
  expect_as_in_memory(formula, files, data)
  balanced <- example_panel(periods = 21, holes = 0)
  formula <- y ~ s(z, J = 4):x + I(w / sum(size)) + I(time >= mean(time))
  expect_as_in_memory(formula, local_parquet(balanced), balanced)
})

test_that("what would need all the rows at once is refused by name", {
  local_pieces()
  files <- local_parquet(example_panel())
  outside <- seq_len(10)
  centre <- function(v) v - mean(v)
  expect_snapshot(error = TRUE, {
    fit_panel(y ~ s(z):x + poly(w, 2), files)
    fit_panel(y ~ s(ave(z, time, FUN = rank)):x, files)
    fit_panel(y ~ s(z):x + centre(w), files)
    fit_panel(y ~ s(z):x + as.numeric(factor(region)), files)
    fit_panel(y ~ s(z):x + I(w * outside), files)
    fit_panel(y ~ s(z):x + s(w), files)
    fit_panel(y ~ s(z):x, files, subset = ~ z > median(z))
    fit_panel(y ~ s(z):x, files, weights = outside)
    fit_panel(y ~ s(z):x + sise, files)
    sdlp(y ~ s(z):x, files)
  })
})

test_that("two workers give the very same fit", {
  folder <- local_pieces()
  data <- example_panel()
  files <- local_parquet(data)
  cap <- function(v) pmin(v, 1)
  formula <- y ~ s(z):x + cap(w) + scale(z2) | id + sector^time
  alone <- fit_panel(formula, files, vcov = "jackknife")
  total <- sdlp_aggregate(alone, ~size)
  local_workers()
  shared <- expect_as_in_memory(formula, files, data, vcov = "jackknife")
  expect_identical(findings(shared), findings(alone))
  expect_identical(sdlp_aggregate(shared, ~size), total)
  expect_as_in_memory(y ~ s(z, J = 4):x | id, local_duckdb(data), data)
  expect_length(list.files(folder), 0)
})
