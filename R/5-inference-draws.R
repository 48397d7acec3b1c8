# What a calibrated fit keeps of its draws, and the draws' estimates of any functional.
#
# A draw's influence by period is too large to keep, so only each term's coefficients and their
# covariance are. Draws that chose the same basis form a *group*, which shares its loadings.

# From one draw's `result`: for each of `terms` and `models`, the `basis` and the `values`, which
# are the coefficients and then the lower triangle of their covariance.
reduce_draw <- function(result, terms, models, inference) {
  if (!is.null(result$failure)) {
    return(NULL)
  }
  covariance <- function(model) {
    root <- model_root(result, model, inference)
    bartlett_covariance(root$influence, root$periods, root$lag %||% result$lag)
  }
  reduce_model <- function(model) {
    estimate <- result[[model]]
    if (is.null(estimate)) {
      return(NULL)
    }
    whole <- covariance(model)
    lapply(terms, function(term) {
      block <- term_block(estimate, term)
      own <- whole[block, block, drop = FALSE]
      shape <- result$terms[[term]][c("margins", "centres", "regimes")]
      list(
        basis = c(shape, list(mean = signif(estimate$mean[block], 12))),
        values = c(estimate$coefficients[block], own[lower.tri(own, diag = TRUE)])
      )
    })
  }
  lapply(models, reduce_model)
}

# Bartlett weights are the correlation of moving sums over `lag` + 1 periods.
bartlett_covariance <- function(influence, periods, lag) {
  if (lag == 0) {
    return(crossprod(influence))
  }
  rows <- rep.int(seq_along(periods), lag + 1)
  ends <- periods[rows] + rep(0:lag, each = length(periods))
  crossprod(rowsum(influence[rows, , drop = FALSE], ends, reorder = FALSE)) / (lag + 1)
}

# One term's reduced `draws` for one model and horizon, as `groups` and each draw's `group`, which
# is NA if it has no estimate.
group_draws <- function(draws) {
  found <- which(vapply(draws, function(draw) !is.null(draw) && !anyNA(draw$values), NA))
  group <- rep(NA_integer_, length(draws))
  group[found] <- vctrs::vec_group_id(lapply(draws[found], `[[`, "basis"))
  pack <- function(members) {
    basis <- members[[1]]$basis
    values <- do.call(cbind, lapply(members, `[[`, "values"))
    own <- seq_along(basis$mean)
    list(
      basis = basis,
      coefficients = values[own, , drop = FALSE],
      covariances = pack_single(values[-own, ])
    )
  }
  list(group = group, groups = unname(lapply(split(draws, group), pack)))
}

# Covariances are most of a calibration's size, and seven digits of them are plenty.
pack_single <- function(values) {
  scale <- max(abs(values), .Machine$double.xmin)
  list(scale = scale, bytes = writeBin(as.vector(values) / scale, raw(), size = 4))
}

unpack_single <- function(packed) {
  packed$scale * readBin(packed$bytes, "double", length(packed$bytes) / 4, size = 4)
}

# The `estimate` of a functional and its `std.error`, with a row for each quantity and a column for
# each draw.
#
# The covariance between a joint subfit's members is not kept. There the draws are studentised by
# the sum of the members' errors, rescaled so that in the real fit that sum is the standard error.
draw_estimates <- function(subfit, functional) {
  members <- subfit_members(subfit)
  drawn <- lapply(members, function(member) drawn_term(member)$models[[member$model]])
  groups <- vctrs::new_data_frame(rlang::set_names(lapply(drawn, `[[`, "group"), seq_along(drawn)))
  real <- functional(subfit)
  estimate <- error <- matrix(NA_real_, nrow(real), nrow(groups))
  sets <- vctrs::vec_group_loc(groups)
  for (draws in sets$loc[stats::complete.cases(sets$key)]) {
    own <- lapply(drawn, slice_draws, draws)
    redrawn <- Map(function(member, own) replace(member, names(own$basis), own$basis), members, own)
    if (!is.null(subfit$members)) {
      redrawn <- list(replace(subfit, "members", list(redrawn)))
    }
    # A state that depends on the shock can have another support in a draw, and so other rows.
    loadings <- functional(redrawn[[1]])
    rows <- seq_len(min(nrow(loadings), nrow(real)))
    loadings <- loadings[rows, , drop = FALSE]
    values <- Map(group_estimates, own, split_columns(loadings, own))
    estimate[rows, draws] <- Reduce(`+`, lapply(values, `[[`, "estimate"))
    error[rows, draws] <- Reduce(`+`, lapply(values, `[[`, "std.error"))
  }
  if (length(members) > 1) {
    real_error <- function(subfit, loadings) estimate_loadings(subfit, loadings)$std.error
    total <- Reduce(`+`, Map(real_error, members, split_columns(real, members)))
    error <- error * ifelse(total > 0, real_error(subfit, real) / total, 1)
  }
  list(estimate = estimate, std.error = error)
}

