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

# The names of what has changed in the fit's own data. A fit in format 1 cannot tell, and a source
# is checked as it is read.
changes_in_data <- function(fit) {
  checksums <- fit$checksums
  if (!is.null(checksums$columns)) {
    columns <- pick_columns(as_plain_data(fit$data), names(checksums$columns))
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
# in memory, unless the caller can work piece by piece and says `until` which frame exits it needs
# the files.
fit_rows <- function(fit, data, until = NULL, inputs = list()) {
  rows <- as_rows(fit_data(fit, data), fit$arguments$nthreads)
  if (is.null(until)) {
    all_rows(rows)
  }
  own <- if (is.null(data)) fit$blueprint$model
  rows$model <- own %||% parse_formula(fit$formula, names(rows$data$columns))
  reopen_panel(rows, fit, is.null(data), inputs, until)
}

# open_panel() for rows that should be the fit's, and are if they are its `own`.
reopen_panel <- function(rows, fit, own, inputs, until) {
  UseMethod("reopen_panel")
}

#' @export
reopen_panel.sdlp_memory <- function(rows, fit, own, inputs, until) {
  if (own) {
    rows$checksums <- fit$checksums$others
    # A column that was added since must not change the guess of the unit and the time.
    rows$data$index <- fit$blueprint$calendar$index %||% rows$data$index
  }
  open_panel(rows, list(rows$model), inputs, fit$arguments, until)
}

# The fingerprint `confirmed` that they are, so no result need be computed again to show it.
#' @export
reopen_panel.sdlp_stored <- function(rows, fit, own, inputs, until) {
  if (is.null(fit$checksums$fingerprint)) {
    abort_not_in_memory()
  }
  rows <- open_panel(rows, list(rows$model), inputs, fit$arguments, until)
  changed <- changed_fingerprints(fit$checksums$fingerprint, rows$store)
  if (length(changed) > 0) {
    abort_source_changed(c(
      "The source does not hold the values that the fit was made from, in {.var {changed}}.",
      i = "Fit again with {.fn update}, or pass the rows as they were as {.arg data}."
    ))
  }
  rows$confirmed <- TRUE
  rows
}

is_from_source <- function(fit) {
  !is.null(fit$checksums$fingerprint)
}

fit_scope <- function(fit, data) {
  fit_rows(fit, data)
}
