# Joining lists, and stacking tables.

#' @importFrom rlang %||%
NULL

flatten <- function(lists) {
  unlist(lists, recursive = FALSE, use.names = FALSE)
}

# Stacks `make(x)` for each `x`, where `make` returns a data frame.
stack_rows <- function(x, make) {
  vctrs::vec_rbind(!!!unname(lapply(x, make)))
}
