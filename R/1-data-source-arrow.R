# A source that is an object of Arrow.

# Only the schema is looked at, since a stream gives each row once.
arrow_source <- function(object) {
  is_files <- inherits(object, "FileSystemDataset") &&
    object$format$type == "parquet" &&
    inherits(object$filesystem, "LocalFileSystem") &&
    length(object$files) > 0
  if (is_files) {
    return(parquet_source(normalizePath(object$files), object$schema, partition_values(object)))
  }
  object <- dplyr::ungroup(object)
  c(list(kind = "arrow", object = object), arrow_columns(arrow::infer_schema(object)))
}

# The value that Arrow gives each file of a `dataset`, in the columns that folders stand in for:
# those that no file stores, or that some file lacks and some folder names.
partition_values <- function(dataset) {
  files <- dataset$files
  stored <- unlist(lapply(files, function(file) names(file_schema(file))))
  is_key <- function(name) {
    named <- any(grepl(paste0("/", name, "="), files, fixed = TRUE))
    sum(stored == name) < if (named) length(files) else 1
  }
  keys <- Filter(is_key, names(dataset))
  if (length(keys) > 0) {
    query <- dplyr::transmute(dataset, .file = !!call("add_filename"), !!!rlang::syms(keys))
    found <- arrow_rows(dplyr::compute(dplyr::distinct(query)))
    lapply(found[keys], take_rows, match(files, found$.file))
  }
}

# The `columns` of any other object, as Parquet files in `folder`. Arrow's reader would run ahead
# without a bound, but its writer waits for the disk.
export_arrow <- function(source, columns, folder) {
  exporting(folder, {
    query <- dplyr::select(source$object, dplyr::all_of(columns))
    arrow::write_dataset(query, folder, compression = "uncompressed")
  })
  files <- list.files(folder, full.names = TRUE)
  parquet_source(files, arrow::infer_schema(query), list())
}
