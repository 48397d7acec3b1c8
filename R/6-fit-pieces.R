# Fitting a store: each piece becomes a file of shards, and the core's requests are carried to them.

# The files are summed in this many groups on any plan, so that no result depends on it.
most_groups <- 16

# A frame that the core can fit. For a store that takes `shards`, whose files last `until` that
# frame exits. `prepare(frame, ...)` turns the pilot's frame, or a piece's, into core_data(). The
# `horizons` are for the note on lost rows.
local_shards <- function(frame, until, prepare = core_data, ..., horizons = NULL) {
  pieces <- frame$pieces
  if (is.null(pieces)) {
    return(frame)
  }
  store <- pieces$store
  folder <- tempfile("shards-", store$folder)
  withr::defer(unlink(folder, recursive = TRUE), until)
  dir.create(folder, showWarnings = FALSE)
  levels <- vapply(pieces$blueprint$effects, function(levels) max(levels$code, 1L), 0L)
  layout <- from_core(core_layout(prepare(frame, ...), unname(levels), pieces$local, store$rows))
  packed <- over_pieces(
    frame,
    pack_piece,
    layout,
    folder,
    prepare,
    ...,
    label = "Coding the pieces"
  )
  # R's collector cannot see the core's memory, so it is told to free the last piece first.
  if (store$rows > 2e6) {
    gc(FALSE)
  }
  total <- function(name) sum(vapply(packed, `[[`, 0, name))
  frame$shards <- list(
    layout = layout,
    carry = new_carrier(unlist(lapply(packed, `[[`, "file")), store$nthreads),
    population = total("population")
  )
  frame$dropped <- add_dropped(lapply(packed, `[[`, "dropped"))
  if (!is.null(horizons)) {
    raise_notes(note_lost_rows(frame$dropped, total("usable"), frame$panel, horizons))
  }
  frame
}

pack_piece <- function(frame, layout, folder, prepare, ...) {
  usable <- sum(frame$usable)
  file <- if (usable > 0) file.path(folder, frame$number)
  if (usable > 0) {
    result <- core_pack(prepare(frame, ...), layout, file, frame$scope$threads)
    if (identical(result$failure, "bad file")) abort_unwritten(file) else from_core(result)
  }
  list(
    file = file,
    usable = as.double(usable),
    population = as.double(length(population_rows(frame))),
    dropped = frame$dropped
  )
}

# The pieces' tables of lost rows as one, in the order of usable_rows().
add_dropped <- function(tables) {
  dropped <- vctrs::vec_unique(vctrs::list_unchop(tables)[c("variable", "cause", "step")])
  each <- vctrs::list_unchop(tables)
  rows <- rowsum(as.double(each$rows), vctrs::vec_match(each[names(dropped)], dropped))
  dropped$rows <- if (all(rows <= .Machine$integer.max)) as.integer(rows) else as.vector(rows)
  vctrs::vec_slice(dropped[names(dropped) != "step"], order(dropped$step, dropped$cause))
}

new_carrier <- function(files, nthreads) {
  groups <- chunk_items(files, most_groups)
  force(nthreads)
  passes <- 0
  merge <- function(total, answer) {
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
