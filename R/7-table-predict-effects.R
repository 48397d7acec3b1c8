# Carrying fixed effects from the rows of a fit to new rows.
#
# `groups` has, for the `seen` rows and for the `asked` rows, a vector of codes for each set of
# effects. A set's seen codes run from 1 without a gap, and include every asked code.

# The sum of effects that best fits `values`, at the `seen` and at the `asked` rows. Conjugate
# gradients on the normal equations, scaled by the groups' sizes: one set takes one step.
carry_effects <- function(values, groups, most_steps = 10000) {
  if (length(groups$seen) == 0) {
    return(list(seen = 0, asked = 0))
  }
  counts <- lapply(groups$seen, tabulate)
  starts <- cumsum(c(0, lengths(counts)))[seq_along(counts)]
  counts <- flatten(counts)
  spread <- function(effects, codes) {
    Reduce(`+`, Map(function(code, start) effects[start + code], codes, starts))
  }
  gather <- function(values) flatten(lapply(groups$seen, rowsum, x = values))

  effects <- direction <- numeric(length(counts))
  gradient <- gather(values)
  tolerance <- 1e-26 * sum(values^2)
  previous <- Inf
  for (step in seq_len(most_steps)) {
    size <- sum(gradient^2 / counts)
    if (size <= tolerance) {
      return(lapply(groups, spread, effects = effects))
    }
    direction <- gradient / counts + size / previous * direction
    change <- spread(direction, groups$seen)
    stride <- size / sum(change^2)
    effects <- effects + stride * direction
    gradient <- gradient - stride * gather(change)
    previous <- size
  }
  abort_sdlp(failure_message("not converged"), "estimation")
}

# Whether every least-squares solution gives an asked row the same value. The effects and the
# `redundant` columns get arbitrary coefficients, and the result is fitted on the seen rows without
# those columns: a row is identified if that fit recovers its value.
is_identified <- function(seen, asked, redundant, groups) {
  arbitrary <- function(places) 2 + sin(as.double(places)^2)
  scale <- sqrt(colMeans(seen^2))
  loadings <- redundant * arbitrary(seq_along(scale)) / replace(scale, scale == 0, 1)
  probe <- function(columns, codes) {
    effects <- Map(
      function(code, set) arbitrary(code * length(codes) + set),
      codes,
      seq_along(codes)
    )
    Reduce(`+`, effects, drop(columns %*% loadings))
  }
  unexplained <- function(at_seen, at_asked) {
    carried <- carry_effects(at_seen, groups)
    list(seen = at_seen - carried$seen, asked = at_asked - carried$asked)
  }
  gap <- unexplained(probe(seen, groups$seen), probe(asked, groups$asked))
  tolerance <- 1e-6
  if (max(abs(gap$seen)) > tolerance) {
    # The effects alone do not span the redundant columns.
    others <- lapply(which(!redundant), function(j) unexplained(seen[, j], asked[, j]))
    columns <- function(rows) do.call(cbind, lapply(others, `[[`, rows))
    slopes <- qr.coef(qr(columns("seen")), gap$seen)
    slopes[is.na(slopes)] <- 0
    gap <- Map(function(values, rows) values - drop(columns(rows) %*% slopes), gap, names(gap))
  }
  abs(gap$asked) <= tolerance + 10 * max(abs(gap$seen))
}
