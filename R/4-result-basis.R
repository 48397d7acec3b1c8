# The models' bases at given states.
#
# A *margin* is the basis of one state: its `points` are knots, or the values if it is `discrete`.

# Cubic splines number two more than their knots, the boundaries included.
margin_size <- function(margin) {
  length(margin$points) + if (margin$discrete) 0L else 2L
}

basis_size <- function(margins) {
  as.integer(prod(vapply(margins, margin_size, 0L)))
}

# The matrix of a tensor basis at `points`, a list of coded states. The last state's index runs
# fastest. With `deriv = 1` it holds the slopes in the first state.
basis_matrix <- function(margins, points, deriv = 0) {
  one <- function(j) from_core(core_basis(margins[[j]], points[[j]], deriv == 1 && j == 1))
  Reduce(row_products, lapply(seq_along(margins), one))
}

row_products <- function(a, b) {
  a[, rep(seq_len(ncol(a)), each = ncol(b)), drop = FALSE] *
    b[, rep(seq_len(ncol(b)), ncol(a)), drop = FALSE]
}

# 1, then each state less its centre. A categorical state has no centre, and gives the indicators
# of all its values but the first.
linear_basis <- function(part, points, deriv) {
  term <- function(z, margin, centre) {
    if (!is.na(centre) && !margin$discrete) {
      return(z - centre)
    }
    indicators <- basis_matrix(list(margin), list(z))
    if (is.na(centre)) indicators[, -1, drop = FALSE] else indicators %*% (margin$points - centre)
  }
  basis <- unname(do.call(cbind, c(1, Map(term, points, part$margins, part$centres))))
  if (deriv == 1) {
    basis[] <- col(basis) == 2
  }
  basis
}

# The basis of a part's model, or its slope in the first state. Beyond the support the last cubic
# continues, as it does for a later shock's state in the fit.
model_basis <- function(part, points, deriv = 0) {
  switch(
    part$model,
    sieve = basis_matrix(part$margins, points, deriv),
    linear = linear_basis(part, points, deriv),
    scalar = matrix(1 - deriv, length(points[[1]]))
  )
}
