# One horizon's regression written out in full, for fixest to run.

# The regression on the rows that the horizon used. Its `columns` have full rank, and `map` takes
# their coefficients to the reported ones. Each has unit length, because fixest's test of
# collinearity depends on scale. `old` comes from rebuild_horizon().
dense_regression <- function(fit, result, model, old) {
  frame <- old$frame
  rows <- old$used
  subfits <- lapply(seq_along(fit$terms), term_basis, fit, result, model)
  shocks <- lapply(frame$terms, regressed_shock, fit, result, old$frame$rows)
  stored <- stored_columns(subfits, frame, shocks, rows)
  free <- free_directions(fit, result, subfits, frame, column_lengths(stored))
  columns <- stored %*% free$directions
  lengths <- replace(column_lengths(columns), free$role == "intercept", 1)

  # Here the level stands apart, so that fixest drops it cleanly where it is absorbed.
  block <- function(k, series, rows) {
    subfit <- subfits[[k]]
    points <- term_points(frame, k, rows)
    known <- !lacks_category(term_view(fit, k), subfit$margins, points)
    anchor <- if (model == "sieve") which.max(subfit$mean) else 1
    cbind(1, centred_basis(subfit, points)[, -anchor, drop = FALSE]) * series[rows] * known
  }
  leads <- if (fit$settings$intermediate == "controls") seq_len(max(result$horizon, 0))
  later <- lapply(leads, function(lead) {
    Map(block, seq_along(subfits), shocks, list(lead_rows(old$frame$rows, lead)[rows]))
  })
  instruments <- lapply(which(vapply(fit$terms, `[[`, NA, "instrumented")), function(k) {
    lapply(frame$instruments, block, k = k, rows = rows)
  })
  list(
    outcome = (old$rows$outcome - old$rows$later * (length(leads) == 0))[rows],
    columns = sweep(columns, 2, lengths, "/"),
    role = free$role,
    later = unit_columns(flatten(later)),
    instruments = independent_columns(unit_columns(flatten(instruments))),
    effects = lapply(frame$effects, `[`, rows),
    slopes = list(set = frame$slopes$set, values = lapply(frame$slopes$values, `[`, rows)),
    weights = frame$weights[rows],
    map = sweep(coefficient_loadings(fit, result, model) %*% free$directions, 2, lengths, "/"),
    subfits = subfits
  )
}

# What model_basis() needs of term `k`. Unlike model_subfit(), it serves a term with no estimate
# too.
term_basis <- function(k, fit, result, model) {
  block <- term_block(result[[model]], k)
  shocks <- vapply(fit$terms, `[[`, "", "shock_name")
  c(
    result$terms[[k]][c("margins", "centres", "absorbed", "regimes")],
    list(model = model, block = block, mean = result[[model]]$mean[block]),
    list(first = match(shocks[k], shocks))
  )
}

term_points <- function(frame, k, rows) {
  or_no_state(slice_points(frame$terms[[k]]$points, rows), length(rows))
}

centred_basis <- function(subfit, points) {
  sweep(model_basis(subfit, points), 2, subfit$mean)
}

regressed_shock <- function(term, fit, result, chunk) {
  leads <- if (isTRUE(fit$settings$multiplier) && term$instrumented) seq_len(max(result$horizon, 0))
  Reduce(`+`, lapply(leads, function(lead) term$shock[lead_rows(chunk, lead)]), term$shock)
}

# The column of each stored coefficient. Every term's block holds the mean response to its shock,
# so all but the first on that shock enter less their means.
stored_columns <- function(subfits, frame, shocks, rows) {
  blocks <- lapply(seq_along(subfits), function(k) {
    basis <- if (subfits[[k]]$first == k) model_basis else centred_basis
    basis(subfits[[k]], term_points(frame, k, rows)) * shocks[[k]][rows]
  })
  do.call(cbind, c(blocks, list(control_matrix(frame, rows))))
}

# The `directions` in which the stored coefficients can move, as columns, with the `role` of each.
# Terms on one shock have one mean, an absorbed level has mean zero, and a dropped control is zero.
free_directions <- function(fit, result, subfits, frame, lengths) {
  unit <- diag(length(lengths))
  placed <- function(means, subfit) means %*% unit[subfit$block, , drop = FALSE]
  firsts <- vapply(subfits, `[[`, 0L, "first")
  responses <- lapply(unique(firsts), function(first) {
    restrictions <- lapply(which(firsts == first), function(k) {
      subfit <- subfits[[k]]
      rbind(
        if (k != first) {
          placed(subfit$mean, subfit) - placed(subfits[[first]]$mean, subfits[[first]])
        },
        if (subfit$absorbed) placed(absorbed_means(subfit, frame, k), subfit)
      )
    })
    own <- unlist(lapply(subfits[firsts == first], `[[`, "block"))
    scaled <- unit[, own, drop = FALSE] / lengths
    restrictions <- do.call(rbind, restrictions)
    if (is.null(restrictions)) scaled else scaled %*% null_space(restrictions %*% scaled)
  })
  instrumented <- vapply(fit$terms[unique(firsts)], `[[`, NA, "instrumented")
  kept <- result$kept_controls
  list(
    directions = do.call(
      cbind,
      c(responses, list(unit[, ncol(unit) - length(kept) + which(kept)]))
    ),
    role = c(
      rep(ifelse(instrumented, "instrumented", "response"), vapply(responses, ncol, 0L)),
      ifelse(fit$controls == "(Intercept)", "intercept", "control")[kept]
    )
  )
}

# The population's sums of the basis functions, in a row for each absorbed regime.
absorbed_means <- function(subfit, frame, k) {
  if (length(subfit$regimes) == 0 || subfit$model == "scalar") {
    return(rbind(subfit$mean))
  }
  rows <- population_rows(frame)
  held <- function(z, margin) pmin(pmax(z, margin$knots[1]), max(margin$knots))
  points <- Map(held, term_points(frame, k, rows), subfit$margins)
  weighted <- model_basis(subfit, points) * (frame$weights[rows] %||% 1)
  rowsum(weighted, group_codes(points[subfit$regimes]), na.rm = TRUE)
}

null_space <- function(matrix) {
  decomposition <- qr(t(matrix))
  complete <- qr.Q(decomposition, complete = TRUE)
  complete[, seq_len(ncol(complete)) > decomposition$rank, drop = FALSE]
}

independent_columns <- function(columns) {
  if (!is.null(columns)) {
    decomposition <- qr(columns)
    columns[, decomposition$pivot[seq_len(decomposition$rank)], drop = FALSE]
  }
}

column_lengths <- function(columns) {
  lengths <- sqrt(colSums(columns^2))
  replace(lengths, lengths == 0, 1)
}

unit_columns <- function(blocks) {
  columns <- do.call(cbind, as.list(blocks))
  if (!is.null(columns)) sweep(columns, 2, column_lengths(columns), "/")
}
