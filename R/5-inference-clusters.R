# Clustering by unit, alone or together with the period. The core gives these as one matrix for
# each horizon, so nothing is known of the covariance between horizons.

cluster_method <- function(description, label, covariance) {
  list(
    description = description,
    label = function(lag) label,
    df = function(part, loadings) Inf,
    root = function(result, model) matrix_root(result, model, covariance),
    joins_horizons = FALSE,
    small_sample = FALSE
  )
}

unit_method <- cluster_method(
  "clustered by unit",
  "Clustered (unit)",
  function(estimate) estimate$by_unit
)

twoway_method <- cluster_method(
  "clustered by unit and by period",
  "Clustered (unit & period)",
  function(estimate) estimate$by_unit + crossprod(estimate$influence) - estimate$by_row
)

# Rows whose cross-product is the covariance, and whether it had to be `repaired`. Each horizon's
# rows get periods of their own. A band over horizons then takes them as independent, which by the
# Gaussian correlation inequality can only widen it.
matrix_root <- function(result, model, covariance) {
  estimate <- result[[model]]
  known <- which(!is.na(estimate$coefficients))
  reported <- uncentring(result, model)[known, known, drop = FALSE]
  stored <- covariance(estimate)[known, known, drop = FALSE]
  spectrum <- scaled_spectrum(stored)
  repaired <- min(spectrum$values) < -1e-9
  root <- if (repaired) {
    # A difference of matrices can be indefinite. fixest drops the negative eigenvalues of the
    # reported coefficients' matrix as it stands, unless rounding would swamp its small entries.
    matrix <- reported %*% stored %*% t(reported)
    spread <- range(abs(diag(matrix))[diag(matrix) != 0])
    spectrum <- scaled_spectrum(matrix, scaled = spread[2] > 1e10 * spread[1])
    spectrum_root(spectrum) %*% t(backsolve(reported, diag(length(known))))
  } else {
    spectrum_root(spectrum)
  }
  count <- length(estimate$coefficients)
  influence <- matrix(0, count, count)
  influence[known, known] <- root
  first <- result$horizon * 2L * as.integer(limits$basis + limits$controls)
  list(influence = influence, periods = first + seq_len(count), repaired = repaired)
}

scaled_spectrum <- function(matrix, scaled = TRUE) {
  scales <- sqrt(abs(diag(matrix)))
  divisors <- replace(scales, scales == 0 | !scaled, 1)
  spectrum <- eigen(matrix / (divisors %o% divisors), symmetric = TRUE)
  c(spectrum, list(scales = divisors * (scales > 0)))
}

# The symmetric root does not depend on the eigenvectors' signs, so neither do simulated bands.
spectrum_root <- function(spectrum) {
  root <- spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
  root * rep(spectrum$scales, each = nrow(root))
}
