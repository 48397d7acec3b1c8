# Bands for `u ~ s(z, J = 4:20):x - 1` in dense algebra, many times faster than a call to sdlp.
#
# With no controls, a period's Gram matrix does not depend on the shock's sign, and its score is
# linear in the outcome. So all the inverses are taken once for a panel. real-panels.R checks these
# bands against the package's own in every cell.

sizes <- 4:20

# From `rows` with a `time` from 1 and no gaps. `shapes` are functions of the state.
dense_design <- function(rows, shapes) {
  table <- stats::quantile(rows$z, 0:1000 / 1000, names = FALSE)
  quantile_at <- function(p) stats::approx(0:1000 / 1000, table, pmin(pmax(p, 0.05), 0.95))$y
  even <- seq(quantile_at(0), quantile_at(1), length.out = 101)
  grid <- unique(c(even, quantile_at(0:80 / 80)))
  ranks <- (findInterval(grid, table) + findInterval(grid, table, left.open = TRUE) - 1) / 2000
  outcomes <- cbind(u = rows$u, vapply(shapes, function(g) g(rows$z) * rows$x, rows$u))
  periods <- split(seq_len(nrow(rows)), rows$time)
  stopifnot(length(periods) == max(rows$time))

  candidate <- function(knots) {
    basis <- function(z) splines::splineDesign(c(rep(min(knots), 3), knots, rep(max(knots), 3)), z)
    columns <- basis(rows$z) * rows$x
    size <- ncol(columns)
    # In these coordinates the Gram matrix is the identity.
    whiten <- backsolve(chol(crossprod(columns)), diag(size))
    columns <- columns %*% whiten
    at <- function(z) basis(z) %*% whiten
    loadings <- at(grid)
    grams <- lapply(periods, function(own) crossprod(columns[own, , drop = FALSE]))
    inverses <- lapply(grams, function(gram) solve(diag(size) * (1 + 1e-10) - gram))
    pulls <- Map(`%*%`, inverses, grams)
    left_out <- function(scores) {
      vapply(seq_along(periods), function(t) drop(inverses[[t]] %*% scores[, t]), numeric(size))
    }
    sums <- function(outcome) {
      scores <- t(rowsum(columns * outcome, rows$time))
      list(scores = scores, once = left_out(scores), twice = left_out(left_out(scores)))
    }
    shares <- vapply(grams, function(gram) rowSums(loadings %*% gram * loadings), grid)
    list(
      size = size,
      loadings = loadings,
      below = at(quantile_at(ranks - 1.2 / size)) - loadings,
      above = at(quantile_at(ranks + 1.2 / size)) - loadings,
      df = rowSums(shares)^2 / rowSums(shares^2),
      grams = do.call(rbind, grams),
      pulls = do.call(rbind, pulls),
      curvature = Reduce(`+`, lapply(pulls, function(pull) pull + pull %*% pull)) - diag(size),
      sums = apply(outcomes, 2, sums)
    )
  }
  knots <- lapply(sizes, function(size) {
    unique(stats::quantile(rows$z, seq(0, 1, length.out = size - 2), names = FALSE))
  })
  squares <- rowsum(rows$x^2, rows$time)
  list(
    rows = rows,
    outcomes = outcomes,
    shapes = shapes,
    grid = grid,
    even = seq_along(even),
    periods = length(periods),
    effective = sum(squares)^2 / sum(squares^2),
    products = rowsum(outcomes * rows$u, rows$time),
    squares = colSums(outcomes^2),
    candidates = lapply(knots, candidate)
  )
}

