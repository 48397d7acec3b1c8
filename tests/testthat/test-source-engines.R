# A source's rows are those that its own engine collects.

expect_as_collected <- function(formula, source, ...) {
  expect_as_in_memory(formula, source, as.data.frame(dplyr::collect(source)), horizons = 0:1, ...)
}

# Writes each of the `tables` to the folder that names it.
local_folders <- function(tables, frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  for (name in names(tables)) {
    dir.create(file.path(folder, name), recursive = TRUE)
    arrow::write_parquet(tables[[name]], file.path(folder, name, "rows.parquet"), chunk_size = 100)
  }
  folder
}

pick <- function(choices) choices[[sample.int(length(choices), 1)]]

test_that("an Arrow dataset gives the fit of its collected rows, however it is stored", {
  local_pieces(150)
  panel <- example_panel(15, 24)
  zones <- c("UTC", "America/New_York", "Asia/Tokyo")
  months <- function(zone) seq(as.POSIXct("2000-01-01", zone), by = "month", length.out = 24)
  lapply(1:12, function(seed) {
    withr::local_seed(seed)
    withr::local_timezone(pick(zones))
    data <- panel[sample.int(nrow(panel)), c("id", "time", "region", "x", "y", "z", "w")]
    data$part <- sample(3L, nrow(data), replace = TRUE)
    data$w[sample.int(nrow(data), 10)] <- NA
    data$region[sample.int(nrow(data), 10)] <- NA
    data$time <- pick(list(1:24, as.Date(months("UTC")), months(pick(zones))))[data$time]
    data$id <- pick(list(1:15, 1:15 * 1e10, sprintf("%02d", 1:15), factor(15:1)))[data$id]
    tables <- lapply(split(data[names(data) != "part"], data$part), arrow::as_arrow_table)
    schema <- tables[[1]]$schema
    for (j in 1:3) {
      recast <- function(name, types) tables[[j]][[name]] <<- tables[[j]][[name]]$cast(pick(types))
      recast("region", c(arrow::utf8(), arrow::large_utf8(), arrow::dictionary()))
      recast("z", c(arrow::float64(), arrow::float32()))
      if (inherits(data$time, "POSIXct")) {
        recast("time", lapply(c("ms", "us", "ns"), arrow::timestamp, pick(zones)))
      } else if (is.integer(data$time)) {
        recast("time", c(arrow::uint8(), arrow::int64(), arrow::uint64(), arrow::decimal(12, 0)))
      }
    }
    # One file has no values of `w`, and may not know its type or lack it.
    nulls <- arrow::Array$create(vctrs::unspecified(nrow(tables[[3]])))
    tables[[3]]$w <- pick(list(NULL, nulls, nulls$cast(arrow::float64())))
    names(tables) <- paste0("part=", sample(c("1", "06", "NA")))
    part <- pick(c(arrow::utf8(), arrow::int16()))
    dataset <- arrow::open_dataset(
      local_folders(tables),
      schema = arrow::schema(c(schema$fields, arrow::field("part", part))),
      partitioning = arrow::hive_partition(part = part, null_fallback = "NA")
    )
    source <- if (seed %% 3 == 0) dplyr::filter(dataset, z > -2) else dataset
    formula <- y ~ s(z, J = 4):x +
      region +
      I(is.na(w) | w > 0) +
      I(part %in% "06") +
      is.na(part) |
      id^lubridate::year(as.Date(time, origin = "1970-01-01"))
    expect_as_collected(formula, source)
  })
})

