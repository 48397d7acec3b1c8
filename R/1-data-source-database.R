# A source that is a table of dbplyr. Its own driver turns every value into R's.

table_source <- function(object) {
  object <- dplyr::ungroup(object)
  prototype <- as.data.frame(dplyr::collect(utils::head(object, 0)))
  types <- if (is_duckdb(object)) {
    DBI::dbGetQuery(dbplyr::remote_con(object), paste("DESCRIBE", dbplyr::sql_render(object)))[[2]]
  }
  wide <- names(prototype)[grep("^U?(BIG|HUGE)INT$|^DECIMAL.*,0[)]$", types)]
  list(kind = "database", prototype = prototype, wide = wide, object = object)
}

is_duckdb <- function(table) {
  inherits(table$src$con, "duckdb_connection")
}

# The count of a table's `rows`, and the `queries` that together give its `columns`. DuckDB's driver
# holds a whole result in memory, so DuckDB copies the rows to a `file`, if it may, and reads that
# in parts.
table_queries <- function(source, columns, file) {
  con <- dbplyr::remote_con(source$object)
  query <- dbplyr::sql_render(dplyr::select(source$object, dplyr::all_of(columns)))
  if (is_duckdb(source$object)) {
    # Columns go by position, since DuckDB ignores the case of their names.
    casts <- ifelse(columns %in% names(source$long), "::VARCHAR", "")
    names <- paste0("c", seq_along(columns))
    picked <- toString(paste0("#", match(columns, names(source$prototype)), casts, " AS ", names))
    query <- sprintf("SELECT %s FROM (%s\n)", picked, dbplyr::sql_render(source$object))
    path <- DBI::dbQuoteString(con, file)
    rows <- exporting(file, {
      rlang::try_fetch(
        DBI::dbExecute(con, sprintf("COPY (%s) TO %s (FORMAT parquet)", query, path)),
        error = function(error) {
          if (!grepl("Permission Error|Parquet files do", conditionMessage(error))) rlang::zap()
        }
      )
    })
    if (!is.null(rows)) {
      first <- seq(0, rows, source_batch_rows(rows))
      part <- "SELECT %s FROM read_parquet(%s, file_row_number = true, hive_partitioning = false)
        WHERE file_row_number BETWEEN %.0f AND %.0f"
      queries <- sprintf(part, toString(names), path, first, first + source_batch_rows(rows) - 1)
      return(list(rows = rows, queries = queries))
    }
  }
  list(rows = as.double(dplyr::collect(dplyr::tally(source$object))[[1]]), queries = query)
}

# Calls `take(rows)` on each batch of `size` rows that a `query` for the `columns` gives.
fetch_batches <- function(query, source, columns, size, take) {
  result <- reading_source(NULL, DBI::dbSendQuery(dbplyr::remote_con(source$object), query))
  on.exit(DBI::dbClearResult(result))
  while (nrow(rows <- reading_source(NULL, DBI::dbFetch(result, size))) > 0) {
    names(rows) <- columns
    # Parquet has no type for DuckDB's ENUM.
    for (name in names(Filter(is.factor, source$prototype[columns]))) {
      rows[[name]] <- factor(rows[[name]], levels(source$prototype[[name]]))
    }
    take(rows)
    if (DBI::dbHasCompleted(result)) break
  }
}
