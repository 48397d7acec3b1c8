# Telling whether a source still holds the values that a fit was made from.

# The names of the columns of a `store` that differ from a fit's `fingerprint`.
changed_fingerprints <- function(fingerprint, store) {
  columns <- intersect(colnames(fingerprint), colnames(store$fingerprint))
  before <- fingerprint[, columns, drop = FALSE]
  if (nrow(before) == 2) {
    return(columns[colSums(before != store$fingerprint[, columns]) > 0])
  }
  after <- Reduce(`+`, map_pieces(store, format_2_sums, list(columns = columns), "Comparing"))
  scale <- rbind(sqrt(before["squares", ] * before["rows", ]), before[2:3, , drop = FALSE], 0)
  columns[colSums(abs(after - before) > 1e-11 * scale, na.rm = TRUE) > 0]
}

# Format 2 kept sums of doubles, equal only up to rounding: of the values weighted by a hash of the
# unit and the time, of their squares, of the weights of those that are not finite, and of 1.
format_2_sums <- function(piece, store, columns) {
  hash <- function(x) {
    numbers <- if (is_text(x)) {
      bytes <- as.integer(writeBin(enc2utf8(as.character(x)), raw(), useBytes = TRUE))
      place <- sequence(diff(c(0L, which(bytes == 0L))))
      diff(c(0, cumsum(bytes * ((place^3 * 7919) %% 65521))[bytes == 0L]))
    } else if (inherits(x, "integer64")) {
      2 * integer64_words(x)$high + integer64_words(x)$low
    } else {
      as.double(unclass(plain_column(x)))
    }
    hashes <- (suppressWarnings(numbers %% 2147483647) * 0.6180339887498949) %% 1
    replace(hashes, is.na(hashes) | is.na(plain_column(x)), 0)
  }
  rows <- read_piece(piece, store)
  keys <- index_keys(store$index, data_frame_columns(rows))
  weights <- 1 + Reduce(function(a, x) (31 * a + hash(x)) %% 1, c(keys$unit, list(keys$time)), 0)
  sums <- function(x) {
    x <- if (is_text(x)) hash(x) else as.double(unclass(plain_column(x)))
    known <- is.finite(x^2)
    c(sum((x * weights)[known]), sum(x[known]^2), sum(weights[!known]), length(x))
  }
  vapply(rows[columns], sums, numeric(4))
}
