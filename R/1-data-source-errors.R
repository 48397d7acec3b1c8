# What can go wrong with a source and its temporary files.

# Turns a failure to read `file`, or the source's object, into a classed error.
reading_source <- function(file, code) {
  withCallingHandlers(code, error = function(error) {
    if (inherits(error, "sdlp_error")) {
      return()
    }
    problem <- if (is.null(file)) {
      c(
        "Cannot read {.arg data}.",
        i = "A connection or an Arrow query does not outlast its session. Open it again, and pass it
             as {.arg data}."
      )
    } else {
      "Cannot read {.file {file}} as Parquet."
    }
    abort_sdlp(problem, c("file", "source", "data"), file = file, parent = error)
  })
}

# Runs `code`, in which a source's engine writes its rows to `path`.
exporting <- function(path, code) {
  blame_disk <- function(error) {
    full <- grepl("No space left|quota exceeded|not enough space", conditionMessage(error))
    if (full) abort_unwritten(path, error)
  }
  reading_source(NULL, withCallingHandlers(code, error = blame_disk))
}

abort_source_changed <- function(problem, .envir = parent.frame()) {
  abort_sdlp(problem, c("changed", "source", "data"), .envir = .envir)
}

abort_not_in_memory <- function() {
  abort_sdlp(
    c(
      "This needs the rows in memory, and these are in files or a database.",
      i = "If they fit, read them with {.fn dplyr::collect} and pass the data frame."
    ),
    c("unsupported", "source")
  )
}

shared_folder_hint <- "Set {.code options(sdlp.tempdir = )} to a folder with room, which every
  worker can reach."

abort_unwritten <- function(file, parent = NULL) {
  problem <- "Cannot write {.file {file}}: the disk is full, or the folder is out of reach."
  abort_sdlp(c(problem, i = shared_folder_hint), c("disk", "source"), file = file, parent = parent)
}

abort_unread <- function(file) {
  problem <- "The temporary file {.file {file}} is missing or damaged, so there is no result."
  abort_sdlp(c(problem, i = shared_folder_hint), c("file", "source"), file = file)
}
