# Which times follow one another within a unit.

# The pairs of ranks (`from`, `to`) that follow one another within a unit, and the `count` of
# each. A repeated time is a link to itself.
panel_links <- function(unit, rank) {
  times <- count_codes(rank)
  # One spare cell per unit, so that neighbouring cells always belong to the same unit.
  stride <- times + 1L
  if ((count_codes(unit) + 1) * stride > .Machine$integer.max) {
    stride <- as.double(stride)
  }
  cell <- unit * stride + rank
  if (anyNA(cell) || is.unsorted(cell)) {
    cell <- cell[order(cell, method = "radix", na.last = NA)]
  }

  # Most rows are followed by the next rank, so only the others are looked at.
  breaks <- break_rows(cell)
  from <- cell[breaks] %% stride
  to <- from + (cell[breaks + 1L] - cell[breaks])
  unbroken <- tabulate(rank, times) - tabulate(c(from, cell[length(cell)] %% stride), times)
  jumps <- vctrs::vec_count(vctrs::data_frame(from = from, to = to)[to <= times, ], sort = "key")
  adjacent <- which(unbroken > 0)
  list(
    from = c(adjacent, jumps$key$from),
    to = c(adjacent + 1L, jumps$key$to),
    count = as.double(c(unbroken[adjacent], jumps$count))
  )
}

# which(diff(cell) != 1), in blocks so that it needs no further copies of `cell`.
break_rows <- function(cell, block = 65536L) {
  last <- length(cell) - 1L
  starts <- seq.int(1L, by = block, length.out = ceiling(last / block))
  as.integer(unlist(lapply(starts, function(start) {
    rows <- start:min(start + block - 1L, last)
    start - 1L + which(cell[rows + 1L] - cell[rows] != 1L)
  })))
}
