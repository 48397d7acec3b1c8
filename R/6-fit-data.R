# The data that a fit keeps, and whether they are still those that it was made from.

# Checksums of the `columns` that the fit read, of the `vectors` among its arguments, which may be
# columns too, and of the `others`, which later calls may use as weights. After setDT(), any data
# frame can be edited in place.
fit_checksums <- function(scope, arguments, most_cells = 2e7) {
  # A name in `subset` that was no column must not become one.
  named <- unlist(lapply(arguments[rows_arguments], function(value) {
    all.vars(if (is.language(value)) value)
  }))
  used <- unique(c(scope$read, index_columns(scope$panel$index), named))
  others <- Filter(is.atomic, scope$data$columns[!names(scope$data$columns) %in% used])
  # Text takes about ten times as long.
  costs <- sort(scope$data$n * ifelse(vapply(others, is.character, NA), 10, 1))
  others <- as.character(names(costs)[cumsum(costs) <= most_cells])
  list(
    columns = checksum_columns(pick_columns(scope$data, used)),
    vectors = checksum_columns(vector_arguments(arguments)),
    others = checksum_columns(pick_columns(scope$data, others))
  )
}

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

fit_scope <- function(fit, data) {
  arguments <- fit$arguments
  threads <- count_threads(arguments$nthreads)
  scope <- new_scope(fit_data(fit, data), arguments$panel.id, arguments$time.step, threads)
  if (is.null(data)) {
    scope$checksums <- fit$checksums$others
    # A column that was added since must not change the guess of the unit and the time.
    scope$data$index <- fit$blueprint$calendar$index %||% scope$data$index
  }
  scope
}
