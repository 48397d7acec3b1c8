# Columns as other packages store them, turned into plain vectors.

# Classes that say how a column is stored, not what it means.
storage_classes <- c(
  c("AsIs", "pseries", "ts", "mts", "zoo", "zooreg", "difftime", "hms", "units", "integer64"),
  c("haven_labelled", "haven_labelled_spss", "labelled", "vctrs_vctr", "indexed_series"),
  c("table", "matrix", "array", "numeric", "double", "integer", "logical", "character")
)

# tsibble's classes of time, which store the first day of the period.
period_classes <- c("yearquarter", "yearmonth", "yearweek")

plain_column <- function(x) {
  if (inherits(x, period_classes)) {
    # Data read from a file does not load the package that has their methods.
    requireNamespace("tsibble", quietly = TRUE)
    return(x)
  }
  if (inherits(x, "POSIXlt")) {
    return(as.POSIXct(x))
  }
  wrapped <- any(oldClass(x) %in% storage_classes) || (!is.null(dim(x)) && length(x) == NROW(x))
  if (!wrapped || !is.atomic(x)) {
    return(x)
  }
  values <- x
  attributes(values) <- NULL
  if (inherits(x, "integer64")) {
    words <- integer64_words(values)
    values <- words$high * 2^32 + words$low
  }
  if (inherits(x, c("haven_labelled", "labelled"))) {
    values[is_labelled_missing(values, attributes(x))] <- NA
  }
  kept <- c(if (length(x) != NROW(x)) c("dim", "dimnames"), "levels", "tzone", "contrasts")
  attributes(values) <- attributes(x)[intersect(kept, names(attributes(x)))]
  oldClass(values) <- setdiff(oldClass(x), storage_classes)
  values
}

# Stata's .a to .z are NAs with a tag; SPSS declares ordinary values missing.
is_labelled_missing <- function(values, labelling) {
  missing <- is.na(values) | values %in% labelling[["na_values"]]
  range <- labelling[["na_range"]]
  if (!is.null(range)) {
    missing <- missing | (values >= range[1] & values <= range[2])
  }
  missing
}

# An integer64 keeps its bits in a double: value = high * 2^32 + low, and NA is -2^63.
integer64_words <- function(x) {
  attributes(x) <- NULL
  bytes <- writeBin(x, raw(), endian = "little")
  words <- as.double(readBin(bytes, "integer", 2 * length(x), size = 4, endian = "little"))
  words[is.na(words)] <- -2^31 # R reads this one bit pattern as NA
  dim(words) <- c(2, length(x))
  low <- words[1, ] %% 2^32
  high <- words[2, ]
  high[high == -2^31 & low == 0] <- NA
  list(high = high, low = low)
}

# `x[rows]` that keeps class and format whether or not the class's package is loaded.
take_rows <- function(x, rows) {
  if (inherits(x, "POSIXlt")) {
    return(as.POSIXct(x[rows]))
  }
  values <- .subset(x, rows)
  by_row <- c("names", "dim", "dimnames", "tsp", "index")
  attributes(values) <- attributes(x)[setdiff(names(attributes(x)), by_row)]
  values
}

is_text <- function(x) {
  is.character(x) || is.factor(x)
}

# The user's values as they would recognise them in a message.
show_values <- function(values) {
  values <- plain_column(values)
  if (is_text(values)) {
    return(quote_text(values))
  }
  if (is.object(values) || !is.numeric(values)) {
    return(format(values))
  }
  vapply(values, format, character(1), digits = 15, scientific = 12, USE.NAMES = FALSE)
}

# At most `count` of `n` rows. The golden ratio spreads them so that no cycle in the data is missed.
glance_rows <- function(n, count) {
  if (n <= count) seq_len(n) else unique(1 + floor(n * (seq_len(count) * 0.6180339887) %% 1))
}
