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

# A function that adds to a view's table the name `at` of each row's state. The usual states go by
# their percentiles, and among several fits, which share percentiles but not values, by those alone.
point_namer <- function(fit, at, quantiles) {
  several <- is_multi(fit) && !identical(names(attr(fit, "keys")), "term")
  function(fit, table) {
    names <- state_labels(fit)
    table$at <- if (length(names) == 0) {
      "All states"
    } else if (!is.null(at) && !quantiles) {
      point_label(fit, table)
    } else if (is.null(at) && is_discrete(fit$states[[1]])) {
      point_label(fit, table, 1)
    } else {
      probabilities <- list(usual_probabilities(fit))
      if (!is.null(at)) {
        probabilities <- asked_probabilities(fit, at)
      }
      ranked <- function(j) {
        if (fit$states[[j]]$kind == "categories") {
          return(point_label(fit, table, j))
        }
        ranks <- state_ranks(fit, table, j, probabilities[[j]])
        paste0(if (several) names[j] else point_label(fit, table, j), "\n", ranks)
      }
      do.call(paste, c(lapply(seq_along(probabilities), ranked), sep = "\n"))
    }
    table
  }
}

# Which of the percentiles at `probabilities` state `j` is at in each row.
state_ranks <- function(fit, table, j, probabilities) {
  place <- match(table[[state_columns[j]]], state_quantiles(fit, probabilities, j))
  percentile_label(probabilities)[place]
}

medians_sentence <- function(fit) {
  others <- distinct_words(fit, function(fit) state_labels(fit)[-1])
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
    # A heat map shows bins at their widths, and a curve at their medians.
    medians <- if (along == 1 && j == 1) fit$states[[j]][["medians"]]
    state_levels(fit$states[[j]]) %||% medians %||% unique(steps)
  })
  decode_points(unname(as.list(expand.grid(axes))), fit$states)
}

# A function that adds to a view's table the `slice` that names the states beyond the first `along`:
# by value, unless they are quantiles, which differ between fits.
slice_namer <- function(fit, along, at, quantiles) {
  by_value <- !is.null(at) && !quantiles || !is_multi(fit)
  function(fit, table) {
    names <- state_labels(fit)
    sliced <- seq_along(names)[-seq_len(along)]
    labels <- lapply(sliced, function(j) {
      if (by_value || is_discrete(fit$states[[j]])) {
        return(point_label(fit, table, j))
      }
      asked <- if (!is.null(at)) asked_probabilities(fit, at)[[j]]
      ranks <- state_ranks(fit, table, j, asked %||% slice_probabilities(length(sliced)))
      paste0(names[j], ":\n", ranks)
    })
    if (length(sliced) > 0) {
      table$slice <- do.call(paste, c(labels, sep = "\n"))
    }
    table
  }
}

# The points of a view's `table`, one for each row.
table_points <- function(fit, table) {
  if (length(fit$states) == 0) {
    return(list(table$state))
  }
  encode_points(table[state_columns[seq_along(fit$states)]], fit$states)
}

count_states <- function(fit) {
  vapply(each_fit(fit), function(fit) length(fit$states), 0L, USE.NAMES = FALSE)
}

check_stated <- function(fit) {
  if (any(count_states(fit) == 0)) {
    abort_sdlp(
      c(
        "This plot needs a state, and {.code s(1)} has none.",
        i = "Use {.code type = \"horizon\"}, or choose another {.arg term}."
      ),
      "argument"
    )
  }
}

# Terms can share a plot against the state only if their axes are of one kind.
check_alike <- function(fit) {
  check_stated(fit)
  kinds <- lapply(each_fit(fit), function(fit) state_kinds(fit$states) == "categories")
  if (length(unique(kinds)) > 1) {
    abort_sdlp(
      c(
        "These terms' states differ in number or in kind, so they cannot share this plot.",
        i = "Draw one {.arg term} at a time, or use {.code type = \"horizon\"}."
      ),
      "argument"
    )
  }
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
