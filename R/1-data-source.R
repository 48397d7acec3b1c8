# A *source* is a panel that stays outside memory: Parquet files, an Arrow object or a SQL table.
# Its rows are those that dplyr::collect() would give.
#
# It has a `kind`, a `prototype`, which is its columns with no rows, and the names of the `wide`
# ones: whole numbers that its engine rounds to doubles. Parquet `files` are plain data, which any
# worker can read and a saved fit can keep. The other kinds hold the user's `object`.

arrow_classes <- c("Dataset", "ArrowTabular", "RecordBatchReader", "arrow_dplyr_query")

is_source <- function(data) {
  if (!rlang::is_bare_character(data) || !is.null(dim(data)) || length(data) == 0) {
    return(inherits(data, c("sdlp_source", "tbl_sql", arrow_classes)))
  }
  all(grepl(paste0(parquet_extension, "|[*]$"), data, ignore.case = TRUE) | dir.exists(data))
}

as_source <- function(data) {
  if (inherits(data, "sdlp_source")) {
    return(data)
  }
  database <- inherits(data, "tbl_sql")
  engine <- if (database) c("DBI", "dbplyr", if (is_duckdb(data)) "duckdb") else "arrow"
  check_package(c("dplyr", engine), "sdlp", c("source", "data"))
  open <- if (database) {
    table_source
  } else if (is.character(data)) {
    path_source
  } else {
    arrow_source
  }
  structure(reading_source(NULL, open(data)), class = "sdlp_source")
}
