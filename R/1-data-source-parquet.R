# Reading Parquet files a few row groups at a time. Arrow's own scanner reads ahead without a bound.

wide_arrow_types <- "^uint64$|^decimal.*, 0[)]$"

parquet_source <- function(files, schema, partitions) {
  c(list(kind = "parquet", files = files, partitions = partitions), arrow_columns(schema))
}

arrow_columns <- function(schema) {
  types <- vapply(schema$fields, function(field) field$type$ToString(), "")
  list(
    prototype = arrow_rows(arrow::Table$create(schema = schema)),
    wide = names(schema)[grepl(wide_arrow_types, types)],
    schema = schema$serialize()
  )
}

# A mapped file would count as resident memory, and crash R if it were cut short.
with_parquet <- function(file, use) {
  input <- reading_source(file, arrow::ReadableFile$create(file))
  on.exit(input$close())
  reading_source(file, use(arrow::ParquetFileReader$create(input)))
}

file_schema <- function(file) {
  with_parquet(file, function(reader) reader$GetSchema())
}

# Bytes, which is how Parquet stores a UUID, become text.
arrow_rows <- function(table) {
  rlang::local_options(arrow.use_altrep = FALSE)
  rows <- as.data.frame(table)
  plain <- function(x) {
    if (inherits(x, c("arrow_binary", "arrow_fixed_size_binary"))) {
      replace(vapply(x, paste, "", collapse = ""), is.na(x), NA)
    } else if (inherits(x, "vctrs_unspecified")) {
      rep(NA, length(x))
    } else {
      x
    }
  }
  vctrs::new_data_frame(lapply(rows, plain), n = nrow(rows))
}

# The `rows` in all the files, and their `batches`. A batch lists some files, each with the row
# `groups` to read and the values of its `partitions`.
parquet_batches <- function(source) {
  count <- function(reader) as.double(c(reader$num_rows, reader$num_row_groups))
  counts <- vapply(source$files, with_parquet, numeric(2), count, USE.NAMES = FALSE)
  groups <- counts[2, ] * (counts[1, ] > 0)
  file <- rep(seq_along(groups), groups)
  group <- sequence(groups) - 1L
  rows <- (counts[1, ] / groups)[file]
  batch <- function(places) {
    lapply(unname(split(places, file[places])), function(places) {
      j <- file[places[1]]
      partitions <- lapply(source$partitions, take_rows, j)
      list(file = source$files[j], groups = group[places], partitions = partitions)
    })
  }
  batches <- split(
    seq_along(file),
    (cumsum(rows) - rows / 2) %/% source_batch_rows(sum(counts[1, ]))
  )
  list(rows = sum(counts[1, ]), batches = lapply(unname(batches), batch))
}

# The `columns` of one file's `entry` in a batch. One that the file does not store has the value of
# its partition, or none.
read_row_groups <- function(entry, columns, source) {
  schema <- if (!is.null(source$schema)) arrow::read_schema(source$schema)
  rows <- with_parquet(entry$file, function(reader) {
    stored <- names(reader$GetSchema())
    # Parquet numbers the leaves of nested columns, so with those all must be read.
    places <- if (reader$num_columns == length(stored)) which(stored %in% c(columns, stored[1]))
    table <- reader$ReadRowGroups(entry$groups, if (!is.null(places)) places - 1L)
    for (name in intersect(columns, intersect(stored, names(schema)))) {
      type <- if (name %in% names(source$long)) arrow::utf8() else schema[[name]]$type
      if (!table[[name]]$type$Equals(type)) {
        table[[name]] <- cast_column(table[[name]], type, keep_numbers = !is.null(source$path))
      }
    }
    arrow_rows(table[intersect(c(columns, stored[1]), stored)])
  })
  for (name in setdiff(columns, names(rows))) {
    rows[[name]] <- take_rows(entry$partitions[[name]] %||% NA, rep(1L, nrow(rows)))
  }
  rows[columns]
}

# What Arrow cannot cast stays as it is, for bind_values() to combine or refuse.
cast_column <- function(column, type, keep_numbers) {
  if (keep_numbers && all(grepl("^(bool|u?int|float|double)", c(column$type$name, type$name)))) {
    return(column)
  }
  tryCatch(column$cast(type), error = function(error) pass_time_limit(error) %||% column)
}
