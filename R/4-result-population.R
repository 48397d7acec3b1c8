# The population, which serves all horizons: its quantiles, its support, and grids over it.

# With several states, a region has data when its cell has this many rows. A combination of
# discrete values has its own coefficient, and needs only one.
fewest_in_cell <- 5

new_population <- function(frame, quantiles) {
  population <- list(quantiles = quantiles)
  if (length(frame$states) > 1) {
    rows <- population_rows(frame)
    bins <- max(2, min(12, floor((length(rows) / 20)^(1 / length(frame$states)))))
    population$breaks <- Map(
      function(state, quantiles) {
        state_levels(state) %||%
          unique(quantiles[1 + round(quantile_steps * (seq_len(bins) - 1) / bins)])
      },
      frame$states,
      quantiles
    )
    counts <- vctrs::vec_count(cell_of(population, slice_points(frame$points, rows)), sort = "key")
    fewest <- if (all(vapply(frame$states, is_discrete, NA))) 1 else fewest_in_cell
    population$cells <- counts$key[counts$count >= min(fewest, max(counts$count))]
  }
  population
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
  is.null(fit$population$cells) | cell_of(fit$population, points) %in% fit$population$cells
}

# Quantiles of state `j`. They are exact at multiples of 0.001, and interpolated between them.
tabled_quantiles <- function(fit, probabilities, j = 1) {
  stats::approx(
    0:quantile_steps,
    fit$population$quantiles[[j]],
    round(probabilities * quantile_steps, 9)
  )$y
}

# Exact quantiles of state `j`; at finer probabilities than the fit keeps, from the rows.
state_quantiles <- function(fit, probabilities, j = 1, data = NULL) {
  state <- fit$states[[j]]
  if (state$kind == "categories") {
    abort_sdlp("{.var {state$name}} is categorical and has no quantiles.", "argument")
  }
  quantiles <- if (is_whole(round(probabilities * quantile_steps, 9))) {
    tabled_quantiles(fit, probabilities, j)
  } else {
    frame <- rebuild_frame(fit, data)$frame
    values <- frame$points[[j]][population_rows(frame)]
    tabled <- stats::quantile(values, 0:quantile_steps / quantile_steps, names = FALSE)
    if (!isTRUE(all.equal(tabled, fit$population$quantiles[[j]]))) {
      abort_other_data()
    }
    stats::quantile(values, probabilities, names = FALSE)
  }
  # A discrete state has no response between its values.
  if (is_discrete(state)) state$values[findInterval(quantiles, state$values)] else quantiles
}

# The default states to report: equal steps over `range`, or every value of a discrete state.
state_grid <- function(fit, range) {
  count <- c(101, 21, 9)[length(fit$states)]
  axes <- lapply(seq_along(fit$states), function(j) {
    ends <- tabled_quantiles(fit, range, j)
    state_levels(fit$states[[j]]) %||% unique(seq(ends[1], ends[2], length.out = count))
  })
  points <- unname(as.list(expand.grid(axes)))
  slice_points(points, has_data(fit, points))
}

# The grid over which a band holds. For one state it also has equal steps in probability, as the
# knots do, and it is continued out to any point of `at`.
band_grid <- function(fit, range, at = NULL) {
  grid <- state_grid(fit, range)
  if (is_discrete(fit$states[[1]]) && length(grid) == 1) {
    return(grid)
  }
  if (length(grid) > 1) {
    return(unname(as.list(vctrs::vec_unique(points_table(Map(c, grid, at %||% grid))))))
  }
  largest <- max(vapply(fit$horizons, function(horizon) basis_size(horizon$margins), 0L))
  probabilities <- seq(0, 1, length.out = max(81, 4 * largest + 1))
  dense <- tabled_quantiles(fit, probabilities)
  support <- dense[c(1, length(dense))]
  inner <- range(grid[[1]])
  outer <- range(inner, pmin(pmax(at[[1]], support[1]), support[2]), na.rm = TRUE)
  beyond <- c(seq(outer[1], inner[1], length.out = 25), seq(inner[2], outer[2], length.out = 25))
  list(unique(c(grid[[1]], beyond, dense[dense > outer[1] & dense < outer[2]])))
}

in_support <- function(fit, margins, points) {
  inside <- Map(
    function(margin, z) {
      if (margin$discrete) {
        z %in% margin$points
      } else {
        !is.na(z) & z >= margin$points[1] & z <= max(margin$points)
      }
    },
    margins,
    points
  )
  Reduce(`&`, inside, has_data(fit, points))
}

lacks_category <- function(fit, margins, points) {
  lacks <- function(state, margin, z) state$kind == "categories" & !z %in% margin$points
  Reduce(`|`, Map(lacks, fit$states, margins, points))
}

typical_percentiles <- c(5, 25, 50, 75, 95)

# The `points` at which a fit is summarised, with a `term` for each that is the same in any sample:
# five percentiles of the first state, or all its values. Other states stay at their medians.
typical_points <- function(fit) {
  middle <- function(j) {
    levels <- state_levels(fit$states[[j]])
    median <- tabled_quantiles(fit, 0.5, j)
    if (is.null(levels)) median else levels[findInterval(median, levels)]
  }
  state <- fit$states[[1]]
  first <- state_levels(state) %||% tabled_quantiles(fit, typical_percentiles / 100)
  others <- lapply(seq_along(fit$states)[-1], function(j) rep(middle(j), length(first)))
  terms <- if (is_discrete(state)) as.character(state$values) else paste0("p", typical_percentiles)
  list(points = c(list(first), others), terms = terms)
}
