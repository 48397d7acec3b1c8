# The `data` as each draw sees them, with random signs on one `column`.
signed_panels <- function(data, draws, column = "x", seed = 1, block = 1) {
  signs <- draw_signs(max(data$time), draws, seed, block)
  lapply(seq_len(draws), function(j) replace(data, column, data[[column]] * signs[data$time, j]))
}

# Brute force: a new fit on each of those.
signed_fits <- function(fit, data, draws, ...) {
  lapply(signed_panels(data, draws, ...), function(signed) update(fit, data = signed))
}

# `make(fit)` for each of `fits`, as the columns of a matrix.
by_fit <- function(fits, make) {
  do.call(cbind, lapply(fits, make))
}

t_ratios <- function(table) {
  table$estimate / table$std.error
}
