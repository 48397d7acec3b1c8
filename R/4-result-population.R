# The population, which serves all horizons: its quantiles, its support, and grids over it.

# With several states, a region has data when its cell has this many rows. A combination of
# discrete values has its own coefficient, and needs only one.
fewest_in_cell <- 5

# For one `term` of a frame, whose population has so many `rows`.
new_population <- function(frame, term, quantiles, rows) {
  population <- list(quantiles = quantiles)
  if (length(term$states) > 1) {
    bins <- max(2, min(12, floor((rows / 20)^(1 / length(term$states)))))
    population$breaks <- Map(
      function(state, quantiles) {
        state_levels(state) %||%
          unique(quantiles[1 + round((length(quantiles) - 1) * (seq_len(bins) - 1) / bins)])
      },
      term$states,
      quantiles
    )
    counts <- vctrs::list_unchop(map_frames(frame, count_cells, term$label, population))
    counts <- list(key = sort(unique(counts$key)), count = rowsum(counts$count, counts$key)[, 1])
    fewest <- if (all(vapply(term$states, is_discrete, NA))) 1 else fewest_in_cell
    population$cells <- counts$key[counts$count >= min(fewest, max(counts$count))]
  }
  population
}

count_cells <- function(frame, label, population) {
  term <- Find(function(term) term$label == label, frame$terms)
  vctrs::vec_count(cell_of(population, slice_points(term$points, population_rows(frame))))
}

# Several states may leave corners of their joint range empty. Cells between the states'
# quantiles tell where there are data.
cell_of <- function(population, points) {
  cell <- 0
  for (j in seq_along(points)) {
    breaks <- population$breaks[[j]]
    cell <- cell * length(breaks) + findInterval(points[[j]], breaks[-1])
  }
  cell
}

has_data <- function(fit, points) {
  cells <- fit$population$cells
  if (is.null(cells)) rep(TRUE, length(points[[1]])) else cell_of(fit$population, points) %in% cells
}

# Quantiles of state `j`. They are exact at multiples of 0.001, and interpolated between them.
tabled_quantiles <- function(fit, probabilities, j = 1) {
  quantiles <- fit$population$quantiles[[j]]
  steps <- length(quantiles) - 1
  stats::approx(0:steps, quantiles, round(probabilities * steps, 9))$y
}

# Whether each of `values` is the one `expected`, up to rounding in itself or in its `scale`.
# all.equal() takes any two small numbers as equal, and lets one large entry hide the others.
is_near <- function(values, expected, scale) {
  identical(is.na(values), is.na(expected)) &&
    all(abs(values - expected) <= 1e-6 * (abs(expected) + scale), na.rm = TRUE)
}

is_same_quantiles <- function(quantiles, expected) {
  centre <- stats::median(expected)
  is_near(quantiles - centre, expected - centre, stats::IQR(expected) + 1e-8 * abs(centre))
}

# The `value`s of a continuous state that each hold at least 5% of the rows, with their `share`. A
# rounded state has many ties, so a value must also stand well above its neighbours.
mass_points <- function(fit, j = 1) {
  quantiles <- fit$population$quantiles[[j]]
  runs <- rle(quantiles)
  share <- (runs$lengths - 1) / (length(quantiles) - 1)
  ends <- cumsum(runs$lengths) / length(quantiles)
  starts <- c(0, ends[-length(ends)])
  stands_out <- function(run) {
    beside <- setdiff(which(ends > starts[run] - 0.05 & starts < ends[run] + 0.05), run)
    all(share[run] >= 4 * share[beside])
  }
  heavy <- Filter(stands_out, which(share >= 0.05 & !is_discrete(fit$states[[j]])))
  vctrs::data_frame(value = runs$values[heavy], share = share[heavy])
}

