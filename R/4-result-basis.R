# The models' bases at given states.

# 1, then each state less its centre. A categorical state has no centre, and gives the indicators
# of all its values but the first.
linear_basis <- function(subfit, points, deriv) {
  if (length(subfit$margins) == 0) {
    return(basis_matrix(list(), points, deriv))
  }
  slope <- function(z, margin, centre) {
    if (!is.na(centre) && !margin$discrete) {
      return(z - centre)
    }
    indicators <- basis_matrix(list(margin), list(z))
    if (is.na(centre)) indicators[, -1, drop = FALSE] else indicators %*% (margin$knots - centre)
  }
  basis <- unname(do.call(cbind, c(1, Map(slope, points, subfit$margins, subfit$centres))))
  if (deriv == 1) {
    basis[] <- col(basis) == 2
  }
  basis
}

# The basis of a subfit's model, or its slope in the first state. Beyond the support the last cubic
# continues, as it does for a later shock's state in the fit.
model_basis <- function(subfit, points, deriv = 0) {
  switch(
    subfit$model,
    sieve = basis_matrix(subfit$margins, points, deriv),
    linear = linear_basis(subfit, points, deriv),
    scalar = basis_matrix(list(), points, deriv)
  )
}

# The places of one term's coefficients among an estimate's.
term_block <- function(estimate, term) {
  sum(estimate$sizes[seq_len(term - 1)]) + seq_len(estimate$sizes[term])
}

# The linear model is stored with centred states, and reported with the user's. This upper
# triangular matrix takes a model's coefficients from the one to the other.
uncentring <- function(result, model) {
  estimate <- result[[model]]
  map <- diag(length(estimate$coefficients))
  offset <- function(centre, margin) if (is.na(centre)) numeric(margin_size(margin) - 1) else centre
  for (k in seq_along(if (model == "linear") result$terms)) {
    block <- term_block(estimate, k)
    term <- result$terms[[k]]
    map[block[1], block[-1]] <- -as.double(unlist(Map(offset, term$centres, term$margins)))
  }
  map
}
