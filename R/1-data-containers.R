# The containers that data comes in, reduced to a list of columns.

# Returns `columns`, the number of rows `n`, and the panel `index` that the object carries. A
# frame of plm or collapse also `has_series`: columns that would carry that index.
as_plain_data <- function(data) {
  plain <- if (is.data.frame(data)) {
    data_frame_columns(data)
  } else if (inherits(data, c("ts", "zoo"))) {
    series_data(data)
  } else if (is.matrix(data) && is.atomic(data) && !is.null(colnames(data))) {
    list(columns = matrix_columns(data), n = nrow(data), index = NULL)
  } else if (is_source(data)) {
    abort_not_in_memory()
  } else {
    abort_sdlp(
      c(
        "{.arg data} must be a data frame, a time series or a matrix with column names, not
         {.obj_type_friendly {data}}.",
        i = if (rlang::is_string(data)) "A path must name Parquet files, or a folder that exists."
      ),
      "data"
    )
  }
  if (plain$n == 0) {
    abort_sdlp("{.arg data} has no rows.", "data")
  }
  plain
}

data_frame_columns <- function(data) {
  # .subset() skips the methods of plm and data.table, which copy or wrap the columns.
  columns <- .subset(data, seq_along(data))
  names(columns) <- rlang::names2(columns)
  n <- .row_names_info(data, 2L)
  index <- NULL
  if (inherits(data, "pdata.frame")) {
    # collapse's indexed frames are plm's, with the index elsewhere: in a data.table, behind a
    # pointer.
    elsewhere <- inherits(data, "indexed_frame") && requireNamespace("collapse", quietly = TRUE)
    keys <- if (elsewhere) collapse::findex(data) else attr(data, "index", exact = TRUE)
    if (is.data.frame(keys) && length(keys) >= 2 && .row_names_info(keys, 2L) == n) {
      columns <- c(columns, .subset(keys, setdiff(names(keys), names(columns))))
      index <- named_index(names(keys)[1], names(keys)[2])
      index$may_count_rows <- names(keys)[2] == "time" && !inherits(data, "indexed_frame")
    }
  } else if (inherits(data, "tbl_ts")) {
    # A tsibble's key is a table of its units, with their row numbers in `.rows`.
    key <- setdiff(names(attr(data, "key", exact = TRUE)), ".rows")
    index <- named_index(key, as.character(attr(data, "index", exact = TRUE)))
  } else if (inherits(data, "fixest_panel")) {
    index <- fixest_index(attr(data, "panel_info", exact = TRUE))
  }
  plain <- list(columns = columns, n = n, index = index)
  plain$has_series <- if (inherits(data, "pdata.frame")) TRUE
  plain
}

# fixest keeps `time.step` only in the call, so it may be an expression whose value is gone.
fixest_index <- function(info) {
  if (is.null(info$panel.id)) {
    return(NULL)
  }
  index <- parse_panel_id(info$panel.id)
  # The formula was made inside fixest, and holds on to that call's copy of the data.
  index$env <- globalenv()
  index$step <- info$call$time.step
  index
}

series_data <- function(data) {
  columns <- if (is.matrix(data)) matrix_columns(data) else list(value = as.vector(unclass(data)))
  time <- attr(data, "index", exact = TRUE)
  if (inherits(data, "ts")) {
    time <- as.vector(stats::time(data))
  } else if (inherits(data, "xts")) {
    # xts stores every kind of index as seconds.
    time <- .POSIXct(as.vector(time), attr(time, "tzone"))
  }
  time_name <- utils::tail(make.unique(c(names(columns), "time")), 1)
  columns[[time_name]] <- time
  list(columns = columns, n = NROW(data), index = named_index(character(), time_name))
}

matrix_columns <- function(data) {
  data <- unclass(data)
  columns <- lapply(seq_len(ncol(data)), function(column) as.vector(data[, column]))
  names(columns) <- colnames(data) %||% sprintf("V%d", seq_along(columns))
  columns
}
