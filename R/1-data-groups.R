# Group codes: whole numbers from 1 that stand for the distinct values of columns.

# Integer codes for the combinations of the columns in the list `x`. Some codes may be unused,
# but none exceeds the number of rows. With `blank_is_na`, empty text counts as missing.
group_codes <- function(x, blank_is_na = FALSE) {
  Reduce(cross_codes, lapply(x, column_codes, blank_is_na))
}

is_key_column <- function(x) {
  inherits(x, "POSIXlt") || (is.atomic(x) && !is.null(x) && length(x) == NROW(x))
}

column_codes <- function(x, blank_is_na) {
  if (!is_key_column(x)) {
    abort_sdlp("Groups need one value per row, not {.obj_type_friendly {x}}.", "column")
  }
  if (inherits(x, "integer64")) {
    return(group_codes(integer64_words(x)))
  }
  x <- plain_column(x)
  if (is.factor(x)) {
    # Through the labels, since a level may be NA, blank, or another level in a second encoding.
    labels <- replace(levels(x), tabulate(x, nlevels(x)) == 0, NA)
    return(integer_codes(text_codes(labels, blank_is_na)[x]))
  }
  if (!is.null(attributes(x))) {
    attributes(x) <- NULL
  }
  switch(
    typeof(x),
    logical = integer_codes(as.integer(x)),
    integer = integer_codes(x),
    double = double_codes(x),
    text_codes(as.character(x), blank_is_na)
  )
}

integer_codes <- function(x) {
  lowest <- min(x, Inf, na.rm = TRUE)
  if (max(x, -Inf, na.rm = TRUE) - lowest >= length(x)) {
    return(hashed_codes(x, is.na(x)))
  }
  if (lowest %in% c(1, Inf)) x else x - as.integer(lowest) + 1L
}

double_codes <- function(x) {
  if (max(-min(x, 0, na.rm = TRUE), x, na.rm = TRUE) <= .Machine$integer.max) {
    whole <- as.integer(x)
    if (all(whole == x, na.rm = TRUE)) {
      return(integer_codes(whole))
    }
  }
  hashed_codes(x, !is.finite(x))
}

text_codes <- function(x, blank_is_na) {
  codes <- hashed_codes(x, FALSE)
  labels <- x[example_rows(codes)]
  missing <- is.na(labels)
  if (blank_is_na) {
    missing <- missing | is_blank(labels)
  }
  if (any(missing)) {
    codes[missing[codes]] <- NA
  }
  codes
}

hashed_codes <- function(x, missing) {
  codes <- vctrs::vec_group_id(x)
  attributes(codes) <- NULL
  codes[missing] <- NA
  codes
}

cross_codes <- function(a, b) {
  width <- count_codes(b)
  cells <- as.double(count_codes(a)) * width
  if (cells > min(4 * length(a), .Machine$integer.max)) {
    return(hashed_codes(vctrs::data_frame(a = a, b = b), is.na(a) | is.na(b)))
  }
  codes <- (a - 1L) * width + b
  if (cells > length(a)) compact_codes(codes) else codes
}

count_codes <- function(codes) {
  max(codes, 0L, na.rm = TRUE)
}

# Renumbers the codes so that none is unused.
compact_codes <- function(codes) {
  used <- tabulate(codes, count_codes(codes)) > 0L
  if (all(used)) codes else cumsum(used)[codes]
}

# For each code one row that has it, or NA.
example_rows <- function(codes) {
  rows <- rep(NA_integer_, count_codes(codes))
  if (anyNA(codes)) {
    present <- which(!is.na(codes))
    rows[codes[present]] <- present
  } else {
    rows[codes] <- seq_along(codes)
  }
  rows
}

count_groups <- function(codes) {
  sum(tabulate(codes, count_codes(codes)) > 0L)
}

count_repeats <- function(codes) {
  sum(!is.na(codes)) - count_groups(codes)
}
