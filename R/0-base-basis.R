# Spline and indicator bases.
#
# A *margin* is the basis of one state: splines of some `degree` on its `knots`, or if it is
# `discrete` an indicator for each of them. A term with no state has no margins.

# Splines of degree 0 on more than two knots are bins.
margin_kind <- function(margin) {
  if (margin$discrete) {
    "levels"
  } else if (margin$degree == 3) {
    "spline"
  } else if (length(margin$knots) > 2) {
    "bins"
  } else {
    "polynomial"
  }
}

margin_size <- function(margin) {
  length(margin$knots) + if (margin$discrete) 0L else as.integer(margin$degree) - 1L
}

# A line or a constant may be read beyond the support.
is_line <- function(margin) {
  margin_kind(margin) == "polynomial" && margin$degree <= 1
}

basis_size <- function(margins) {
  as.integer(prod(vapply(margins, margin_size, 0L)))
}

# The matrix of a tensor basis at `points`, a list of coded states. The last state's index runs
# fastest. With `deriv = 1` it holds the slopes in the first state.
basis_matrix <- function(margins, points, deriv = 0) {
  if (length(margins) == 0) {
    return(matrix(1 - deriv, length(points[[1]]), 1))
  }
  one <- function(j) {
    from_core(core_basis(margins[[j]], points[[j]], deriv == 1 && j == 1))
  }
  Reduce(row_products, lapply(seq_along(margins), one))
}

row_products <- function(a, b) {
  a[, rep(seq_len(ncol(a)), each = ncol(b)), drop = FALSE] *
    b[, rep(seq_len(ncol(b)), ncol(a)), drop = FALSE]
}
