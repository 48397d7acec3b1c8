# The states at which plots evaluate a fit when the user gives none, and their names.

# Beside the median of another state, the tails of the first often have no data.
usual_probabilities <- function(fit) {
  if (length(fit$states) == 1) c(0.05, 0.5, 0.95) else c(0.25, 0.5, 0.75)
}

# Three percentiles of the first state, or all its values, with other states at their medians.
usual_states <- function(fit) {
  points <- typical_points(fit)$points
  if (!is_discrete(fit$states[[1]])) {
    points <- slice_points(points, match(100 * usual_probabilities(fit), typical_percentiles))
  }
  decode_points(points, fit$states)
}

# Names for the rows of a table at the usual states. Fits share percentiles but not their values.
usual_labels <- function(fit, table) {
  name <- state_names(first_fit(fit))[1]
  labels <- point_label(table["state"], name)
  ranks <- state_ranks(fit, table, 1, usual_probabilities(first_fit(fit)))
  ifelse(
    is.na(ranks),
    labels,
    paste0(if (is_multi(fit)) name else labels, "\n", ranks)
  )
}

# Which of the percentiles at `probabilities` state `j` is at in each row; NA if it is discrete.
state_ranks <- function(fit, table, j, probabilities) {
  ranks <- rep(NA_character_, nrow(table))
  from <- fit_of(fit, table)
  fits <- each_fit(fit)
  for (k in which(!is_discrete_in(fit, j))) {
    values <- table[[state_columns[j]]][from == k]
    place <- match(values, tabled_quantiles(fits[[k]], probabilities, j))
    ranks[from == k] <- percentile_label(probabilities)[place]
  }
  ranks
}

medians_sentence <- function(fit) {
  others <- state_names(first_fit(fit))[-1]
  if (length(others) > 0) paste0("At the median of ", paste(others, collapse = " and "), ".")
}

# Slicing two states at three values each would give nine rows of panels.
slice_probabilities <- function(sliced) {
  if (sliced == 1) c(0.25, 0.5, 0.75) else c(0.25, 0.75)
}

# A full grid: `count` steps over `range` for the first `along` states, and slices of the others.
plot_grid <- function(fit, range, count, along = 1) {
  axes <- lapply(seq_along(fit$states), function(j) {
    ends <- tabled_quantiles(fit, range, j)
    steps <- if (j <= along) {
      seq(ends[1], ends[2], length.out = count)
    } else {
      tabled_quantiles(fit, slice_probabilities(length(fit$states) - along), j)
    }
    state_levels(fit$states[[j]]) %||% unique(steps)
  })
  decode_points(unname(as.list(expand.grid(axes))), fit$states)
}

# Adds the `slice` that names the states beyond the first `along`: by value, unless they are
# quartiles that the user has not `chosen` and that differ between fits.
with_slices <- function(table, fit, along, chosen) {
  names <- state_names(first_fit(fit))
  sliced <- seq_along(names)[-seq_len(along)]
  labels <- lapply(sliced, function(j) {
    values <- point_label(table[state_columns[j]], names[j])
    if (chosen || !is_multi(fit)) {
      return(values)
    }
    ranks <- state_ranks(fit, table, j, slice_probabilities(length(sliced)))
    ifelse(is.na(ranks), values, paste0(names[j], ":\n", ranks))
  })
  if (length(sliced) > 0) {
    table$slice <- do.call(paste, c(labels, sep = "\n"))
  }
  table
}

# For each fit, whether state `j` is discrete. A number can be so in only some samples.
is_discrete_in <- function(fit, j) {
  vapply(each_fit(fit), function(fit) is_discrete(fit$states[[j]]), NA, USE.NAMES = FALSE)
}

# The fit that each row of `table` came from.
fit_of <- function(fit, table) {
  keys <- attr(fit, "keys")
  if (is.null(keys)) rep(1L, nrow(table)) else vctrs::vec_match(table[names(keys)], keys)
}
