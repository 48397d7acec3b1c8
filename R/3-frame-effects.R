# Fixed effects: from the values of a set's variables to the codes of its levels.

# One set in some rows: a code for each row as its `value`, and the `keys` of each code, a column
# for each variable. The codes hold only in these rows.
group_effect <- function(variables, name) {
  values <- lapply(variables, function(variable) variable$stored %||% variable$value)
  codes <- group_codes(values)
  examples <- example_rows(codes)
  list(
    name = name,
    value = codes,
    keys = lapply(values, function(value) as_key(take_rows(value, examples))),
    edge = unlist(lapply(variables, `[[`, "edge"))
  )
}

# Plain numbers or text. An integer64 that a double cannot hold is written as its two words.
as_key <- function(values) {
  plain <- plain_column(values)
  if (is_text(plain) || is.logical(plain) || is.complex(plain) || is.raw(plain)) {
    return(enc2utf8(as.character(plain)))
  }
  plain <- as.double(unclass(plain))
  large <- if (inherits(values, "integer64")) which(abs(plain) >= 2^53)
  if (length(large) == 0) {
    return(plain)
  }
  replace(key_text(plain), large, do.call(paste, integer64_words(values))[large])
}

key_text <- function(numbers) {
  ifelse(numbers == round(numbers), sprintf("%.0f", numbers), as.character(numbers))
}

key_table <- function(keys) {
  vctrs::new_data_frame(rlang::set_names(keys, seq_along(keys)))
}

# A set's levels: their `keys` in rising order, and the `code` of each.
learn_levels <- function(group) {
  code <- do.call(order, c(unname(group$keys), method = "radix", na.last = NA))
  list(keys = key_table(lapply(group$keys, `[`, code)), code = code)
}

# Each row's code among `levels`; NA for a level that they lack. A set with no `levels` keeps the
# codes of these rows.
code_effect <- function(levels, group) {
  if (is.null(levels)) {
    return(group$value)
  }
  like <- function(key, known) {
    if (is.character(key) == is.character(known)) {
      key
    } else if (is.character(known)) {
      key_text(key)
    } else {
      suppressWarnings(as.double(key))
    }
  }
  codes <- levels$code[find_keys(key_table(Map(like, group$keys, levels$keys)), levels$keys)]
  if (all(codes == seq_along(codes) | is.na(group$keys[[1]])) %in% TRUE) {
    group$value
  } else {
    codes[group$value]
  }
}

# match() in the sorted table `known`. A few keys are found by bisection, since hashing the table
# would take time in proportion to the fitted panel.
find_keys <- function(keys, known) {
  if (nrow(keys) * 50 > nrow(known)) {
    return(vctrs::vec_match(keys, known))
  }
  low <- rep(1L, nrow(keys))
  high <- rep(nrow(known), nrow(keys))
  while (any(low < high)) {
    middle <- (low + high) %/% 2L
    above <- low < high & vctrs::vec_compare(keys, vctrs::vec_slice(known, middle)) %in% 1L
    low[above] <- middle[above] + 1L
    high[!above] <- middle[!above]
  }
  replace(low, !vctrs::vec_equal(keys, vctrs::vec_slice(known, low)) %in% TRUE, NA)
}
