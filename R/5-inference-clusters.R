# Errors clustered in one or more dimensions, from the clusters' scores.
#
# The core returns each model's covariance as a matrix, and the covariance of its terms with those
# of the other horizons, so that nothing grows with the number of clusters.

# A *dimension* is a way of grouping the rows. Its `role` is "unit", "period" or "column", and a
# `column` is a position among the settings' `clusters_by`. `code` is how a user would write it.
new_dimension <- function(role, name, code, column = 0L) {
  list(role = role, name = name, code = code, column = column)
}

cluster_method <- function(dimensions) {
  names <- names_of(dimensions)
  by_period <- "period" %in% dimension_roles(dimensions)
  list(
    description = paste("clustered by", paste(names, collapse = " and by ")),
    label = function(lag) {
      paste0("Clustered (", paste(names, collapse = " & "), if (lag > 0) paste0(", L=", lag), ")")
    },
    dimensions = dimensions,
    core = list(jackknife = FALSE, clusters = dimensions),
    select = "aic",
    takes_lag = by_period,
    df = function(subfit, loadings) Inf,
    root = matrix_root,
    join = join_matrices,
    shares_rows = function(result) FALSE,
    small_sample = FALSE,
    safer = if (length(dimensions) == 1) paste("jackknife ~", dimensions[[1]]$code)
  )
}

dimension_roles <- function(dimensions) {
  vapply(dimensions, `[[`, "", "role")
}

# Rows whose cross-product is an `estimate`'s covariance, and whether that had to be `repaired`.
# `reported` leads from its coefficients to those that are shown.
matrix_root <- function(result, estimate, reported = diag(length(estimate$coefficients))) {
  count <- length(estimate$coefficients)
  known <- which(!is.na(estimate$coefficients))
  stored <- estimate$clustered$covariance[known, known, drop = FALSE]
  scales <- estimate$clustered$scales[known]
  repaired <- min(scaled_spectrum(stored, scales)$values) < -1e-9
  influence <- unseen <- matrix(0, count, count)
  if (repaired) {
    root <- repaired_root(stored, scales, reported[known, known, drop = FALSE])
    # A variance that was negative, and that the repair left at about zero, is not known.
    unseen[known, known] <- 1e-6 * (crossprod(root) - stored) - crossprod(root)
  } else {
    # Each coefficient's own error is the better scale, unless it is only rounding.
    errors <- sqrt(abs(diag(stored)))
    root <- spectrum_root(scaled_spectrum(stored, ifelse(errors > 1e-3 * scales, errors, scales)))
  }
  influence[known, known] <- root
  # Horizons that cannot be joined then count as independent. By the Gaussian correlation
  # inequality that can only widen a band over them.
  first <- result$horizon * 2L * as.integer(limits$basis + limits$controls)
  list(
    influence = influence,
    periods = first + seq_len(count),
    lag = 0L,
    repaired = repaired,
    unseen = if (repaired) unseen
  )
}

# fixest drops the negative eigenvalues of the reported coefficients' matrix as it stands. Where
# rounding would swamp its small entries, each coefficient is first put on its own scale. That is
# its error by single dimensions, since the difference of variances may be nothing but rounding.
repaired_root <- function(stored, scales, reported) {
  scales <- sqrt(drop(reported^2 %*% scales^2))
  if (max(scales) < 1e5 * min(scales[scales > 0])) {
    scales <- as.double(scales > 0)
  }
  spectrum <- scaled_spectrum(reported %*% stored %*% t(reported), scales)
  spectrum_root(spectrum) %*% t(backsolve(reported, diag(length(scales))))
}

# The root of the covariance of `subfits` at several horizons, side by side; NULL if it is not
# known. If it has negative eigenvalues, the `excess` is the root of what leaving them out has
# added.
join_matrices <- function(subfits) {
  stored <- lapply(subfits, function(subfit) subfit$result[[subfit$model]]$clustered)
  if (any(vapply(stored, function(own) is.null(own$across), NA))) {
    return(NULL)
  }
  rows <- unlist(Map(function(own, subfit) own$before + subfit$block, stored, subfits))
  across <- Map(function(own, subfit) own$across[rows, subfit$block, drop = FALSE], stored, subfits)
  scales <- unlist(Map(function(own, subfit) own$scales[subfit$block], stored, subfits))
  spectrum <- scaled_spectrum(do.call(cbind, across), scales)
  negative <- replace(spectrum, "values", list(-spectrum$values))
  list(
    influence = spectrum_root(spectrum),
    periods = seq_along(rows),
    excess = if (min(spectrum$values) < -1e-9) spectrum_root(negative)
  )
}

scaled_spectrum <- function(matrix, scales = sqrt(abs(diag(matrix)))) {
  divisors <- replace(scales, scales == 0, 1)
  c(eigen(matrix / (divisors %o% divisors), symmetric = TRUE), list(scales = scales))
}

# The symmetric root does not depend on the eigenvectors' signs, so neither do simulated bands.
spectrum_root <- function(spectrum) {
  root <- spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
  root * rep(spectrum$scales, each = nrow(root))
}
