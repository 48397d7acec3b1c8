# The data that a fit keeps, and whether they are still those that it was made from.

# The checksums by which a fit knows its rows again.
identify_rows <- function(rows, arguments) {
  UseMethod("identify_rows")
}

# Those of the `columns` that the fit read, of the `vectors` among its arguments, which may be
# columns too, and of the `others`, which later calls may use as weights. After setDT(), any data
# frame can be edited in place. They are kept for the next fit of the same call.
#' @export
identify_rows.sdlp_memory <- function(rows, arguments) {
  # A name in `subset` that was no column must not become one.
  named <- unlist(lapply(arguments[rows_arguments], function(value) {
    all.vars(if (is.language(value)) value)
  }))
  used <- unique(c(rows$read, index_columns(rows$panel$index), named))
  if (!isTRUE(arguments$lean) && !identical(used, names(rows$identity$columns))) {
    others <- Filter(is.atomic, rows$data$columns[!names(rows$data$columns) %in% used])
    # Text takes about ten times as long.
    costs <- sort(rows$data$n * ifelse(vapply(others, is.character, NA), 10, 1))
    others <- as.character(names(costs)[cumsum(costs) <= most_checked_cells])
    rows$identity <- list(
      columns = checksum_columns(pick_columns(rows$data, used)),
      vectors = checksum_columns(vector_arguments(arguments)),
      others = checksum_columns(pick_columns(rows$data, others))
    )
  }
  rows$identity
}

#' @export
identify_rows.sdlp_stored <- function(rows, arguments) {
  rows$store["fingerprint"]
}

most_checked_cells <- 2e7

# The arguments that have a value for each row, or row numbers.
vector_arguments <- function(arguments) {
  is_vector <- function(value) !rlang::is_formula(value) && !rlang::is_string(value)
  Filter(is_vector, arguments[intersect(names(arguments), setdiff(rows_arguments, "panel.id"))])
}

# The names of what differs in plain `data` from what the fit was made from. NULL if the fit has no
# checksums that can tell before the rows are read.
changes_in_data <- function(fit, data = as_plain_data(fit$data)) {
  checksums <- fit$checksums
  if (!is.null(checksums$columns)) {
    columns <- pick_columns(data, names(checksums$columns))
    c(
      changed_columns(columns, checksums$columns),
      changed_columns(vector_arguments(fit$arguments)[names(checksums$vectors)], checksums$vectors)
    )
  }
}

is_own_data <- function(fit, data) {
  is.null(data) || identical(data, fit$data) && length(changes_in_data(fit)) == 0
}

fit_data <- function(fit, data) {
  if (!is.null(data)) {
    return(data)
  }
  if (is.null(fit$data)) {
    abort_sdlp(
      c("This needs the rows, which a lean fit does not keep.", i = "Pass them as {.arg data}."),
      "lean"
    )
  }
  changed <- changes_in_data(fit)
  if (length(changed) > 0) {
    abort_changed(changed)
  }
  fit$data
}

# The rows of a fit, or of `data`, with its `model`, opened for that and the `inputs`. They must be
# in memory, unless the caller can work piece by piece and says `until` which call returns it
# needs the files.
fit_rows <- function(fit, data, until = NULL, inputs = list()) {
  rows <- as_rows(fit_data(fit, data), fit$arguments$nthreads)
  if (is.null(until)) {
    all_rows(rows)
  }
  if (is.null(data)) {
    rows$model <- fit$blueprint$model
    rows$checksums <- fit$checksums$others
    # A column that was added since must not change the guess of the unit and the time.
    rows$data$index <- fit$blueprint$calendar$index %||% rows$data$index
  }
  rows$model <- rows$model %||% parse_formula(fit$formula, names(rows$data$columns))
  open_panel(rows, list(rows$model), inputs, fit$arguments, until, fit)
}
