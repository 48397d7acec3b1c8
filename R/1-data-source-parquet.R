# Reading Parquet files a few row groups at a time. Arrow's own scanner reads ahead without a bound.

path_source <- function(path) {
  found <- lapply(path, function(one) if (file.exists(one)) one else Sys.glob(one))
  for (absent in path[lengths(found) == 0]) {
    abort_sdlp("{.file {absent}} does not exist.", c("file", "source", "data"), file = absent)
  }
  found <- unique(normalizePath(unlist(found)))
  if (length(found) > 1 && any(dir.exists(found))) {
    abort_sdlp("{.arg data} may name one folder, or several files.", c("source", "data"))
  }
  dataset <- reading_source(found[1], arrow::open_dataset(found))
  if (length(dataset$files) == 0) {
    abort_sdlp("{.file {found}} has no Parquet files.", c("file", "source", "data"), file = found)
  }
  source <- parquet_source(dataset)
  if (!is.null(source)) c(source, list(path = found)) else object_source(dataset)
}

is_parquet_dataset <- function(data) {
  reading_source(
    NULL,
    inherits(data, "FileSystemDataset") &&
      data$format$type == "parquet" &&
      inherits(data$filesystem, "LocalFileSystem") &&
      length(data$files) > 0
  )
}

# NULL if the dataset has columns that neither its files nor folders such as `year=2001` give.
parquet_source <- function(dataset) {
  files <- normalizePath(dataset$files, mustWork = FALSE)
  schema <- dataset$schema
  stored <- reading_source(files[1], open_parquet(files[1])$GetSchema())
  partitions <- list()
  for (field in schema$fields) {
    own <- stored$GetFieldByName(field$name)
    if (is.null(own)) {
      partitions[[field$name]] <- partition_values(files, field)
    }
    if (if (is.null(own)) is.null(partitions[[field$name]]) else !own$type$Equals(field$type)) {
      return(NULL)
    }
  }
  prototype <- arrow_rows(arrow::Table$create(schema = schema))
  list(kind = "parquet", prototype = prototype, files = files, partitions = partitions)
}

partition_values <- function(files, field) {
  prefix <- paste0(field$name, "=")
  value <- function(folders) rev(folders[startsWith(folders, prefix)])[1]
  values <- substring(vapply(strsplit(dirname(files), "/"), value, ""), nchar(prefix) + 1)
  if (all(is.na(values))) {
    return(NULL)
  }
  values[values %in% "__HIVE_DEFAULT_PARTITION__"] <- NA
  values[!is.na(values)] <- vapply(values[!is.na(values)], utils::URLdecode, "")
  Encoding(values) <- "UTF-8"
  as.vector(arrow::chunked_array(values)$cast(field$type))
}

# A mapped file would count as resident memory, and crash R if it were cut short.
open_parquet <- function(file, frame = parent.frame()) {
  input <- arrow::ReadableFile$create(file)
  withr::defer(input$close(), frame)
  arrow::ParquetFileReader$create(input)
}

arrow_rows <- function(table) {
  rlang::local_options(arrow.use_altrep = FALSE)
  rows <- as.data.frame(table)
  vctrs::new_data_frame(.subset(rows, seq_along(rows)), n = nrow(rows))
}

# The `rows` in all the files, and their `chunks` of about `size` rows. A chunk lists some files,
# each with the row `groups` to read and the values of its `partitions`.
parquet_chunks <- function(source, size) {
  count <- function(file) {
    reader <- reading_source(file, open_parquet(file))
    as.double(c(reader$num_rows, reader$num_row_groups))
  }
  counts <- vapply(source$files, count, numeric(2), USE.NAMES = FALSE)
  groups <- counts[2, ] * (counts[1, ] > 0)
  file <- rep(seq_along(groups), groups)
  group <- sequence(groups) - 1L
  rows <- (counts[1, ] / groups)[file]
  chunk <- function(places) {
    lapply(unname(split(places, file[places])), function(places) {
      j <- file[places[1]]
      partitions <- lapply(source$partitions, vctrs::vec_slice, j)
      list(file = source$files[j], groups = group[places], partitions = partitions)
    })
  }
  size <- sum(rows) / max(1, round(sum(rows) / size))
  chunks <- split(seq_along(file), (cumsum(rows) - rows / 2) %/% size)
  list(rows = sum(counts[1, ]), chunks = lapply(unname(chunks), chunk))
}

# The `factors` are prototypes of columns that the files store as text.
read_parquet_chunk <- function(chunk, columns, factors, threads) {
  rlang::local_options(arrow.use_threads = threads > 1)
  processors <- arrow::cpu_count()
  arrow::set_cpu_count(min(threads, processors))
  on.exit(arrow::set_cpu_count(processors))
  tables <- lapply(chunk, read_row_groups, columns)
  counts <- vapply(tables, nrow, 0)
  make_room(sum(counts) * length(columns))
  schema <- tables[[1]]$schema
  # Tables that Arrow can join are copied into R once rather than twice.
  if (all(vapply(tables, function(table) table$schema$Equals(schema), NA))) {
    tables <- list(rlang::exec(arrow::concat_tables, !!!tables, unify_schemas = FALSE))
  }
  rows <- bind_rows(reading_source(chunk[[1]]$file, lapply(tables, arrow_rows)))
  for (name in intersect(columns, names(chunk[[1]]$partitions))) {
    values <- bind_values(lapply(chunk, function(entry) entry$partitions[[name]]), name)
    rows[[name]] <- vctrs::vec_rep_each(values, counts)
  }
  for (name in names(factors)) {
    rows[[name]] <- factor(rows[[name]], levels(factors[[name]]))
  }
  rows[columns]
}

# An Arrow table of the `columns` that the file's folders do not give.
read_row_groups <- function(entry, columns) {
  columns <- setdiff(columns, names(entry$partitions))
  reading_source(entry$file, {
    reader <- open_parquet(entry$file)
    schema <- reader$GetSchema()
    for (name in setdiff(columns, names(schema))) {
      problem <- "{.file {entry$file}} lacks the column {.var {name}}, which other files have."
      abort_sdlp(problem, c("file", "source", "data"), file = entry$file)
    }
    # Parquet numbers the leaves of nested columns, so with those all must be read.
    flat <- all(vapply(schema$fields, function(field) field$type$num_fields == 0, NA))
    table <- reader$ReadRowGroups(entry$groups, if (flat) which(names(schema) %in% columns) - 1L)
    if (identical(names(table), columns)) table else table[columns]
  })
}

# What the file system tells of the source's files, by name. A folder may gain files.
file_stamps <- function(source) {
  folder <- Filter(dir.exists, as.character(source$path))
  listed <- list.files(folder, "^[^_].*[.]parquet$", full.names = TRUE, recursive = TRUE)
  files <- union(source$files, normalizePath(listed, mustWork = FALSE))
  info <- file.info(files, extra_cols = FALSE)
  rlang::set_names(sprintf("%.0f %.6f", info$size, as.double(info$mtime)), files)
}

check_stamps <- function(source, before) {
  after <- file_stamps(source)
  files <- union(names(before), names(after))
  changed <- files[!vctrs::vec_equal(before[files], after[files], na_equal = TRUE)]
  if (length(changed) > 0) {
    abort_source_changed(c(
      "{.file {changed[1]}} changed while the panel was being read, so there is no result.",
      i = "Try again when nothing writes to it."
    ))
  }
}