# The `basis`, `coefficients` and `covariances` of some `draws` that are all in one group.
slice_draws <- function(drawn, draws) {
  id <- drawn$group[draws[1]]
  group <- drawn$groups[[id]]
  columns <- match(draws, which(drawn$group == id))
  covariances <- matrix(unpack_single(group$covariances), ncol = ncol(group$coefficients))
  list(
    basis = group$basis,
    coefficients = group$coefficients[, columns, drop = FALSE],
    covariances = covariances[, columns, drop = FALSE]
  )
}

split_columns <- function(loadings, owners) {
  owner <- rep(seq_along(owners), vapply(owners, function(one) NROW(one$coefficients), 0L))
  lapply(seq_along(owners), function(j) loadings[, owner == j, drop = FALSE])
}

group_estimates <- function(group, loadings) {
  size <- ncol(loadings)
  variance <- diagonal <- 0
  # A column of the triangles at a time, so that memory grows with J and not with its square.
  for (j in seq_len(size)) {
    rows <- (j - 1) * size - (j - 1) * (j - 2) / 2 + seq_len(size - j + 1)
    column <- group$covariances[rows, , drop = FALSE]
    own <- loadings[, j]^2 %o% column[1, ]
    variance <- variance + 2 * loadings[, j] * (loadings[, j:size, drop = FALSE] %*% column) - own
    diagonal <- diagonal + own
  }
  # What cancels to within the stored digits is a quantity that cannot vary, such as a mean that
  # fixed effects hold at zero.
  varies <- variance > 1e-7 * diagonal
  list(
    estimate = (loadings %*% group$coefficients) * varies,
    std.error = sqrt(abs(variance)) * varies
  )
}

# For each draw, the largest t-statistic of a functional over all of `subfits`; NA if it has none.
draw_maxima <- function(subfits, functional, two_sided = TRUE) {
  largest <- function(subfit) {
    t <- t_statistics(draw_estimates(subfit, functional))
    maxima <- apply(if (two_sided) abs(t) else t, 2, max, -Inf, na.rm = TRUE)
    replace(maxima, colSums(!is.na(t)) == 0, NA)
  }
  do.call(pmax, lapply(subfits, largest))
}

# The value that one more exchangeable draw exceeds with probability at most 1 - `level`.
draw_quantiles <- function(values, level) {
  values <- sort(values)
  if (length(values) == 0) {
    return(rep(NA_real_, length(level)))
  }
  ranks <- ceiling(level * (length(values) + 1) - 1e-9)
  if (any(ranks > length(values))) {
    abort_sdlp(
      c(
        "A level of {max(level)} needs at least {needed} draws, and there are {length(values)}.",
        i = "Calibrate again with more {.arg draws}."
      ),
      "calibration",
      .envir = rlang::env(needed = ceiling(max(level) / (1 - max(level)) - 1e-9))
    )
  }
  values[pmax(ranks, 1)]
}

# A draw that repeats the real signs, or their opposites, ties with the real fit up to the stored
# digits, and counts against it.
draw_p <- function(values, statistic) {
  values <- values[!is.na(values)]
  reached <- sum(values >= statistic * (1 - 1e-5 * sign(statistic)))
  if (length(values) > 0) (1 + reached) / (1 + length(values)) else NA_real_
}