test_that("a DuckDB table gives the fit of its collected rows, whatever its types and settings", {
  local_pieces(150)
  skip_if_not_installed("duckdb")
  skip_if_not_installed("dbplyr")
  panel <- example_panel(15, 24)
  ids <- c("md5(id::TEXT)::UUID", "id::BIGINT", "id::HUGEINT", "id::DECIMAL(20, 0)", "'a' || id")
  times <- paste0(c("TIMESTAMP", "DATE"), " '2000-01-01' + to_months(time::INT)")
  ages <- c("to_days(time::INT)", "to_hours(-time::INT)", "time::DECIMAL(9, 3)", "time::FLOAT")
  regions <- c("region::ENUM('d', 'a', 'c', 'b')", "nullif(region, 'a')", "region > 'b'")
  lapply(1:10, function(seed) {
    withr::local_seed(seed)
    withr::local_timezone(pick(c("America/New_York", "Asia/Tokyo")))
    access <- if (seed %% 4 == 0) "false" else "true"
    con <- DBI::dbConnect(
      duckdb::duckdb(config = list(threads = "1", enable_external_access = access)),
      timezone_out = pick(c("UTC", "America/Chicago")),
      tz_out_convert = pick(c("with", "force"))
    )
    withr::defer(DBI::dbDisconnect(con, shutdown = TRUE))
    DBI::dbWriteTable(con, "panel", panel[sample.int(nrow(panel)), ])
    query <- "SELECT %s AS id, %s AS time, %s AS age, %s AS region, x, y, z, w FROM panel"
    query <- sprintf(query, pick(ids), pick(times), pick(ages), pick(regions))
    table <- dplyr::mutate(dplyr::tbl(con, dplyr::sql(query)), Z = w)
    expect_as_collected(y ~ s(z, J = 4):x + Z + age + region | id^lubridate::year(time), table)
  })
})

test_that("a stream is read whole, and only once", {
  local_pieces()
  data <- example_panel()
  batches <- lapply(unname(split(data, data$time)), arrow::as_record_batch)
  stream <- function() arrow::RecordBatchReader$create(batches = batches)
  expect_as_in_memory(y ~ s(z, J = 4):x, stream(), data)
  query <- dplyr::filter(stream(), time > 1)
  fit <- expect_as_in_memory(y ~ s(z, J = 4):x, query, data[data$time > 1, ])
  expect_s3_class(summary(fit), "summary.sdlp")
  expect_error(sdlp_aggregate(fit), "only once", class = "sdlp_error_data")
})

test_that("folders give columns through a folder, a pattern or a list, and keep their text", {
  local_pieces()
  data <- example_panel()
  data$code <- c("01", "06", "5%low \u00e9")[data$sector]
  data$listed <- data$id > 10
  data$late <- as.integer(data$time > 20)
  folder <- local_parquet(data, c("code", "listed", "late"))
  files <- list.files(folder, recursive = TRUE, full.names = TRUE)
  writeLines("Notes on these data.", file.path(folder, "README.md"))
  file.copy(files[1], file.path(folder, "_old.parquet"))
  paths <- list(
    folder = folder,
    folders = list.dirs(folder, recursive = FALSE),
    pattern = file.path(folder, "*", "*", "*", "*.parquet"),
    files = rev(files)
  )
  lapply(paths, function(path) {
    formula <- y ~ s(z, J = 4):x + I(late * w) | code
    expect_as_in_memory(formula, path, data, 0, subset = ~ code != "06" | listed != TRUE)
  })
  values <- folder_values(c("/a=F/b=1.5/c=5%l/x.parquet", "/a=T/b=2/c=NULL/x.parquet"))
  expect_mapequal(values, list(a = c("F", "T"), b = c(1.5, 2), c = c("5%l", NA)))
})

test_that("a folder's number gets a note where a factor would have meant something else", {
  local_pieces()
  folder <- local_parquet(example_panel(), "sector")
  notes <- function(formula) fit_panel(formula, folder, 0)$notes
  expect_match(notes(y ~ s(sector):x)[["folders"]], "factor(sector)", fixed = TRUE)
  expect_match(notes(y ~ s(z):x + sector)[["folders"]], "factor(sector)", fixed = TRUE)
  expect_false("folders" %in% names(notes(y ~ s(z):x + factor(sector) | sector^time)))
})

