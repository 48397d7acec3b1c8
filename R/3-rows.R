# The *rows* of a panel, wherever they are. Only the methods of this class tell its two kinds apart.
#
# Rows of class `sdlp_memory` are one chunk (see new_chunk()) that holds them all. Those of class
# `sdlp_stored` lie in a store's pieces, and as a chunk hold none, or the training rows.

# `given` is what a fit keeps of `data`.
as_rows <- function(data, nthreads = NULL) {
  stored <- is_source(data)
  given <- if (stored) as_source(data) else data
  plain <- if (stored) data_frame_columns(given$prototype) else as_plain_data(data)
  rows <- new_chunk(plain, count_threads(nthreads), given = given)
  structure(rows, class = c(if (stored) "sdlp_stored" else "sdlp_memory", "sdlp_rows"))
}

# The rows with their `panel` and `calendar`, ready for the `models` and their `inputs` (see
# row_inputs()). Any temporary files last `until` that call returns. If they should be the rows of a
# `fit`, they are `confirmed` where its checksums can show that at once.
open_panel <- function(rows, models, inputs, arguments, until, fit = NULL) {
  UseMethod("open_panel")
}

#' @export
open_panel.sdlp_memory <- function(rows, models, inputs, arguments, until, fit = NULL) {
  # A file that was read wrongly has no panel either, and a missing column says more.
  for (model in models) {
    lapply(Filter(is.name, model_inputs(model)), check_known, rows, model$env)
  }
  with_panel(rows, find_panel(rows$data, arguments$panel.id, arguments$time.step), arguments)
}

# What cannot be computed piece by piece is refused before any row is read.
#' @export
open_panel.sdlp_stored <- function(rows, models, inputs, arguments, until, fit = NULL) {
  if (!is.null(fit) && is.null(fit$checksums$fingerprint)) {
    abort_not_in_memory()
  }
  index <- stored_index(arguments$panel.id, rows)
  columns <- stored_columns_used(rows, index, models, inputs)
  check_time_step(arguments$time.step)
  store <- new_store(rows$given, columns, index, local_folder(until), arguments$nthreads)
  changed <- if (!is.null(fit)) changed_fingerprints(fit$checksums$fingerprint, store)
  if (length(changed) > 0) {
    abort_source_changed(c(
      "The source does not hold the values that the fit was made from, in {.var {changed}}.",
      i = "Fit again with {.fn update}, or pass the rows as they were as {.arg data}."
    ))
  }
  rows$confirmed <- !is.null(fit)
  store$time.step <- arguments$time.step
  store$panel <- store_panel(store, arguments$time.step)
  rows$store <- store
  with_panel(rows, store$panel, arguments)
}

# Rows in memory that show all that a blueprint of the `model` has to learn.
training_rows <- function(rows, model, inputs) {
  UseMethod("training_rows")
}

#' @export
training_rows.sdlp_memory <- function(rows, model, inputs) {
  rows
}

#' @export
training_rows.sdlp_stored <- function(rows, model, inputs) {
  training <- survey_store(rows$store, new_task(model, inputs, rows$store))
  rlang::env_bind(training, confirmed = rows$confirmed, guessed = rows$given$guessed)
  structure(training, class = class(rows))
}

# A list of `work(chunk, ...)` for chunks that hold each unit once. With a `frame` of the training
# `rows`, `work` gets each chunk's own frame instead. `needs` are any formulas among its arguments.
map_chunks <- function(rows, work, ..., frame = NULL, label = "Reading the pieces", needs = NULL) {
  UseMethod("map_chunks")
}

#' @export
map_chunks.sdlp_memory <- function(rows, work, ..., frame = NULL, label, needs) {
  list(work(frame %||% rows, ...))
}

#' @export
map_chunks.sdlp_stored <- function(
  rows,
  work,
  ...,
  frame = NULL,
  label = "Reading the pieces",
  needs = NULL
) {
  task <- rows$task
  if (!is.null(frame)) {
    task$model$outcomes <- frame$blueprint$model$outcomes
    task$blueprint <- replace(frame$blueprint, c("model", "calendar"), list(task$model, NULL))
    task$sample <- frame$sample
  }
  args <- list(task = task, work = work, args = list(...))
  map_pieces(rows$store, work_on_piece, args, label, worker_needs(c(task$formulas, needs)))
}

map_frames <- function(frame, work, ...) {
  map_chunks(frame$rows, work, ..., frame = frame)
}

# Keeps what map_frames() would give, for work that goes over it many times. Returns a function that
# lists `use(kept, ...)`.
keep_frames <- function(frame, work, ...) {
  UseMethod("keep_frames", frame$rows)
}

#' @export
keep_frames.sdlp_memory <- function(frame, work, ...) {
  kept <- map_frames(frame, work, ...)
  function(use, ..., label) lapply(kept, use, ...)
}

#' @export
keep_frames.sdlp_stored <- function(frame, work, ...) {
  files <- map_frames(frame, write_kept, work, ...)
  function(use, ..., label) map_on_workers(files, read_kept, list(use = use, ...), label)
}

# For work that cannot go piece by piece: the rows as one chunk, or `otherwise`, which may refuse.
all_rows <- function(rows, otherwise = abort_not_in_memory()) {
  UseMethod("all_rows")
}

#' @export
all_rows.sdlp_memory <- function(rows, otherwise) {
  rows
}

#' @export
all_rows.sdlp_stored <- function(rows, otherwise = abort_not_in_memory()) {
  otherwise
}
