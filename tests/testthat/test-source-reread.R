test_that("aggregates, other covariances and the verdict read the source again", {
  folder <- local_pieces()
  data <- example_panel()
  formula <- y ~ s(z, J = 4:6):x + s(region):x + l(y) | id
  expected <- fit_panel(formula, data, subset = ~ time != 7)
  for (source in list(local_parquet(data, "sector"), local_duckdb(data))) {
    fit <- fit_panel(formula, source, subset = ~ time != 7)
    same <- function(get) expect_equal(get(fit), get(expected), tolerance = 1e-8)
    same(function(fit) sdlp_aggregate(fit, ~ l(size), 0:1, model = c("sieve", "linear")))
    same(function(fit) sdlp_aggregate(fit))
    same(function(fit) summary(fit)$verdict)
    same(function(fit) sdlp_irf(fit, vcov = "twoway", draws = 500))
  }
  expect_equal(summary(fit)$verdict$method[1], "jackknife")
  same(function(fit) plot(fit, "aggregate")$data)
  expect_error(sdlp_aggregate(fit, ~ I(0 * size)), class = "sdlp_error_empty")
  expect_error(sdlp_aggregate(fit, ~ rank(size)), class = "sdlp_error_unsupported")
  expect_refusal(sdlp_contrast(fit, 2 / 3, 1 / 3, quantiles = TRUE), "source", "three decimals")
  expect_length(list.files(folder), 0)
})

test_that("a sample of a split is read again as that sample", {
  local_pieces()
  data <- example_panel()
  fits <- lapply(list(local_parquet(data), data), function(data) {
    fit_panel(y ~ s(z, J = 4):x, data, 0, fsplit = ~region)
  })
  expect_equal(sdlp_aggregate(fits[[1]]), sdlp_aggregate(fits[[2]]), tolerance = 1e-8)
})

test_that("a fit does not grow with the units, and works after it is saved", {
  local_pieces(3000)
  make <- function(units, open) {
    data <- example_panel(units, holes = 0)
    files <- local_parquet(data, frame = parent.frame())
    fit_panel(y ~ s(z, J = 4):x + w | id + time, open(files))
  }
  size <- function(fit) length(serialize(fit, NULL))
  small <- make(20, identity)
  expect_lt(size(make(300, arrow::open_dataset)), 1.05 * size(small))
  saved <- unserialize(serialize(small, NULL))
  expect_identical(suppressMessages(sdlp_aggregate(saved)), suppressMessages(sdlp_aggregate(small)))
})

test_that("a saved fit of a database takes the table again as data", {
  local_pieces()
  data <- example_panel()
  table <- local_duckdb(data)
  fit <- fit_panel(y ~ s(z, J = 4):x, table)
  saved <- unserialize(serialize(fit, NULL))
  expect_same_irf(saved, fit)
  expect_error(sdlp_aggregate(saved), "Open it again", class = "sdlp_error_source")
  expect_equal(sdlp_aggregate(saved, data = table), sdlp_aggregate(fit))
  lean <- fit_panel(y ~ s(z, J = 4):x, table, lean = TRUE)
  expect_error(sdlp_aggregate(lean), class = "sdlp_error_lean")
  expect_equal(sdlp_aggregate(lean, data = local_parquet(data)), sdlp_aggregate(fit))
})

test_that("a source that has changed since the fit is named, and update() takes it", {
  local_pieces()
  data <- example_panel()
  file <- withr::local_tempfile(fileext = ".parquet")
  arrow::write_parquet(data, file)
  fit <- sdlp(y ~ s(z, J = 4):x + region, file, 0:2, ~ id + time, notes = FALSE)
  before <- sdlp_aggregate(fit)
  arrow::write_parquet(transform(data, w = 0)[rev(seq_len(nrow(data))), ], file)
  expect_equal(sdlp_aggregate(fit), before)
  arrow::write_parquet(transform(data, region = replace(region, 9, "e")), file)
  expect_error(sdlp_aggregate(fit), "`region`", class = "sdlp_error_changed")
  data$z[1:2] <- data$z[2:1]
  arrow::write_parquet(data, file)
  expect_snapshot(error = TRUE, sdlp_aggregate(fit))
  expect_same_findings(update(fit, . ~ . + w), fit_panel(y ~ s(z, J = 4):x + region + w, data))
})

test_that("what needs a value for each row is refused, and works on the rows in memory", {
  local_pieces()
  data <- example_panel()
  files <- local_parquet(data)
  fit <- fit_panel(y ~ s(z, J = 4):x + w | id, files)
  expected <- fit_panel(y ~ s(z, J = 4):x + w | id, data)
  expect_snapshot(error = TRUE, residuals(fit))
  needs_rows <- c(
    fitted,
    residuals,
    generics::augment,
    sdlp_projection,
    function(fit, ...) predict(fit, type = "irf", ...),
    function(fit, ...) predict(fit, example_panel()[1:9, ], ...)
  )
  for (get in needs_rows) {
    expect_error(get(fit), class = "sdlp_error_source")
    expect_equal(get(fit, data = data), get(expected), tolerance = 1e-8)
  }
  expect_equal(
    predict(fit, data[1:9, ], type = "irf"),
    predict(expected, data[1:9, ], type = "irf"),
    tolerance = 1e-8
  )
  expect_error(sdlp_aggregate(expected, data = files), class = "sdlp_error_source")
})

test_that("the least change is seen, beside a huge value too", {
  local_pieces()
  data <- example_panel()
  data$w[1] <- 1e200
  fit <- fit_panel(y ~ s(z, J = 4):x + pmin(w, 9), local_parquet(data), 0)
  data$w[2] <- data$w[2] * (1 + 2^-52)
  expect_error(sdlp_aggregate(fit, data = local_parquet(data)), "`w`", class = "sdlp_error_changed")
})

test_that("a fit of a source that was saved in format 2 still knows its rows", {
  local_pieces(50)
  saved <- readRDS(test_path("fixtures", "fit-v2-source.rds"))
  # Its own files are gone, so the same ones are written elsewhere.
  folder <- local_parquet(saved$rows, "time")
  old <- saved$fit
  old$data$files <- paste0(folder, substring(old$data$files, nchar(old$data$path) + 1))
  old$data$path <- folder
  expect_equal(sdlp_aggregate(old)[names(saved$aggregate)], saved$aggregate, ignore_attr = TRUE)
  lapply(c("z", "kind"), function(name) {
    rows <- saved$rows
    rows[[name]][1:2] <- rows[[name]][2:1]
    changed <- local_parquet(rows)
    expect_error(sdlp_aggregate(old, data = changed), name, class = "sdlp_error_changed")
  })
})

test_that("update() does not claim that a source has changed, which it cannot know", {
  local_pieces()
  files <- local_parquet(example_panel())
  fit <- sdlp(y ~ s(z, J = 4):x, files, 0, ~ id + time, notes = FALSE)
  fit$arguments$notes <- TRUE
  expect_false("data" %in% names(shown_notes(update(fit, horizons = 1))))
})

test_that("a source's labels name its variables", {
  local_pieces()
  data <- example_panel()
  attr(data$y, "label") <- "Sales"
  fit <- fit_panel(y ~ s(z, J = 4):x, arrow::as_arrow_table(data), 0)
  expect_identical(fit$labels$variables, c(y = "Sales"))
})
