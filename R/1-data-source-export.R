# Getting the rows out of a source that is no set of Parquet files.

# A source of Parquet files in `folder` with the `columns`; NULL if its engine cannot write them.
# DuckDB's driver holds a whole result in memory and Arrow's reads ahead without a bound, but both
# write files as a stream.
export_source <- function(source, columns, folder) {
  if (source$kind == "database" && !is_duckdb(source$object)) {
    return(NULL)
  }
  dir.create(folder, showWarnings = FALSE)
  write <- if (source$kind == "database") copy_from_duckdb else copy_from_arrow
  blame_disk <- function(error) {
    pattern <- paste0(basename(dirname(folder)), "|No space left|quota exceeded")
    if (grepl(pattern, conditionMessage(error))) abort_unwritten(folder, error)
  }
  reading_source(
    NULL,
    withCallingHandlers(write(select_columns(source, columns), folder), error = blame_disk)
  )
  if (length(list.files(folder)) == 0) {
    abort_sdlp("{.arg data} has no rows.", "data")
  }
  exported <- path_source(folder)
  # Parquet has no type for DuckDB's ENUM.
  exported$factors <- if (source$kind == "database") Filter(is.factor, source$prototype[columns])
  exported
}

select_columns <- function(source, columns) {
  dplyr::select(source$object, dplyr::all_of(columns))
}

copy_from_duckdb <- function(query, folder) {
  con <- dbplyr::remote_con(query)
  file <- DBI::dbQuoteString(con, file.path(folder, "rows.parquet"))
  DBI::dbExecute(
    con,
    paste0("COPY (", dbplyr::sql_render(query), ") TO ", file, " (FORMAT parquet)")
  )
}

copy_from_arrow <- function(query, folder) {
  arrow::write_dataset(query, folder, compression = "uncompressed")
}

count_table_rows <- function(source) {
  reading_source(NULL, as.double(dplyr::collect(dplyr::tally(source$object))[[1]]))
}

# Lists `take(rows, number)` for each chunk of `size` rows of a database table's `columns`.
map_table_chunks <- function(source, columns, size, take) {
  reading_source(NULL, {
    query <- select_columns(source, columns)
    result <- DBI::dbSendQuery(dbplyr::remote_con(query), dbplyr::sql_render(query))
  })
  on.exit(DBI::dbClearResult(result))
  results <- list()
  while (nrow(rows <- reading_source(NULL, DBI::dbFetch(result, size))) > 0) {
    results <- c(results, list(take(rows, length(results) + 1)))
  }
  results
}

is_duckdb <- function(table) {
  inherits(table$src$con, "duckdb_connection")
}
