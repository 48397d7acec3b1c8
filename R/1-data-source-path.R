# A source that is given by paths. No engine has opened it, so the types are ours to choose.

parquet_extension <- "[.](parquet|parq|pq)$"

# A column may be in any of the files, and numbers keep their widest type.
path_source <- function(path) {
  found <- lapply(path, function(one) if (file.exists(one)) one else Sys.glob(one))
  for (absent in path[lengths(found) == 0]) {
    abort_sdlp("{.file {absent}} does not exist.", c("file", "source", "data"), file = absent)
  }
  # A link keeps its place, since its folders may give columns.
  found <- file.path(normalizePath(dirname(unlist(found)), "/"), basename(unlist(found)))
  files <- parquet_files(found)
  if (length(files) == 0) {
    abort_sdlp("{.file {path}} has no Parquet files.", c("file", "source", "data"), file = found)
  }
  schemas <- lapply(files, file_schema)
  distinct <- schemas[!duplicated(lapply(schemas, function(schema) schema$serialize()))]
  fields <- flatten(lapply(distinct, function(schema) schema$fields))
  types <- vapply(fields, function(field) field$type$ToString(), "")
  fields <- fields[order(types == "null", !grepl(wide_arrow_types, types))]
  schema <- arrow::schema(fields[!duplicated(vapply(fields, `[[`, "", "name"))])
  partitions <- folder_values(files)
  source <- parquet_source(files, schema$WithMetadata(schemas[[1]]$metadata), partitions)
  guessed <- setdiff(names(partitions), names(schema))
  source$prototype[guessed] <- lapply(partitions[guessed], `[`, 0)
  c(source, list(path = found, guessed = guessed))
}

# The Parquet files among and under the `paths`. Like Arrow, this passes over names that start with
# a dot or an underscore.
parquet_files <- function(paths) {
  under <- function(path) {
    inner <- grep("(^|/)_", list.files(path, recursive = TRUE), value = TRUE, invert = TRUE)
    if (dir.exists(path)) file.path(path, inner) else path
  }
  files <- as.character(unlist(lapply(paths, under)))
  files <- files[!duplicated(normalizePath(files, mustWork = FALSE))]
  is_parquet <- function(file) {
    grepl(parquet_extension, file, ignore.case = TRUE) ||
      identical(readBin(file, "raw", 4), charToRaw("PAR1"))
  }
  Filter(is_parquet, files)
}

# The columns that folders such as `year=2001` give, with a value for each file. Text becomes
# numbers only if they would be written the same, so "06" stays text.
folder_values <- function(files) {
  decode <- function(text) {
    decoded <- utils::URLdecode(gsub("%(?![[:xdigit:]]{2})", "%25", text, perl = TRUE))
    `Encoding<-`(decoded, "UTF-8")
  }
  pairs <- lapply(strsplit(dirname(files), "/"), function(folders) {
    folders <- rev(grep("^[^=]+=", folders, value = TRUE))
    rlang::set_names(decode(sub("^[^=]+=", "", folders)), decode(sub("=.*", "", folders)))
  })
  lapply(rlang::set_names(unique(unlist(lapply(pairs, names)))), function(name) {
    text <- vapply(pairs, `[`, "", name)
    text[text %in% c("__HIVE_DEFAULT_PARTITION__", "NULL")] <- NA
    numbers <- grepl("^-?(0|[1-9][0-9]{0,14})([.]0|[.][0-9]*[1-9])?$", text) | is.na(text)
    flags <- as.logical(toupper(replace(text, nchar(text) < 4, NA)))
    if (all(numbers)) {
      utils::type.convert(text, as.is = TRUE)
    } else if (identical(is.na(flags), is.na(text))) {
      flags
    } else {
      text
    }
  })
}

# What the file system tells of the source's files, by name. A folder may gain files.
file_stamps <- function(source) {
  files <- union(source$files, parquet_files(Filter(dir.exists, as.character(source$path))))
  info <- file.info(files, extra_cols = FALSE)
  rlang::set_names(sprintf("%s %.0f %.6f", files, info$size, as.double(info$mtime)), files)
}

check_stamps <- function(source, before) {
  after <- file_stamps(source)
  for (file in names(c(after[!after %in% before], before[!before %in% after]))) {
    abort_source_changed(c(
      "{.file {file}} changed while the panel was being read, so there is no result.",
      i = "Try again when nothing writes to it."
    ))
  }
}
