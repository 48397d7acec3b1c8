#' @description
#' Estimates how the effect of an aggregate shock on firms, households or countries depends on
#' their state, following David, Giacomini, Jiao and Wang (2026). Start with [sdlp()] or `vignette("sdlp")`.
#'
#' @section Limits:
#' A call past one of these is refused, with an error of class `sdlp_error_limit`:
#'
#' | what | limit |
#' |---|---|
#' | states | 3 |
#' | basis functions per state | 200 |
#' | basis functions in all, times the number of instruments | 1,000 |
#' | control columns, those of `intermediate = "controls"` included | 2,000 |
#' | instruments | 500 |
#' | horizons | 1,000 |
#' | samples in a split | 1,000 |
#' | panels in a plot | 1,000 |
#' | simulation draws, or replications | 10,000,000 |
#' | rows from [sdlp_simulate()] | 200,000,000 |
#'
#' The data must fit in memory; `vignette("speed")` gives the measured time and memory. A fit has
#' one shock. Varying slopes among the fixed effects, fixest's stepwise formulas and clustering by
#' unit are not supported, nor are instruments together with `intermediate`.
#'
#' The estimate is causal only under the conditions in `vignette("causal")`. The default bands are
#' the paper's, and cover less often than they claim. The jackknife's cover better, but that rests
#' on simulation and not on theory; `vignette("inference")` shows where they still fall short.
#'
#' @section Conditions:
#' Errors have class `sdlp_error`, warnings `sdlp_warning` and notes `sdlp_note`. Each also has a
#' subclass for its cause, such as `sdlp_error_formula`, `sdlp_error_duplicates`,
#' `sdlp_error_limit`, `sdlp_warning_support` or `sdlp_note_dropped`.
#' `options(sdlp.notes = FALSE)` switches notes off, and so does fixest's own option.
#'
#' @section Saved fits:
#' A fit is plain R data with a format version. One saved with [saveRDS()] opens in any later
#' release, and gives the same bands.
#'
#' @section Platforms:
#' The package is tested on Linux. Its build files for macOS and Windows have not been run. webR
#' is not supported.
#'
#' @references
#' The method, which `citation("sdlp")` also gives:
#' * David, J. M., Giacomini, R., Jiao, X. and Wang, W. (2026). Causal State-Dependent Local
#'   Projections. arXiv:2605.05404.
#'
#' Local projections:
#' * Jordà, Ò. (2005). Estimation and Inference of Impulse Responses by Local Projections.
#'   *American Economic Review*, 95(1), 161-182.
#'
#' The default covariance, and two-way clustering:
#' * Driscoll, J. C. and Kraay, A. C. (1998). Consistent Covariance Matrix Estimation with
#'   Spatially Dependent Panel Data. *Review of Economics and Statistics*, 80(4), 549-560.
#' * Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust Inference with Multiway
#'   Clustering. *Journal of Business & Economic Statistics*, 29(2), 238-249.
#'
#' The cluster jackknife, which this package applies to periods:
#' * Bell, R. M. and McCaffrey, D. F. (2002). Bias Reduction in Standard Errors for Linear
#'   Regression with Multi-Stage Samples. *Survey Methodology*, 28(2), 169-181.
#' * Hansen, B. E. (2022). Jackknife Standard Errors for Clustered Regression. Working paper.
#'
#' Sup-t bands:
#' * Montiel Olea, J. L. and Plagborg-Møller, M. (2019). Simultaneous Confidence Bands: Theory,
#'   Implementation, and an Application to SVARs. *Journal of Applied Econometrics*, 34(1), 1-17.
#'
#' Randomisation tests by changes of sign, the idea behind the placebo checks:
#' * Canay, I. A., Romano, J. P. and Shaikh, A. M. (2017). Randomization Tests under an Approximate
#'   Symmetry Assumption. *Econometrica*, 85(3), 1013-1030.
#' @aliases sdlp-package NULL
#' @encoding UTF-8
#' @keywords internal
"_PACKAGE"
