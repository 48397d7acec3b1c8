# A *source* is a panel that stays outside memory: Parquet files, an Arrow object or a SQL table.
#
# It has a `kind` and a `prototype`, its columns with no rows. Parquet `files` are plain data, which
# any worker can read and a saved fit can keep. The other kinds hold the user's `object`.

is_source <- function(data) {
  inherits(data, c("sdlp_source", "Dataset", "ArrowTabular", "arrow_dplyr_query", "tbl_sql")) ||
    is_parquet_path(data)
}

is_parquet_path <- function(data) {
  rlang::is_bare_character(data) &&
    is.null(dim(data)) &&
    length(data) > 0 &&
    all(grepl("[.](parquet|parq|pq)$", data, ignore.case = TRUE) | dir.exists(data))
}

as_source <- function(data) {
  if (inherits(data, "sdlp_source")) {
    return(data)
  }
  database <- inherits(data, "tbl_sql")
  needed <- c("dplyr", if (database) c("DBI", "dbplyr"), if (!database || is_duckdb(data)) "arrow")
  for (package in Filter(Negate(rlang::is_installed), needed)) {
    abort_sdlp("Reading this {.arg data} needs the package {.pkg {package}}.", c("source", "data"))
  }
  source <- if (is.character(data)) {
    path_source(data)
  } else if (is_parquet_dataset(data)) {
    parquet_source(data)
  }
  structure(source %||% object_source(data), class = "sdlp_source")
}
