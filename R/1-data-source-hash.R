# Hashes of a source's values, which are the same in every chunk however it stores them.

hash_modulus <- 2147483647
golden_ratio <- 0.6180339887498949

# In [0, 1). Multiples of the golden ratio spread any run of ids evenly.
hash_values <- function(x) {
  if (rlang::is_bare_integer(x) && isTRUE(min(x) >= 0 && max(x) < hash_modulus)) {
    return(fraction(x * golden_ratio))
  }
  codes <- group_codes(list(x))
  distinct <- take_rows(x, example_rows(codes))
  numbers <- if (is_text(distinct)) {
    hash_text(as.character(distinct))
  } else if (inherits(distinct, "integer64")) {
    words <- integer64_words(distinct)
    # 2^32 is 2, modulo 2^31 - 1.
    2 * words$high + words$low
  } else {
    as.double(unclass(plain_column(distinct)))
  }
  hashes <- fraction(suppressWarnings(numbers %% hash_modulus) * golden_ratio)[codes]
  if (anyNA(hashes)) replace(hashes, is.na(hashes), 0) else hashes
}

# Whole numbers small enough that their running sum is exact.
hash_text <- function(text) {
  bytes <- as.integer(writeBin(enc2utf8(text), raw(), useBytes = TRUE))
  ends <- which(bytes == 0L)
  place <- sequence(diff(c(0L, ends)))
  weights <- (seq_len(max(place, 0))^3 * 7919) %% 65521
  diff(c(0, cumsum(bytes * weights[place])[ends]))
}

mix_hashes <- function(a, b) {
  fraction(31 * a + b)
}

fraction <- function(x) {
  x - floor(x)
}

# Sums that do not depend on the order of the rows, a column for each of theirs: of the values
# weighted by each row's `hash`, of their squares, and of the weights of those that are not finite.
fingerprint_rows <- function(rows, hash) {
  weights <- 1 + hash
  # R's own product would first scan for NaN.
  rlang::local_options(matprod = "blas")
  sums <- function(x) {
    x <- if (is_text(x)) {
      hash_values(x)
    } else if (is.atomic(x)) {
      unclass(plain_column(x))
    } else {
      hash
    }
    x <- as.double(x)
    squares <- crossprod(x, x)
    absent <- if (!is.finite(squares)) which(!is.finite(x * x))
    if (length(absent) > 0) {
      x[absent] <- 0
      squares <- crossprod(x, x)
    }
    c(crossprod(x, weights), squares, sum(weights[absent]), length(x))
  }
  vapply(rows, sums, c(sum = 0, squares = 0, absent = 0, rows = 0))
}

# The names of the columns whose fingerprints differ by more than rounding.
changed_fingerprints <- function(before, after) {
  shared <- intersect(colnames(before), colnames(after))
  differs <- function(name) {
    old <- before[, name]
    scale <- c(sqrt(old[["squares"]] * old[["rows"]]), old[["squares"]], old[["absent"]], 0)
    isTRUE(any(abs(after[, name] - old) > 1e-11 * scale))
  }
  Filter(differs, shared)
}
