# The *rows* of a panel, wherever they are. Only the methods of this class tell its two kinds apart.
#
# Rows of class `sdlp_memory` are one scope (see new_scope()) that holds them all. Those of class
# `sdlp_stored` lie in a store's pieces, and as a scope hold none, or the training rows.

# `given` is what a fit keeps of `data`.
as_rows <- function(data, nthreads = NULL) {
  stored <- is_source(data)
  given <- if (stored) as_source(data) else data
  plain <- if (stored) frame_data(given$prototype) else as_plain_data(data)
  rows <- new_scope(plain, count_threads(nthreads), given = given)
  structure(rows, class = c(if (stored) "sdlp_stored" else "sdlp_memory", "sdlp_rows"))
}

# The rows with their `panel` and `calendar`, ready for the `models` and their `inputs` (see
# row_inputs()). Any temporary files last `until` that frame exits.
open_panel <- function(rows, models, inputs, arguments, until) {
  UseMethod("open_panel")
}

#' @export
open_panel.sdlp_memory <- function(rows, models, inputs, arguments, until) {
  # A file that was read wrongly has no panel either, and a missing column says more.
  for (model in models) {
    lapply(Filter(is.name, model_inputs(model)), check_known, rows, model$env)
  }
  with_panel(rows, find_panel(rows$data, arguments$panel.id, arguments$time.step), arguments)
}

# What cannot be computed piece by piece is refused before any row is read.
#' @export
open_panel.sdlp_stored <- function(rows, models, inputs, arguments, until) {
  index <- stored_index(arguments$panel.id, rows)
  columns <- stored_columns_used(rows, index, models, inputs)
  check_time_step(arguments$time.step)
  store <- new_store(rows$given, columns, index, local_folder(until), arguments$nthreads)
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
  rlang::env_bind(training, given = rows$given, confirmed = rows$confirmed)
  structure(training, class = class(rows))
}

# A list of `work(scope, ...)` for scopes that hold each unit once.
map_scopes <- function(rows, work, ..., label) {
  UseMethod("map_scopes")
}

#' @export
map_scopes.sdlp_memory <- function(rows, work, ..., label) {
  list(work(rows, ...))
}

#' @export
map_scopes.sdlp_stored <- function(rows, work, ..., label) {
  map_pieces(rows$store, work_on_scope, list(work = work, args = list(...)), label)
}

# Likewise `work(frame, ...)`, for frames like the `frame` of the training rows. `needs` are the
# user's formulas among the arguments.
map_frames <- function(frame, work, ..., label = "Reading the pieces", needs = NULL) {
  UseMethod("map_frames", frame$rows)
}

#' @export
map_frames.sdlp_memory <- function(frame, work, ..., label, needs) {
  list(work(frame, ...))
}

#' @export
map_frames.sdlp_stored <- function(frame, work, ..., label = "Reading the pieces", needs = NULL) {
  task <- frame$rows$task
  task$model$outcomes <- frame$blueprint$model$outcomes
  task$blueprint <- replace(frame$blueprint, c("model", "calendar"), list(task$model, NULL))
  args <- list(task = task, sample = frame$sample, work = work, args = list(...))
  map_pieces(frame$rows$store, work_on_frame, args, label, task_needs(task, needs))
}

# For work that cannot go piece by piece: the rows as one scope, or else the `refusal`.
all_rows <- function(rows, refusal = abort_not_in_memory()) {
  UseMethod("all_rows")
}

#' @export
all_rows.sdlp_memory <- function(rows, refusal) {
  rows
}

#' @export
all_rows.sdlp_stored <- function(rows, refusal = abort_not_in_memory()) {
  refusal
}
