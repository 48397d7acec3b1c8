# The rows as the core takes them: *shards* of whole units. In memory the core makes those itself,
# from the `data`. A store's pieces become files of shards with a `layout`, and a function must
# `carry` the core's requests to them.

# The files are summed in this many groups on any plan, so that no result depends on it.
most_groups <- 16

# `prepare(frame, ...)` gives core_data() of a frame. Any files last `until` that call returns.
as_shards <- function(frame, until = parent.frame(), prepare = core_data, ...) {
  UseMethod("as_shards", frame$rows)
}

#' @export
as_shards.sdlp_memory <- function(frame, until, prepare = core_data, ...) {
  # R's collector cannot see the core's memory, so it is told to make room first.
  if (length(frame$outcome) > 2e6) {
    gc(FALSE)
  }
  panel <- list(data = prepare(frame, ...), layout = NULL, carry = NULL)
  new_shards(frame, panel, list(count_rows(frame)), detail = "effects", portable = TRUE)
}

#' @export
as_shards.sdlp_stored <- function(frame, until = parent.frame(), prepare = core_data, ...) {
  check_control_knots(frame$blueprint$controls)
  store <- frame$rows$store
  task <- frame$rows$task
  folder <- tempfile("shards-", store$folder)
  withr::defer(unlink(folder, recursive = TRUE), until)
  dir.create(folder, showWarnings = FALSE)
  levels <- vapply(task$levels$effects, function(levels) max(levels$code, 1L), 0L)
  layout <- from_core(core_layout(prepare(frame, ...), unname(levels), task$unit_set, store$rows))
  packed <- map_frames(frame, pack_piece, layout, folder, prepare, ..., label = "Coding the pieces")
  carry <- new_carrier(unlist(lapply(packed, `[[`, "file")), store)
  # Effects by unit would make the fit as large as a column of the rows.
  panel <- list(data = NULL, layout = layout, carry = carry)
  new_shards(frame, panel, packed, detail = "inference", portable = FALSE)
}

# `counts` has count_rows() of each piece. `detail` is how much of a fit the core should return.
# Shards that are not `portable` cannot be sent to a worker, and use the workers themselves.
new_shards <- function(frame, panel, counts, detail, portable) {
  total <- function(name) sum(vapply(counts, `[[`, 0, name))
  list(
    panel = panel,
    terms = frame$blueprint$terms,
    intercept = frame$intercept,
    usable = total("usable"),
    population = total("population"),
    dropped = add_dropped(lapply(counts, `[[`, "dropped")),
    detail = detail,
    portable = portable
  )
}

count_rows <- function(frame) {
  list(
    usable = as.double(sum(frame$usable)),
    population = as.double(sum(frame$usable & is.finite(frame$outcome))),
    dropped = frame$dropped
  )
}

check_control_knots <- function(controls) {
  for (plan in flatten(flatten(controls))) {
    if ("quantiles" %in% state_kinds(plan$states)) {
      abort_not_piecewise(
        as.name(plan$name),
        "As a control, {.fn s} has its knots at quantiles of all the rows.",
        "Give them, as in {.code s(w, knots = c(-1, 0, 1))}."
      )
    }
  }
}

pack_piece <- function(frame, layout, folder, prepare, ...) {
  counts <- count_rows(frame)
  if (counts$usable > 0) {
    counts$file <- file.path(folder, frame$number)
    result <- core_pack(prepare(frame, ...), layout, counts$file, frame$rows$threads)
    if (identical(result$failure, "bad file")) abort_unwritten(counts$file) else from_core(result)
  }
  counts
}

# The pieces' tables of lost rows as one, in the order of usable_rows().
add_dropped <- function(tables) {
  dropped <- vctrs::vec_unique(vctrs::list_unchop(tables)[c("variable", "cause", "step")])
  each <- vctrs::list_unchop(tables)
  rows <- rowsum(as.double(each$rows), vctrs::vec_match(each[names(dropped)], dropped))
  dropped$rows <- if (all(rows <= .Machine$integer.max)) as.integer(rows) else as.vector(rows)
  vctrs::vec_slice(dropped[names(dropped) != "step"], order(dropped$step, dropped$cause))
}

new_carrier <- function(files, store) {
  groups <- bundle_items(files, most_groups)
  nthreads <- store$nthreads
  passes <- 0
  # R's collector cannot see the core's memory, so it is told to free the pieces and the answers.
  garbage <- 50 * store$rows
  collect <- function(bytes) {
    garbage <<- garbage + bytes
    if (garbage > 1e8) {
      gc(FALSE)
      core_release_memory()
      garbage <<- 0
    }
  }
  collect(0)
  merge <- function(total, answer) {
    collect(length(total) + length(answer))
    if (is.null(total)) answer else from_core(core_merge(total, answer))
  }
  function(requests) {
    passes <<- passes + 1
    args <- list(requests = requests, nthreads = nthreads)
    fold_on_workers(groups, answer_files, args, merge, label = paste("Fitting, pass", passes))
  }
}

answer_files <- function(files, requests, nthreads) {
  result <- core_answer(files, requests, count_threads(nthreads))
  if (identical(result$failure, "bad file")) {
    abort_unread(files[result$culprit])
  }
  from_core(result)
}