test_that("files that differ in their columns and types lose no value, in either order", {
  local_pieces()
  data <- example_panel()
  data$id <- data$id * 1e10
  early <- data$time <= 10
  data$size[early] <- ceiling(data$size[early])
  data[early, c("w", "z2", "q")] <- NA
  first <- transform(data[early, ], size = as.integer(size), z2 = NA, q = NULL)
  first <- arrow::as_arrow_table(transform(first, region = factor(region), seen = TRUE))
  first$id <- first$id$cast(arrow::int64())
  first$w <- arrow::Array$create(vctrs::unspecified(nrow(first)))
  later <- tibble::tibble(seen = as.POSIXlt("2000-01-01"), data[!early, ])
  formula <- y ~ s(z, J = 4):x + size + I(is.na(w) | w > 0) + dplyr::coalesce(z2 + q, 0) | region
  lapply(list(c("a", "b"), c("b", "a")), function(order) {
    folder <- local_folders(rlang::set_names(list(first, later), order))
    expect_as_in_memory(formula, folder, data, 0)
  })
})

test_that("a UUID in a Parquet file is a key", {
  local_pieces()
  data <- example_panel()
  con <- dbplyr::remote_con(local_duckdb(data))
  file <- withr::local_tempfile(fileext = ".parquet")
  query <- "COPY (SELECT * REPLACE (md5(id::TEXT)::UUID AS id) FROM panel) TO '%s'"
  DBI::dbExecute(con, sprintf(query, file))
  expect_as_in_memory(y ~ s(z, J = 4):x | id, file, data)
})

test_that("wide whole numbers stay distinct past 2^53, and stay numbers below it", {
  local_pieces()
  data <- example_panel()
  table <- local_duckdb(data)
  formula <- y ~ s(z, J = 4):x | id + sector^time
  expected <- fit_panel(formula, data)
  starts <- c(
    BIGINT = "-9007199254741993",
    UBIGINT = "18446744073709551000",
    UBIGINT = "9007199254740993",
    HUGEINT = "100000000000000000000000000",
    `DECIMAL(20, 0)` = "9007199254740993",
    `DECIMAL(38, 0)` = "100000000000000000000000000"
  )
  lapply(paste0(starts, "::", names(starts)), function(start) {
    type <- sub(".*::", "", start)
    keys <- sprintf("(%s + %s::INT)::%s", start, c("id", "sector"), type)
    wide <- dplyr::mutate(table, id = dplyr::sql(!!keys[1]), sector = dplyr::sql(!!keys[2]))
    expect_same_irf(fit_panel(formula, wide), expected)
    if (type != "HUGEINT") {
      file <- withr::local_tempfile(fileext = ".parquet")
      copy <- sprintf("COPY (%s) TO '%s'", dbplyr::sql_render(wide), file)
      DBI::dbExecute(dbplyr::remote_con(table), copy)
      expect_same_irf(fit_panel(formula, file), expected)
    }
  })
  small <- dplyr::mutate(table, sector = dplyr::sql("sector::UBIGINT"))
  expect_as_in_memory(y ~ s(z, J = 4):x + I(sector / 2), small, data)
})

test_that("packages that mask functions of base R do not make them need all the rows", {
  local_pieces()
  data <- example_panel()
  data$day <- as.character(as.Date("2000-01-01") + data$time)
  files <- local_parquet(data)
  lapply(c("bit64", "zoo"), function(package) {
    skip_if_not_installed(package)
    suppressMessages(suppressWarnings(withr::local_package(package)))
    formula <- y ~ s(z, J = 4):x + factor(sector) + I(as.Date(day) > "2000-01-20")
    expect_as_in_memory(formula, files, data, 0, subset = ~ sector %in% 1:2)
  })
})

test_that("the records of a store grow no faster than its pieces", {
  records <- function(size) {
    withr::local_options(sdlp.piece_rows = size)
    count_pieces(1e5) * 1e5 / source_batch_rows(1e5)
  }
  expect_lte(records(1e3), 10 * records(1e4))
})
