# Temporary files of rows. Each holds one chunk of a source, as a record for each piece.

# A new folder, which is removed when `frame` exits for any reason.
local_folder <- function(frame) {
  parent <- getOption("sdlp.tempdir") %||% tempdir(check = TRUE)
  if (!rlang::is_string(parent) || !dir.exists(parent)) {
    abort_argument("options(sdlp.tempdir)", "the path of a folder that exists", parent)
  }
  folder <- tempfile("sdlp-", normalizePath(parent))
  withr::defer(unlink(folder, recursive = TRUE), frame)
  if (!dir.create(folder, showWarnings = FALSE, mode = "0700")) {
    abort_unwritten(folder)
  }
  folder
}

# Writes `record(j)` for each `j` up to `count`. Returns each one's `start`, `size` and `checksum`.
write_records <- function(file, count, record) {
  size <- numeric(count)
  checksum <- character(count)
  write <- function() {
    con <- file(file, "wb", raw = TRUE)
    on.exit(close(con))
    for (j in seq_len(count)) {
      bytes <- serialize(record(j), NULL, xdr = FALSE)
      writeBin(bytes, con)
      size[j] <<- length(bytes)
      checksum[j] <<- from_core(core_checksum(bytes))
    }
  }
  # R only warns of a write that fails.
  failure <- tryCatch(write(), warning = identity)
  if (!is.null(failure) || !isTRUE(file.size(file) == sum(size))) {
    abort_unwritten(file, failure)
  }
  vctrs::data_frame(start = cumsum(size) - size, size = size, checksum = checksum)
}

read_record <- function(file, start, size, checksum) {
  con <- tryCatch(file(file, "rb", raw = TRUE), warning = function(warning) abort_unread(file))
  on.exit(close(con))
  seek(con, start)
  bytes <- readBin(con, "raw", size)
  if (from_core(core_checksum(bytes)) != checksum) {
    abort_unread(file)
  }
  unserialize(bytes)
}

# Tables with the same columns, end to end.
bind_rows <- function(tables) {
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  bind <- function(name) bind_values(lapply(tables, .subset2, name), name)
  vctrs::new_data_frame(lapply(rlang::set_names(names(tables[[1]])), bind))
}

# vctrs drops the attributes of a bare vector, such as Stata's format of a time.
bind_values <- function(values, name) {
  bound <- tryCatch(vctrs::list_unchop(values), vctrs_error = function(error) {
    problem <- "{.var {name}} does not have the same type in all of {.arg data}."
    abort_sdlp(problem, c("source", "data"), parent = error)
  })
  first <- attributes(values[[1]])
  for (lost in setdiff(names(first), c(names(attributes(bound)), "names"))) {
    attr(bound, lost) <- first[[lost]]
  }
  bound
}
