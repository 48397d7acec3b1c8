# Null hypotheses as linear restrictions, and their sup-t tests.

# A row for each of `subfits`, and the joint one.
test_rows <- function(fit, subfits, functional, hypothesis, two_sided, request) {
  statistics <- vapply(subfits, largest_statistic, 0, functional, two_sided)
  simulation <- on_threads(request$simulation, fit)
  row <- function(horizon, places) {
    statistic <- max(statistics[places])
    critical <- fit$inference$critical
    vctrs::data_frame(
      horizon = horizon,
      hypothesis = hypothesis,
      statistic = statistic,
      p.value = uniform_p(critical, subfits[places], functional, statistic, simulation, two_sided)
    )
  }
  vctrs::vec_rbind(
    stack_rows(seq_along(subfits), function(j) row(subfit_members(subfits[[j]])[[1]]$horizon, j)),
    if (request$joint && length(subfits) > 1) row(NA_integer_, seq_along(subfits))
  )
}

# Where only differences are identified, no effect is tested as no state dependence. A calibrated
# fit tests the differences that its band shows, so that the two agree.
tested_as <- function(hypothesis, fit) {
  if (hypothesis != "zero" || !is_absorbed(fit)) {
    return(hypothesis)
  }
  if (is_calibrated(fit)) "reported" else "constant"
}

# A functional that is zero under the null hypothesis, or for monotonicity at most zero.
restrictions <- function(fit, hypothesis, grid) {
  hypothesis <- tested_as(hypothesis, fit)
  function(subfit) {
    grid <- slice_points(grid, in_support(fit, subfit$margins, grid))
    if (length(grid[[1]]) == 0 || hypothesis == "linear" && has_bins(fit)) {
      return(matrix(NA_real_, 1, basis_size(subfit$margins)))
    }
    basis <- subfit_basis(fit, subfit, grid)
    switch(
      hypothesis,
      zero = basis,
      reported = less_reference(fit, subfit, basis),
      constant = deviations(basis, grid, subfit$regimes),
      linear = deviations(basis, grid, subfit$regimes, linear_basis(subfit, grid, 0)),
      increasing = -rises(fit, subfit, grid, basis),
      decreasing = rises(fit, subfit, grid, basis)
    )
  }
}

# The `basis` net of a constant in each of the `regimes`, and of any `slopes`. A restriction that
# holds for every response, like linearity at two values, becomes exactly zero. Each function is
# judged on its own scale, since one far state makes some of them tiny over the whole grid.
deviations <- function(basis, grid, regimes, slopes = NULL) {
  regime <- if (length(regimes) > 0) vctrs::vec_group_id(points_table(grid[regimes])) else 1L
  regime <- rep_len(regime, nrow(basis))
  centred <- function(columns) {
    columns - (rowsum(columns, regime) / tabulate(regime))[regime, , drop = FALSE]
  }
  exceeds_rounding <- function(values, columns) {
    abs(values) > 1e-10 * rep(apply(abs(columns), 2, max), each = nrow(values))
  }
  residuals <- centred(basis)
  if (!is.null(slopes)) {
    varying <- colSums(exceeds_rounding(centred(slopes), slopes)) > 0
    residuals <- qr.resid(qr(centred(slopes)[, varying, drop = FALSE]), residuals)
  }
  unname(residuals * (rowSums(exceeds_rounding(residuals, basis)) > 0))
}

has_bins <- function(fit) {
  "bins" %in% state_kinds(fit$states)
}

no_line_in_bins <- paste(
  "A response in bins has no test of linearity: each bin averages it, so even a straight line",
  "need not give points in line at the medians. Test that on a spline."
)

# The slope in the first state, or the step to its next value or bin.
rises <- function(fit, subfit, grid, basis) {
  kind <- if (length(subfit$margins) > 0) margin_kind(subfit$margins[[1]])
  if (!any(kind %in% c("levels", "bins"))) {
    return(subfit_basis(fit, subfit, grid, deriv = 1))
  }
  values <- fit$states[[1]]$medians %||% subfit$margins[[1]]$knots
  grid[[1]] <- values[match(grid[[1]], values) + 1]
  subfit_basis(fit, subfit, grid) - basis
}
