# Regrouping a source into *pieces* of whole units. The source is read once, chunk by chunk, and a
# hash of the unit deals each row to its piece.
#
# A *store* has the `folder` of temporary files, the `pieces` (where their records are), the count
# of `rows`, the columns' `prototype` and `fingerprint`, the `index`, the distinct `times`, and the
# `nthreads` that the user asked for.

piece_rows <- function() {
  rows <- getOption("sdlp.piece_rows", 1e6)
  check_whole(rows, min = 1, arg = "options(sdlp.piece_rows)")
}

count_pieces <- function(rows) {
  check_limit(rows, .Machine$integer.max, "rows")
  max(1, round(rows / piece_rows()))
}

new_store <- function(source, columns, index, folder, nthreads) {
  store <- list(folder = folder, index = index, nthreads = worker_threads(nthreads))
  if (source$kind != "parquet") {
    exported <- file.path(folder, "exported")
    on.exit(unlink(exported, recursive = TRUE))
    source <- export_source(source, columns, exported) %||% source
  }
  spill <- if (source$kind == "parquet") spill_files else spill_table
  chunks <- spill(source, columns, store)
  if (length(chunks) == 0) {
    abort_sdlp("{.arg data} has no rows.", "data")
  }
  field <- function(name) lapply(chunks, `[[`, name)
  records <- vctrs::list_unchop(field("records"))
  c(
    store,
    list(
      pieces = vctrs::vec_split(records, records$piece)$val,
      rows = sum(records$rows[records$keys]),
      prototype = bind_rows(field("prototype")),
      fingerprint = Reduce(`+`, field("fingerprint")),
      times = distinct_values(bind_values(field("times"), name_of(index$time)))
    )
  )
}

spill_files <- function(source, columns, store) {
  stamps <- file_stamps(source)
  plan <- parquet_chunks(source, piece_rows())
  store$count <- count_pieces(plan$rows)
  chunks <- withCallingHandlers(
    map_on_workers(
      Map(list, number = seq_along(plan$chunks), entries = plan$chunks),
      spill_parquet_chunk,
      list(columns = columns, factors = source$factors, store = store),
      label = "Regrouping by unit"
    ),
    sdlp_error_file = function(error) check_stamps(source, stamps)
  )
  check_stamps(source, stamps)
  chunks
}

spill_parquet_chunk <- function(chunk, columns, factors, store) {
  rows <- read_parquet_chunk(chunk$entries, columns, factors, count_threads(store$nthreads))
  spill_chunk(rows, chunk$number, store)
}

# A connection cannot travel, so this process reads it.
spill_table <- function(source, columns, store) {
  total <- count_table_rows(source)
  store$count <- count_pieces(total)
  bar <- cli::cli_progress_bar("Regrouping by unit", total = total, auto_terminate = FALSE)
  read <- 0
  chunks <- map_table_chunks(source, columns, piece_rows(), function(rows, number) {
    read <<- read + nrow(rows)
    cli::cli_progress_update(set = min(read, total), id = bar)
    spill_chunk(rows, number, store)
  })
  if (read != total) {
    abort_source_changed(
      "{.arg data} changed while it was being read: it had {show_row_count(total)}, and then
       {show_count(read)}."
    )
  }
  chunks
}

# Each piece gets two records: the columns of the index (its `keys`), and the others.
spill_chunk <- function(rows, number, store) {
  # Every record would repeat the levels of a factor of units.
  rows[] <- lapply(rows, function(x) if (nlevels(x) > 10 * limits$controls) as.character(x) else x)
  keys <- index_keys(store$index, frame_data(rows))
  unit_hash <- Reduce(mix_hashes, lapply(keys$unit, hash_values)) %||% numeric(nrow(rows))
  piece <- as.integer(unit_hash * store$count) + 1L
  sizes <- tabulate(piece, store$count)
  pieces <- which(sizes > 0)
  sorted <- order(piece, method = "radix")
  places <- Map(
    function(end, size) sorted[(end - size + 1L):end],
    cumsum(sizes)[pieces],
    sizes[pieces]
  )
  in_keys <- names(rows) %in% index_columns(store$index)
  tables <- list(rows[in_keys], rows[!in_keys])
  records <- vctrs::data_frame(chunk = number, piece = rep(pieces, each = 2))
  records$keys <- rep(c(TRUE, FALSE), length(pieces))
  records$rows <- as.double(sizes[records$piece])
  record <- function(j) {
    vctrs::vec_slice(tables[[2 - records$keys[j]]], places[[(j + 1) %/% 2]])
  }
  written <- write_records(chunk_file(store, number), nrow(records), record)
  # As in find_panel(), a row with no unit has no say in the calendar.
  is_plain <- function(key) rlang::is_bare_integer(key) && !anyNA(key)
  unit <- if (!all(vapply(keys$unit, is_plain, NA))) group_codes(keys$unit, blank_is_na = TRUE)
  list(
    records = vctrs::vec_cbind(records, written),
    prototype = vctrs::vec_slice(rows, 0L),
    fingerprint = fingerprint_rows(rows, mix_hashes(unit_hash, hash_values(keys$time))),
    times = distinct_values(if (anyNA(unit)) take_rows(keys$time, !is.na(unit)) else keys$time)
  )
}

chunk_file <- function(store, number) {
  file.path(store$folder, sprintf("rows-%d", as.integer(number)))
}

distinct_values <- function(values) {
  take_rows(values, example_rows(compact_codes(group_codes(list(values)))))
}

# A piece's rows as a data frame, or only the columns of its index.
read_piece <- function(piece, store, only_keys = FALSE) {
  in_keys <- names(store$prototype) %in% index_columns(store$index)
  make_room(sum(piece$rows[piece$keys]) * if (only_keys) sum(in_keys) else length(in_keys))
  read <- function(keys) {
    records <- vctrs::vec_slice(piece, piece$keys == keys)
    files <- chunk_file(store, records$chunk)
    tables <- .mapply(read_record, c(list(files), records[c("start", "checksum")]), NULL)
    # The prototype comes first, so that a factor has the same levels in every piece.
    bind_rows(c(list(store$prototype[in_keys == keys]), tables))
  }
  vctrs::new_data_frame(c(read(TRUE), if (!only_keys) read(FALSE)))
}

# The rows of a store, piece by piece on the user's plan: `work(piece, store, ...)`.
map_pieces <- function(store, work, args, label, needs = NULL) {
  map_on_workers(store$pieces, work, c(list(store = travelling(store)), args), label, needs = needs)
}

travelling <- function(store) {
  store[names(store) != "pieces"]
}
