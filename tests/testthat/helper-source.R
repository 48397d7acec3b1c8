# Cuts sources into pieces of so many `rows` for the rest of a test. Returns the folder that takes
# the temporary files.
local_pieces <- function(rows = 300, frame = parent.frame()) {
  testthat::skip_if_not_installed("arrow")
  testthat::skip_if_not_installed("dplyr")
  folder <- withr::local_tempdir(.local_envir = frame)
  withr::local_options(
    sdlp.piece_rows = rows,
    sdlp.tempdir = folder,
    cli.progress_show_after = Inf,
    .local_envir = frame
  )
  invisible(folder)
}

# A folder with the rows of `data` shuffled, and partitioned `by` a column or else into three files.
local_parquet <- function(data, by = NULL, frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  data <- data[withr::with_seed(1, sample.int(nrow(data))), ]
  if (is.null(by)) {
    parts <- split(data, seq_len(nrow(data)) %% 3)
    Map(arrow::write_parquet, parts, file.path(folder, paste0(1:3, ".parquet")), chunk_size = 150)
  } else {
    arrow::write_dataset(data, folder, partitioning = by)
  }
  folder
}

local_duckdb <- function(data, frame = parent.frame()) {
  testthat::skip_if_not_installed("duckdb")
  testthat::skip_if_not_installed("dbplyr")
  con <- DBI::dbConnect(duckdb::duckdb(), config = list(threads = "1"))
  withr::defer(if (DBI::dbIsValid(con)) DBI::dbDisconnect(con, shutdown = TRUE), frame)
  DBI::dbWriteTable(con, "panel", data)
  dplyr::tbl(con, "panel")
}

# Everything that a fit has found, apart from the effects that a fit from a source does not keep.
findings <- function(fit) {
  lapply(each_fit(fit), function(fit) {
    fit$horizons <- lapply(fit$horizons, function(result) {
      result[setdiff(names(result), c("effects", "probe"))]
    })
    fit$notes <- sort(fit$notes)
    fit[c("horizons", "terms", "controls", "dropped", "notes", "inference", "labels", "sample")]
  })
}

expect_same_findings <- function(fit, expected) {
  testthat::expect_equal(findings(fit), findings(expected), tolerance = 1e-8)
}

# Fits `formula` on the `source` and on the same `data` in memory. Returns the first fit.
expect_as_in_memory <- function(formula, source, data, horizons = 0:2, ...) {
  fits <- lapply(list(source, data), function(data) {
    sdlp(formula, data, horizons, ~ id + time, nthreads = 1, notes = FALSE, ...)
  })
  expect_same_findings(fits[[1]], fits[[2]])
  invisible(fits[[1]])
}
