# *Long keys*: integer64 values of 16 digits or more. As doubles they would merge past 2^53, and as
# R's text for a double sooner. An expression sees doubles, except where it uses them as labels.

# Functions that keep a key whole, that take it as a label, and that order it.
key_keepers <- c("(", "I", "l", "f", "%%", "%/%")
key_labellers <- c(
  c("factor", "as.factor", "ordered", "interaction", "as.character", "paste", "paste0", "ave"),
  c("substr", "substring", "nchar", "grepl", "sub", "gsub", "duplicated"),
  c("==", "!=", "%in%", "%notin%", "%nin%", "match", "is.element")
)
key_orderers <- c("<", ">", "<=", ">=", "between")

is_long_key <- function(x) {
  inherits(x, "integer64") && any(abs(plain_column(x)) >= 1e15, na.rm = TRUE)
}

# `expr` with any long `columns` exact wherever they are keys. `read(name)` gives one as stored.
# Where the whole of `expr` keeps a key, so does its value.
bind_long_keys <- function(expr, columns, read) {
  long <- names(Filter(is_long_key, columns[intersect(all.vars(expr), names(columns))]))
  exact_key(expr, long, read) %||% bind_key_uses(expr, long, read)
}

# The call that gives `expr` exactly, or NULL if it is no key.
exact_key <- function(expr, long, read) {
  if (is.name(expr)) {
    return(if (name_of(expr) %in% long) as.call(list(read, name_of(expr))))
  }
  inner <- if (length(long) > 0 && rlang::is_call(expr, key_keepers)) {
    exact_key(expr[[2]], long, read)
  }
  if (!is.null(inner)) {
    check_package("bit64", "sdlp")
    replace(expr, 2, list(inner))
  }
}

bind_key_uses <- function(expr, long, read) {
  if (!is.call(expr) || !any(all.vars(expr) %in% long)) {
    return(expr)
  }
  exact <- exact_key(expr, long, read)
  if (!is.null(exact)) {
    return(as.call(list(plain_column, exact)))
  }
  keys <- lapply(as.list(expr)[-1], exact_key, long, read)
  bound <- map_arguments(expr, bind_key_uses, long, read)
  if (all(lengths(keys) == 0) || !rlang::is_call(expr, c(key_labellers, key_orderers))) {
    return(bound)
  }
  # The other operands are converted too, since one may be a key from outside the data.
  check_package("bit64", "sdlp")
  convert <- if (rlang::is_call(expr, key_labellers)) key_labels else bit64::as.integer64
  operands <- Map(function(key, other) key %||% other, keys, as.list(bound)[-1])
  # The first operand of ave() holds the numbers, and the others their groups.
  places <- setdiff(seq_along(operands), if (rlang::is_call(expr, "ave")) 1)
  replace(bound, places + 1, lapply(operands[places], function(x) as.call(list(convert, x))))
}

# Long keys as text. Smaller numbers are written as R writes them, so that they match as numbers do.
key_labels <- function(x) {
  plain <- plain_column(x)
  long <- if (is.numeric(plain)) which(abs(plain) >= 1e15 & is.finite(plain))
  if (length(long) == 0) {
    return(plain)
  }
  if (!inherits(x, "integer64") && any(abs(plain[long]) >= 2^53)) {
    stop("R rounds a number as large as ", format(plain[long[1]]), "; write a key in quotes")
  }
  check_package("bit64", "sdlp")
  replace(as.character(plain), long, as.character(bit64::as.integer64(take_rows(x, long))))
}
