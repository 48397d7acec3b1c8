# The weighted rows that sdlp_aggregate() averages over: in shards, and for a source in files.

# A basis is evaluated on this many rows at a time.
shard_rows <- 50000L

weighted_rows <- function(frame, weights) {
  rows <- population_rows(frame)
  rows[is.finite(weights[rows]) & weights[rows] > 0]
}

abort_no_weights <- function() {
  abort_sdlp("{.arg weights} is missing or zero in every row.", "empty")
}

population_shards <- function(period, weights, points) {
  lapply(seq(1L, length(period), shard_rows), function(first) {
    places <- first:min(first + shard_rows - 1L, length(period))
    list(
      period = period[places],
      weights = weights[places],
      points = lapply(points, slice_points, places)
    )
  })
}

# tsibble's classes of time are vctrs vectors, and lose their methods if that class is taken off.
period_times <- function(time, rows) {
  times <- take_rows(time, rows)
  if (inherits(time, c("yearquarter", "yearmonth", "yearweek"))) times else plain_column(times)
}

# What weighted_population() gives, with the shards in `files` that last `until` that frame exits.
source_population <- function(views, weights, data, until) {
  fit <- views[[1]]
  frame <- rebuild_frame(fit, data, until, if (!is.null(weights)) list(weights = weights))$frame
  store <- frame$rows$store
  weights <- detach_formula(weights, names(store$prototype))
  terms <- vapply(views, `[[`, 0, "focus")
  written <- map_frames(frame, write_population, terms, weights, store$folder, needs = weights)
  written <- Filter(length, written)
  if (length(written) == 0) {
    abort_no_weights()
  }
  periods <- sort(unique(unlist(lapply(written, `[[`, "periods"))))
  list(
    time = period_times(store$panel$times, match(periods, store$panel$periods)),
    files = lapply(written, `[[`, "file")
  )
}

write_population <- function(frame, terms, weights, folder) {
  weights <- evaluate_weights(weights, frame$rows)$value
  weights <- weights %||% rep(1, length(frame$outcome))
  rows <- weighted_rows(frame, weights)
  if (length(rows) == 0) {
    return(NULL)
  }
  points <- lapply(frame$terms[terms], function(term) {
    or_no_state(slice_points(term$points, rows), length(rows))
  })
  period <- frame$panel$period[rows]
  file <- file.path(folder, paste0("population-", frame$number))
  shards <- population_shards(period, weights[rows], points)
  written <- write_records(file, 1, function(j) list(serialize(shards, NULL, xdr = FALSE)))
  list(periods = unique(period), file = c(list(file = file), written))
}
