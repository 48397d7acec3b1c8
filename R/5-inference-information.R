# How many periods or clusters an error rests on.
#
# For each dimension that the core looked at, a result's term has its `information`: the number of
# `groups`, their `effective` number in all and `by_value` of each discrete state, and for each
# model a quadratic form that is positive for the loadings whose uncertainty is `unseen`, because
# one group alone informs them.

# With fewer effective clusters than this, intervals from their scores cover too rarely.
few_clusters <- 20

# The information on a result's `term` in each of the `dimensions` that has any, with its `name`.
term_information <- function(term, dimensions) {
  own <- function(dimension) {
    same <- function(found) found$role == dimension$role && found$column == dimension$column
    lapply(Filter(same, term$information), c, dimension["name"])
  }
  flatten(lapply(dimensions, own))
}

# Each `form` of a model that concerns the coefficients in `block`, with its `columns` among them.
unseen_forms <- function(result, model, block, dimensions) {
  of_term <- function(k) {
    columns <- match(term_block(result[[model]], k), block)
    found <- term_information(result$terms[[k]], dimensions)
    forms <- Filter(length, lapply(found, function(information) information$unseen[[model]]))
    if (!anyNA(columns)) lapply(forms, function(form) list(columns = columns, form = form))
  }
  flatten(lapply(seq_along(result$terms), of_term))
}

# Whether each row of `loadings` on a subfit has no standard error.
is_unseen <- function(subfit, loadings) {
  rests_on <- function(unseen) {
    own <- loadings[, unseen$columns, drop = FALSE]
    rowSums((own %*% unseen$form) * own) > 0
  }
  Reduce(`|`, lapply(subfit$unseen, rests_on), logical(nrow(loadings)))
}

# For a view's `result`, a row for each of the `dimensions` and then for each value of each discrete
# state, with the `effective` number of groups. `state` and `value` are NA in the first.
effective_groups <- function(fit, result, dimensions) {
  of_dimension <- function(dimension) {
    found <- term_information(result, list(dimension))[1][[1]]
    pooled <- if (dimension$role == "period") result$effective_periods else found$effective
    of_state <- function(j) {
      values <- decode_state(result$margins[[j]]$knots, fit$states[[j]])
      list(state = fit$states[[j]]$name, value = as.character(values), effective = counts[[j]])
    }
    counts <- found$by_value
    rows <- c(
      list(list(state = NA_character_, value = NA_character_, effective = pooled %||% NA_real_)),
      lapply(which(lengths(counts) > 0), of_state)
    )
    stack_rows(rows, function(row) vctrs::data_frame(!!!dimension[c("role", "name")], !!!row))
  }
  stack_rows(dimensions, of_dimension)
}
