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

# Writes `record(j)`, a list of columns, for each `j` up to `count`. Returns each one's `start` and
# `checksum`.
write_records <- function(file, count, record) {
  ends <- numeric(count)
  checksum <- character(count)
  writing <- function(code) {
    # R only warns of some writes that fail.
    failure <- tryCatch(list(code), error = identity, warning = identity)
    if (inherits(failure, "condition")) abort_unwritten(file, failure) else failure[[1]]
  }
  con <- writing(file(file, "wb", raw = TRUE))
  on.exit(suppressWarnings(close(con)))
  for (j in seq_len(count)) {
    columns <- record(j)
    checksum[j] <- checksum_record(columns)
    writing(serialize(columns, con, xdr = FALSE))
    ends[j] <- seek(con)
  }
  flush(con)
  if (!isTRUE(file.size(file) == ends[count] && ends[count] > 0)) {
    abort_unwritten(file)
  }
  vctrs::data_frame(start = c(0, ends[-count]), checksum = checksum)
}

checksum_record <- function(columns) {
  from_core(core_checksum(charToRaw(paste(checksum_columns(columns), collapse = ""))))
}

read_record <- function(file, start, checksum) {
  read <- function() {
    con <- file(file, "rb", raw = TRUE)
    on.exit(close(con))
    seek(con, start)
    unserialize(con)
  }
  columns <- tryCatch(read(), error = identity, warning = identity)
  if (inherits(columns, "condition") || checksum_record(columns) != checksum) {
    abort_unread(file, if (inherits(columns, "condition")) columns)
  }
  columns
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
  # A database's driver gives this for an empty column whose type it cannot tell.
  typed <- !vapply(values, identical, NA, logical())
  values <- if (any(typed)) values[typed] else values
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

# Makes room on R's heap for work on so many `cells`. R grows its heap slowly, and until it has, one
# piece sets off several full collections, a third of the time. The bytes are never touched.
make_room <- function(cells) {
  readBin(raw(), "raw", min(40 * cells, 2^31 - 1))
}
