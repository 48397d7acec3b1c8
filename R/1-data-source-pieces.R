# Regrouping a source into *pieces* of whole units. The source is read once, batch by batch, and a
# hash of the unit deals each row to its piece.
#
# A *store* has the `folder` of temporary files, the `pieces` (where their records are), the count
# of `rows`, the columns' `prototype` and `fingerprint`, the `index`, the distinct `times`, and the
# `nthreads` that the user asked for.

new_store <- function(source, columns, index, folder, nthreads) {
  store <- list(folder = folder, index = index, nthreads = worker_threads(nthreads))
  exported <- file.path(folder, "exported")
  on.exit(unlink(exported, recursive = TRUE))
  is_arrow <- source$kind == "arrow"
  if (is_arrow) {
    source <- export_arrow(source, columns, exported)
  }
  source$long <- long_columns(
    source$object %||% arrow::open_dataset(source$files, arrow::read_schema(source$schema)),
    intersect(source$wide, columns)
  )
  batches <- if (source$kind == "parquet") {
    spill_files(source, columns, store)
  } else {
    spill_table(source, columns, store, exported)
  }
  if (length(batches) == 0) {
    once <- if (is_arrow) "An Arrow stream, as from {.fn to_arrow}, can be read only once."
    abort_sdlp(c("{.arg data} has no rows.", i = once), "data")
  }
  field <- function(name) lapply(batches, `[[`, name)
  records <- vctrs::list_unchop(field("records"))
  c(
    store,
    list(
      pieces = vctrs::vec_split(records, records$piece)$val,
      rows = sum(records$rows[records$keys]),
      prototype = bind_rows(field("prototype")),
      fingerprint = Reduce(`+`, field("fingerprint")) %% 2^32,
      times = distinct_values(bind_values(field("times"), name_of(index$time)))
    )
  )
}

# Those of the `wide` columns of a `query` that pass 2^53, where doubles would merge neighbours.
# They are read as text. Each has the function that then gives its values.
long_columns <- function(query, wide) {
  largest <- function(name) {
    ends <- lapply(c(a = "min", b = "max"), rlang::call2, as.name(name), na.rm = TRUE)
    ends <- reading_source(NULL, dplyr::collect(dplyr::summarise(query, !!!ends)))
    max(abs(vapply(ends, function(end) as.double(plain_column(end)), 0)), 0, na.rm = TRUE)
  }
  reader <- function(size) {
    if (size < 2^63 && rlang::is_installed("bit64")) bit64::as.integer64 else identity
  }
  sizes <- vapply(wide, largest, 0)
  lapply(sizes[sizes >= 2^53], reader)
}

spill_files <- function(source, columns, store) {
  stamps <- file_stamps(source)
  plan <- parquet_batches(source)
  store$count <- count_pieces(plan$rows)
  store$batch_rows <- source_batch_rows(plan$rows)
  types <- source[intersect(names(source), c("schema", "long", "path"))]
  batches <- withCallingHandlers(
    map_on_workers(
      Map(list, number = seq_along(plan$batches), entries = plan$batches),
      spill_parquet_batch,
      list(columns = columns, source = types, store = store),
      label = "Regrouping by unit"
    ),
    sdlp_error_file = function(error) check_stamps(source, stamps)
  )
  check_stamps(source, stamps)
  batches
}

spill_parquet_batch <- function(batch, columns, source, store) {
  threads <- count_threads(store$nthreads)
  rlang::local_options(arrow.use_threads = threads > 1)
  processors <- arrow::cpu_count()
  arrow::set_cpu_count(min(threads, processors))
  on.exit(arrow::set_cpu_count(processors))
  make_room(store$batch_rows * length(columns))
  rows <- bind_rows(lapply(batch$entries, read_row_groups, columns, source))
  spill_batch(rows, batch$number, store, source$long)
}

