# Temporary files of rows. Each holds one batch of a source, as a record for each piece.

count_pieces <- function(rows) {
  check_limit(rows, .Machine$integer.max, "rows")
  size <- getOption("sdlp.piece_rows", 1e6)
  max(1, round(rows / check_whole(size, min = 1, arg = "options(sdlp.piece_rows)")))
}

# Each batch writes a record for every piece. Many small pieces therefore get larger batches, so
# that a record holds 1,000 rows and the time does not grow with the square of their number.
source_batch_rows <- function(rows) {
  pieces <- count_pieces(rows)
  max(1, ceiling(rows / min(pieces, max(8, rows / pieces / 1000))))
}

# A new folder, which is removed when the call whose environment is `until` ends for any reason.
local_folder <- function(until) {
  parent <- getOption("sdlp.tempdir") %||% tempdir(check = TRUE)
  if (!rlang::is_string(parent) || !dir.exists(parent)) {
    abort_argument("options(sdlp.tempdir)", "the path of a folder that exists", parent)
  }
  folder <- tempfile("sdlp-", normalizePath(parent))
  withr::defer(unlink(folder, recursive = TRUE), until)
  if (!dir.create(folder, showWarnings = FALSE, mode = "0700")) {
    abort_unwritten(folder)
  }
  folder
}

# Writes `record(j)`, a list of columns, for each `j` up to `count`. Returns each one's `start`,
# `size` and `checksum`.
write_records <- function(file, count, record) {
  size <- numeric(count)
  checksum <- character(count)
  # R only warns of some writes that fail.
  fail <- function(condition) abort_unwritten(file, condition)
  writing <- function(code) withCallingHandlers(code, error = fail, warning = fail)
  con <- writing(file(file, "wb", raw = TRUE))
  on.exit(suppressWarnings(close(con)))
  for (j in seq_len(count)) {
    bytes <- serialize(record(j), NULL, xdr = FALSE)
    size[j] <- length(bytes)
    checksum[j] <- from_core(core_checksum(bytes))
    writing(writeBin(bytes, con))
  }
  flush(con)
  if (!isTRUE(file.size(file) == sum(size))) {
    abort_unwritten(file)
  }
  vctrs::data_frame(start = cumsum(size) - size, size = size, checksum = checksum)
}

read_record <- function(file, start, size, checksum) {
  bytes <- core_read_bytes(file, start, size)$value
  if (is.null(bytes) || from_core(core_checksum(bytes)) != checksum) {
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
  # A batch in which a column is all missing may not know its type.
  typed <- !vapply(values, identical, NA, logical())
  values <- if (any(typed)) values[typed] else values
  if (any(vapply(values, rlang::is_bare_double, NA))) {
    # A column of 64-bit integers is often written as doubles in a file where some are missing.
    as_double <- function(x) if (inherits(x, "integer64") && !is_long_key(x)) plain_column(x) else x
    values <- lapply(values, as_double)
  }
  bound <- tryCatch(vctrs::list_unchop(values), vctrs_error = function(error) {
    problem <- "{.var {name}} does not have the same type in all of {.arg data}."
    abort_sdlp(problem, c("source", "data"), parent = error)
  })
  first <- if (identical(oldClass(values[[1]]), oldClass(bound))) attributes(values[[1]])
  for (lost in setdiff(names(first), c(names(attributes(bound)), "names"))) {
    attr(bound, lost) <- first[[lost]]
  }
  bound
}

# Makes room on R's heap for work on so many `cells`. R grows its heap slowly, and until it has, one
# piece sets off several full collections, a third of the time. The bytes are never touched.
make_room <- function(cells) {
  readBin(raw(), "raw", min(40 * cells, 2^31 - 1))
}