# The fits of an outcome with an effect of this `shape` and `height`, to a shock with these `signs`.
# Each column of `flips` changes those signs again, and gives a column of the results.
dense_fits <- function(design, signs, shape, height, flips, vcov) {
  jackknife <- vcov == "jackknife"
  count <- nrow(design$rows)
  lag <- if (jackknife) 0 else floor(4 * (design$periods / 100)^(2 / 9))
  total <- design$squares[["u"]] +
    2 * height * sum(signs * design$products[, shape]) +
    height^2 * design$squares[[shape]]
  solve_candidate <- function(one) {
    own <- rep(signs, each = one$size)
    sum_of <- function(name) one$sums$u[[name]] * own + height * one$sums[[shape]][[name]]
    scores <- sum_of("scores")
    beta <- scores %*% flips
    if (!jackknife) {
      aic <- count * log(total - colSums(beta^2)) + 2 * one$size
      return(list(beta = beta, criterion = aic, own = scores, pulls = one$grams))
    }
    # The error of predicting each period from the others is quadratic in the signs.
    once <- sum_of("once")
    slope <- one$curvature %*% beta + (scores - 2 * sum_of("twice")) %*% flips
    error <- sum(once * (scores + once)) + colSums(beta * slope)
    list(beta = beta, criterion = error, own = once, pulls = one$pulls)
  }
  solved <- lapply(design$candidates, solve_candidate)
  chosen <- max.col(-vapply(solved, `[[`, numeric(ncol(flips)), "criterion"), "first")

  # The influence by period, stacked, as moving sums that give Bartlett weights.
  influence <- function(j, draws) {
    one <- solved[[j]]
    size <- nrow(one$beta)
    own <- as.vector(one$own) * flips[rep(seq_along(signs), each = size), draws, drop = FALSE]
    values <- own - one$pulls %*% one$beta[, draws, drop = FALSE]
    pad <- function(periods) matrix(0, size * periods, length(draws))
    shifted <- lapply(0:lag, function(k) rbind(pad(k), values, pad(lag - k)))
    Reduce(`+`, shifted) / sqrt(lag + 1)
  }
  estimate <- error <- change <- matrix(0, length(design$grid), ncol(flips))
  for (j in unique(chosen)) {
    one <- design$candidates[[j]]
    draws <- which(chosen == j)
    beta <- solved[[j]]$beta[, draws, drop = FALSE]
    estimate[, draws] <- one$loadings %*% beta
    change[, draws] <- pmax(abs(one$below %*% beta), abs(one$above %*% beta))
    error[, draws] <- apply(influence(j, draws), 2, function(values) {
      sqrt(rowSums(one$loadings %*% tcrossprod(matrix(values, one$size)) * one$loadings))
    })
  }

  # The first column's sup-t value, from `normals` with a column for each period.
  critical <- function(normals) {
    rivals <- if (jackknife) which(sizes <= sizes[chosen[1]] + 2) else chosen[1]
    maxima <- lapply(rivals, function(j) {
      one <- design$candidates[[j]]
      values <- matrix(influence(j, 1), one$size)
      errors <- sqrt(rowSums(one$loadings %*% tcrossprod(values) * one$loadings))
      draws <- tcrossprod(normals[, seq_len(ncol(values))], values)
      row_maxima(abs(tcrossprod(draws, one$loadings / errors)))
    })
    stats::quantile(do.call(pmax, maxima), 0.95, names = FALSE)
  }
  list(
    estimate = estimate,
    error = error,
    change = change,
    critical = critical,
    df = if (jackknife) design$candidates[[chosen[1]]]$df else Inf,
    floor_df = 1 / (1 / design$effective + 2 * lag / (3 * design$periods))
  )
}

row_maxima <- function(values) {
  values[cbind(seq_len(nrow(values)), max.col(values, "first"))]
}

# The half-widths of the first fit's `usual` 95% band, and of the one `calibrated` on the others.
dense_bands <- function(fits, normals) {
  size <- abs(fits$estimate)
  t <- size / fits$error
  signal <- max(t[, 1])
  draws <- ncol(t) - 1
  rank <- ceiling(0.95 * (draws + 1) - 1e-9)
  over_draws <- function(values) sort(row_maxima(t(values[, -1])))[rank]
  floored <- function(value, tail) pmax(value, min(0.7 * signal, -stats::qt(tail, fits$floor_df)))
  tail <- stats::pnorm(-fits$critical(normals))

  scale <- (fits$error + sqrt(rowMeans(size^2))) / 2
  allowance <- fits$change[, 1] + 0.3 * mean(fits$change[, 1])
  own <- over_draws((size - fits$change) / scale) * scale[, 1] + allowance
  plain <- floored(over_draws(t), tail) * fits$error[, 1]
  weight <- min(max(signal / 8 - 1, 0), 1)
  t <- t[, -1]
  pointwise <- floored(t[order(row(t), t)][(seq_len(nrow(t)) - 1) * draws + rank], 0.025)
  least <- pmax(pointwise, floored(0, tail))
  cbind(
    usual = -stats::qt(tail, fits$df) * fits$error[, 1],
    calibrated = pmax((1 - weight) * own + weight * plain, least * fits$error[, 1])
  )
}
