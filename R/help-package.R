#' @description
#' Estimates how the effect of an aggregate shock on firms, households or countries depends on
#' their state, following David, Giacomini, Jiao and Wang (2026). Start with [sdlp()] or
#' `vignette("sdlp")`.
#'
#' @section Words:
#' * The *state* is the variable that the response depends on, such as a firm's leverage.
#' * The *response* \eqn{g_h(z)} is the effect of a unit shock after \eqn{h} periods on a unit whose
#'   state was \eqn{z}. A *term* is one `s(state):shock` in a formula.
#' * Every fit has three *models* of it, on the same rows. The `"sieve"` is a spline that may grow
#'   with the data, and *J* is its number of basis functions. The `"linear"` model interacts the
#'   state and the shock, and the `"scalar"` model has one number for all states.
#' * The *population* is the rows, after `subset`, at which the outcome and the whole right-hand
#'   side are observed. Percentiles and means of the state refer to it, at every horizon.
#' * A horizon's *support* is the range of the state in that horizon's regression.
#' * An *interval* holds at one state and horizon. A *band* holds over many at once.
#' * *Effective periods* count the periods by their share of the shock's variation. Ten equal shocks
#'   give ten, however many quiet periods lie between them.
#' * The response's *level* is its mean over all states. Time effects *absorb* it, and leave only
#'   differences between states. The argument `level` is always a confidence level.
#'
#' @section Limits:
#' A call past one of these is refused, with an error of class `sdlp_error_limit`:
#'
#' | what | limit |
#' |---|---|
#' | states in one `s()` | 3 |
#' | basis functions per state | 200 |
#' | basis functions in all, times the number of instruments | 1,000 |
#' | control columns, those of `intermediate = "controls"` included | 2,000 |
#' | instruments | 500 |
#' | rows times groups of a varying slope that is not absorbed | 250,000,000 |
#' | horizons | 1,000 |
#' | samples in a split, or stepwise formulas | 1,000 |
#' | panels in a plot | 1,000 |
#' | simulation draws for a band, or replications | 10,000,000 |
#' | draws of random signs | 100,000 |
#' | rows from [sdlp_simulate()] | 200,000,000 |
#'
#' `vignette("speed")` gives the measured time and memory, and [sdlp-large] the limits of a panel
#' that stays in Parquet files or a database. Instruments cannot be combined with `intermediate` or
#' [sdlp_calibrate()]. [sdlp-formula] lists the syntax that is not supported.
#'
#' The estimate is causal only under the conditions in `vignette("causal")`. The default bands are
#' the paper's, and cover less often than they claim. We recommend `vcov = "jackknife"`, which rests
#' on simulation and not on theory; `vignette("inference")` shows where it still falls short.
#'
#' @section Notes, warnings and errors:
#' `vignette("troubleshooting")` explains every note and warning. They have the classes `sdlp_note`
#' and `sdlp_warning`, and errors have `sdlp_error`. Each also has a class for its cause, such as
#' `sdlp_note_dropped` or `sdlp_error_formula`. `options(sdlp.notes = FALSE)` switches notes off,
#' and so does `fixest::setFixest_notes(FALSE)`.
#'
#' @section Saved fits:
#' A fit is plain R data with a format version. One saved with [saveRDS()] opens in any later
#' release, with the lag and the J that it was made with. It gives the same bands, unless the news
#' list a correction.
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
#' * Montiel Olea, J. L. and Plagborg-Møller, M. (2021). Local Projection Inference Is Simpler and
#'   More Robust Than You Think. *Econometrica*, 89(4), 1789-1823.
#'
#' The default covariance, and multiway clustering:
#' * Driscoll, J. C. and Kraay, A. C. (1998). Consistent Covariance Matrix Estimation with
#'   Spatially Dependent Panel Data. *Review of Economics and Statistics*, 80(4), 549-560.
#' * Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust Inference with Multiway
#'   Clustering. *Journal of Business & Economic Statistics*, 29(2), 238-249.
#'
#' The cluster jackknife, which this package also applies to periods:
#' * Bell, R. M. and McCaffrey, D. F. (2002). Bias Reduction in Standard Errors for Linear
#'   Regression with Multi-Stage Samples. *Survey Methodology*, 28(2), 169-181.
#' * Hansen, B. E. (2022). Jackknife Standard Errors for Clustered Regression. Working paper.
#'
#' Cross-validation in blocks:
#' * Burman, P., Chow, E. and Nolan, D. (1994). A Cross-Validatory Method for Dependent Data.
#'   *Biometrika*, 81(2), 351-358.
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
