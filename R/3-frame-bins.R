# Quantile bins of a state. Their edges and medians are exact, also where the rows are in pieces:
# one pass counts the population between some cuts, and others fetch the few values that matter.

# The `blueprint` with the `knots` and `medians` of each binned state.
learn_bins <- function(blueprint, evaluated, dates) {
  for (k in seq_along(blueprint$terms)) {
    states <- blueprint$terms[[k]]$states
    for (j in which(vapply(states, is_binned, NA))) {
      ranked <- rank_population(new_frame(blueprint, evaluated, dates), k, j)
      blueprint$terms[[k]]$states[[j]] <- c(states[[j]], quantile_bins(ranked, states[[j]]))
    }
  }
  blueprint
}

# The edges are those of `quantile(z, 0:bins / bins)`, and a bin holds its upper edge, as in cut().
# Tied edges merge, and a bin with no row joins the next.
quantile_bins <- function(ranked, state) {
  position <- 1 + (ranked$count - 1) * (0:state$bins / state$bins)
  edges <- ranked$at(position)
  above <- which(edges$value > edges$value[1])
  kept <- c(1, above[!duplicated(edges$rows[above])])
  kept[length(kept)] <- length(position)
  if (length(kept) < 3) {
    abort_sdlp(
      c(
        "{.var {state$name}} has so many ties that its quantiles give only one bin.",
        i = "Ask for more {.arg bins}, or make the groups yourself with {.fn cut}."
      ),
      "estimation"
    )
  }
  ends <- c(0, edges$rows[kept[-1]])
  middles <- (ends[-length(ends)] + 1 + ends[-1]) / 2
  list(knots = edges$value[kept], medians = ranked$at(middles)$value)
}

# For state `j` of term `k`: the population's `count`, and a function that gives the `value` `at`
# some positions in its order, with the number of `rows` up to that value.
rank_population <- function(frame, k, j) {
  some <- population_state(frame, k, j)
  cuts <- sort(unique(some[glance_rows(length(some), 4096)]))
  counts <- Reduce(`+`, map_frames(frame, count_between, k, j, cuts, label = "Finding the bins"))
  at <- function(position) {
    ranks <- c(floor(position), ceiling(position))
    wanted <- seq_along(counts) %in% (findInterval(ranks - 1, cumsum(counts)) + 1)
    found <- map_frames(frame, values_between, k, j, cuts, wanted, label = "Finding the bins")
    found <- vctrs::list_unchop(found)
    values <- sort(unique(found$key))
    passed <- cumsum(counts * !wanted)[findInterval(values, cuts) + 1]
    rows <- passed + cumsum(rowsum(as.double(found$count), match(found$key, values))[, 1])
    low <- values[findInterval(floor(position) - 1, rows) + 1]
    high <- values[findInterval(ceiling(position) - 1, rows) + 1]
    share <- position - floor(position)
    value <- ifelse(low == high, low, pmax(low, (1 - share) * low + share * high))
    list(value = value, rows = unname(rows[findInterval(value, values)]))
  }
  list(count = sum(counts), at = at)
}

population_state <- function(frame, k, j) {
  frame$terms[[k]]$points[[j]][population_rows(frame)]
}

count_between <- function(frame, k, j, cuts) {
  as.double(tabulate(findInterval(population_state(frame, k, j), cuts) + 1L, length(cuts) + 1))
}

values_between <- function(frame, k, j, cuts, wanted) {
  values <- population_state(frame, k, j)
  vctrs::vec_count(values[wanted[findInterval(values, cuts) + 1L]], sort = "none")
}