# A connection cannot travel, so this process reads it.
spill_table <- function(source, columns, store, file) {
  plan <- reading_source(NULL, table_queries(source, columns, file))
  store$count <- count_pieces(plan$rows)
  bar <- cli::cli_progress_bar("Regrouping by unit", total = plan$rows, auto_terminate = FALSE)
  read <- 0
  batches <- list()
  size <- source_batch_rows(plan$rows)
  lapply(plan$queries, fetch_batches, source, columns, size, function(rows) {
    read <<- read + nrow(rows)
    cli::cli_progress_update(set = min(read, plan$rows), id = bar)
    batches <<- c(batches, list(spill_batch(rows, length(batches) + 1, store, source$long)))
  })
  if (read != plan$rows) {
    abort_source_changed(
      "{.arg data} changed while it was being read: it had {show_row_count(plan$rows)}, and then
       {show_count(read)}."
    )
  }
  batches
}

# Each piece gets two records: the columns of the index (its `keys`), and the others.
spill_batch <- function(rows, number, store, long) {
  rows[names(long)] <- Map(function(read, text) read(text), long, rows[names(long)])
  # Every record would repeat the levels of a factor of units.
  rows[] <- lapply(rows, function(x) if (nlevels(x) > 10 * limits$controls) as.character(x) else x)
  keys <- index_keys(store$index, data_frame_columns(rows))
  dealt <- from_core(core_deal(
    lapply(keys$unit, hashable),
    hashable(keys$time),
    lapply(rows, hashable),
    nrow(rows),
    as.integer(store$count)
  ))
  sizes <- tabulate(dealt$piece, store$count)
  pieces <- which(sizes > 0)
  sorted <- order(dealt$piece, method = "radix")
  places <- Map(
    function(end, size) sorted[(end - size + 1L):end],
    cumsum(sizes)[pieces],
    sizes[pieces]
  )
  in_keys <- names(rows) %in% index_columns(store$index)
  tables <- list(rows[in_keys], rows[!in_keys])
  records <- vctrs::data_frame(batch = number, piece = rep(pieces, each = 2))
  records$keys <- rep(c(TRUE, FALSE), length(pieces))
  records$rows <- as.double(sizes[records$piece])
  record <- function(j) {
    vctrs::vec_slice(tables[[2 - records$keys[j]]], places[[(j + 1) %/% 2]])
  }
  written <- write_records(batch_file(store, number), nrow(records), record)
  # As in find_panel(), a row with no unit has no say in the calendar.
  is_plain <- function(key) rlang::is_bare_integer(key) && !anyNA(key)
  unit <- if (!all(vapply(keys$unit, is_plain, NA))) group_codes(keys$unit, blank_is_na = TRUE)
  list(
    records = vctrs::vec_cbind(records, written),
    prototype = vctrs::vec_slice(rows, 0L),
    fingerprint = matrix(dealt$sums, 2, dimnames = list(NULL, names(rows))),
    times = distinct_values(if (anyNA(unit)) take_rows(keys$time, !is.na(unit)) else keys$time)
  )
}

# A column as the core hashes it: numbers, or the bytes of text.
hashable <- function(x) {
  if (is_text(x)) {
    text <- enc2utf8(as.character(plain_column(x)))
    writeBin(replace(text, is.na(text), "\001"), raw(), useBytes = TRUE)
  } else if (typeof(x) %in% c("integer", "double")) {
    x
  } else {
    as.double(if (is_key_column(x)) plain_column(x) else lengths(x))
  }
}

batch_file <- function(store, number) {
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
    files <- batch_file(store, records$batch)
    tables <- .mapply(read_record, c(list(files), records[c("start", "size", "checksum")]), NULL)
    # The prototype comes first, so that a factor has the same levels in every piece.
    bind_rows(c(list(store$prototype[in_keys == keys]), tables))
  }
  vctrs::new_data_frame(c(read(TRUE), if (!only_keys) read(FALSE)))
}

# The rows of a store, piece by piece on the user's plan: `work(piece, store, ...)`.
map_pieces <- function(store, work, args, label, needs = NULL) {
  args <- c(list(store = without_pieces(store)), args)
  map_on_workers(store$pieces, work, args, label, needs = needs)
}

# A worker gets only its own piece's records.
without_pieces <- function(store) {
  store[names(store) != "pieces"]
}