# The default states to report: equal steps over `range`, or every value or bin of a state.
state_grid <- function(fit, range, counts = c(101, 21, 9)) {
  if (length(fit$states) == 0) {
    return(no_state)
  }
  count <- counts[length(fit$states)]
  axes <- lapply(seq_along(fit$states), function(j) {
    ends <- tabled_quantiles(fit, range, j)
    state <- fit$states[[j]]
    state_levels(state) %||% state$medians %||% unique(seq(ends[1], ends[2], length.out = count))
  })
  points <- unname(as.list(expand.grid(axes)))
  slice_points(points, has_data(fit, points))
}

# The grid over which a band holds. For one state it also has equal steps in probability, as the
# knots do, and it is continued out to any point of `at`.
band_grid <- function(fit, range, at = NULL) {
  grid <- state_grid(fit, range)
  if (length(grid) == 1 && (!is_continuous(fit) || is_binned(fit$states[[1]]))) {
    return(grid)
  }
  if (length(grid) > 1) {
    return(unname(as.list(vctrs::vec_unique(points_table(Map(c, grid, at %||% grid))))))
  }
  largest <- max(vapply(fit$horizons, function(result) basis_size(result$margins), 0L))
  probabilities <- seq(0, 1, length.out = max(81, 4 * largest + 1))
  dense <- tabled_quantiles(fit, probabilities)
  support <- dense[c(1, length(dense))]
  if (any(vapply(fit$horizons, function(result) is_line(result$margins[[1]]), NA))) {
    support <- range(support, at[[1]], finite = TRUE)
  }
  inner <- range(grid[[1]])
  outer <- range(inner, pmin(pmax(at[[1]], support[1]), support[2]), na.rm = TRUE)
  beyond <- c(seq(outer[1], inner[1], length.out = 25), seq(inner[2], outer[2], length.out = 25))
  list(unique(c(grid[[1]], beyond, dense[dense > outer[1] & dense < outer[2]])))
}

# Whether the first state is continuous.
is_continuous <- function(fit) {
  length(fit$states) > 0 && !is_discrete(fit$states[[1]])
}

in_support <- function(fit, margins, points) {
  inside <- function(j) {
    knots <- margins[[j]]$knots
    z <- points[[j]]
    if (margins[[j]]$discrete) {
      z %in% knots
    } else {
      is.finite(z) & (is_line(margins[[j]]) | z >= knots[1] & z <= max(knots))
    }
  }
  anywhere <- all(vapply(margins, is_line, NA))
  covered <- if (anywhere) rep(TRUE, length(points[[1]])) else has_data(fit, points)
  Reduce(`&`, lapply(seq_along(margins), inside), covered)
}

lacks_category <- function(fit, margins, points) {
  lacks <- function(j) fit$states[[j]]$kind == "categories" & !points[[j]] %in% margins[[j]]$knots
  Reduce(`|`, lapply(seq_along(margins), lacks), logical(length(points[[1]])))
}

typical_percentiles <- c(5, 25, 50, 75, 95)

# The `points` at which a fit is summarised, with `names` that are the same in any sample:
# five percentiles of the first state, or all its values, or if asked `each_bin` at its median.
# Other states stay at their medians.
typical_points <- function(fit, each_bin = FALSE) {
  if (length(fit$states) == 0) {
    return(list(points = no_state, names = fit$labels$shock))
  }
  middle <- function(j) {
    levels <- state_levels(fit$states[[j]])
    median <- tabled_quantiles(fit, 0.5, j)
    if (is.null(levels)) median else levels[findInterval(median, levels)]
  }
  state <- fit$states[[1]]
  first <- state_levels(state) %||% tabled_quantiles(fit, typical_percentiles / 100)
  names <- if (is_discrete(state)) as.character(state$values) else paste0("p", typical_percentiles)
  if (each_bin && is_binned(state)) {
    first <- state$medians
    names <- paste("bin", seq_along(first))
  }
  others <- lapply(seq_along(fit$states)[-1], function(j) rep(middle(j), length(first)))
  list(points = c(list(first), others), names = names)
}
