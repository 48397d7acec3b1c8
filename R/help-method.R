#' The estimator, its covariance and its bands
#'
#' @description
#' The formulas behind the options of [sdlp()] and [sdlp_irf()]. "The paper" is David, Giacomini,
#' Jiao and Wang, "Causal State-Dependent Local Projections". What this package adds to it is
#' marked as an extension. [sdlp-package] explains the words.
#'
#' @section Rows and population:
#' Each horizon is its own regression, on the shock dates at which everything that it needs is
#' finite. Fixed-effect singletons are then dropped, until none is left.
#'
#' One population serves all horizons, so that attrition does not look like dynamics. Grids,
#' quantiles, `reference = "mean"` and aggregates refer to it. In its averages, a state beyond a
#' horizon's support counts as the nearest end of the support, unless the term's `J` is at most 2.
#'
#' @section Basis:
#' \eqn{g_h(z) = \phi_J(z)' b_h}{g_h(z) = phi_J(z)' b_h}, where \eqn{\phi_J}{phi_J} is
#' `splines::bs(z, df = J, intercept = TRUE)` on the horizon's rows: cubic B-splines with knots at
#' unweighted quantiles. Tied knots merge. A candidate is skipped if it is singular or leaves
#' fewer than five residual degrees of freedom. Several states get the tensor product, with the
#' same J for each, and their region with data is the cells between their quantiles that hold at
#' least five rows, or one if all the states are discrete.
#'
#' A `J` of 1, 2 or 3 gives a constant, a line or a parabola (extension). A constant or a line may
#' be read beyond the support. With `bins` (extension) the basis is the indicators of the bins, and
#' each coefficient is an average of the response over its bin.
#'
#' @section Absorbed shocks:
#' Period effects *absorb* a shock that is common to all units: they explain it fully, and so can
#' some controls. The data then show how the response differs between states, but not its height,
#' since adding a constant to \eqn{g_h} would fit as well. Printed fits say that "the level of g is
#' absorbed". This is detected numerically, and the response is reported minus its weighted mean
#' over the population.
#'
#' With a state such as a recession indicator, as in `s(z, recession):x | time`, period effects
#' absorb the shock in recessions and outside them separately. Each of the two curves is then
#' reported minus its own mean, and differences between the curves are refused. If fixed effects or
#' controls explain more of a term than such constants, as `i(time, z)` does, the fit stops.
#' Controls that are collinear with each other are dropped, with a note.
#'
#' @section Several terms:
#' Each `s(state):shock` is a *term* with its own basis (extension). Terms on one shock add up, so a
#' constant could be moved from one to another without changing the fit. A term is therefore
#' reported as the whole response to its shock, with the other terms on that shock at their
#' population mean. J is chosen for one term at a time, starting from the smallest candidates, until
#' no choice changes.
#'
#' @section Choosing J:
#' With \eqn{n} rows, \eqn{K} estimated coefficients (fixed effects not counted) and \eqn{s^2} the
#' weighted mean squared residual, `select` minimises
#' * `"aic"`: \eqn{n \log s^2 + 2K}{n log(s^2) + 2 K};
#' * `"gcv"`: \eqn{s^2 / (1 - K/n)^2};
#' * `"bic"` (extension): \eqn{n \log s^2 + K \log n}{n log(s^2) + K log(n)};
#' * `"cv"` (extension): the mean squared error of predicting each period from the others, with
#'   the knots and fixed effects of the whole sample. AIC counts the rows of a period as
#'   independent, and so tends to choose more splines than this does. If a shock is autocorrelated,
#'   \eqn{|h|} periods on each side of the predicted one are left out too, up to a quarter of all
#'   periods on each.
#'
#' Ties go to the smaller J. `"lasso"` penalises the coefficients of 50 splines (or of the largest
#' `J` given) and not the controls. The penalty is the best of 100 in a ten-fold cross-validation,
#' with consecutive periods in different folds. The sieve is then refitted by least squares with
#' as many splines as the lasso kept, or the most below that which the rows allow, and at least
#' four.
#'
#' Under the jackknife, the default range of J widens when the choice is near its top (extension).
#' A choice of 18 or more adds 23, 27, 33 and 43, and a choice of 43 adds 51 and 63. For one or two
#' continuous states in a tensor product, a choice of 7 adds 8 to 10. A range that you give stays.
#'
#' @section Instruments and multipliers:
#' With instruments the estimator is two-stage least squares, with the basis times each instrument
#' as instruments, and J is chosen on the reduced form (extension). [sdlp_diagnostics()] reports the
#' instruments' strength, and a first-stage F below 10 gives a warning.
#'
#' `multiplier = TRUE` (extension) replaces each instrumented shock by its sum from \eqn{t} to
#' \eqn{t + h}, or for negative \eqn{h} from \eqn{t + h} to \eqn{t - 1}. The state, the instruments
#' and any other shock stay at \eqn{t}. With `outcome = "sum"` the response is then the cumulative
#' change in the outcome for each unit of cumulative change in the shock. `"sum_change"` does the
#' same for an outcome in levels, which it measures from the period before the shock.
#'
#' @section Covariance:
#' Net of fixed effects, let \eqn{A} be the regressors' Gram matrix, \eqn{A_t} the part of it from
#' period \eqn{t}, and \eqn{s_t} that period's sum of regressors times residuals. `"hac"` and
#' `"jackknife"` are both
#' \deqn{V = \sum_{t, t'} \max\left(0, 1 - \frac{|t - t'|}{L + 1}\right) d_t d_{t'}',}{
#'   V = sum over t, t' of max(0, 1 - |t - t'| / (L + 1)) d_t d_t',}
#' with \eqn{L} the `lag` and distance measured by calendar.
#'
#' `"hac"` is the paper's, with \eqn{d_t = A^{-1} s_t}{d_t = A^-1 s_t}, no small-sample factor and
#' normal quantiles. It is the Driscoll-Kraay estimator.
#'
#' `"jackknife"` (extension) has \eqn{d_t = (A - A_t)^{-1} s_t}{d_t = (A - A_t)^-1 s_t}, the change
#' in the estimate from leaving period \eqn{t} out. At lag 0 it is the CR3 estimator by period.
#' Intervals use a t distribution whose degrees of freedom depend on the state:
#' \deqn{\frac{1}{\nu} = \frac{\sum_t a_t^2}{(\sum_t a_t)^2} + \frac{2L}{3T}, \qquad
#'   a_t = \phi' A^{-1} A_t A^{-1} \phi.}{
#'   1 / nu = sum(a_t^2) / sum(a_t)^2 + 2 L / (3 T), with a_t = phi' A^-1 A_t A^-1 phi.}
#' If \eqn{A - A_t} is singular, the combinations of coefficients that only period \eqn{t} informs
#' keep their full-sample values. Where they involve the response the fit notes it, and
#' cross-validation prefers any candidate that has no such period.
#'
#' With instruments, both stages are fitted without period \eqn{t}. The fixed effects stay those of
#' the whole sample, which matters only when the first stage is weak; see `vignette("regional")`.
#'
#' [sdlp-clusters] has the clustered covariances, and says when a standard error is `NA`.
#'
#' @section Autocorrelated shocks:
#' A shock counts as autocorrelated if the first autocorrelation of its periods' means exceeds both
#' 0.2 and \eqn{3 / \sqrt{T}}{3 / sqrt(T)} in size; a shock that differs between units is also
#' checked within them. If any term's shock (or instrument) does, the jackknife's default lag is
#' \eqn{|h|} whatever the controls, and cross-validation leaves out blocks. Random signs then come
#' in runs; see [sdlp_calibrate()].
#'
#' @section Averages over horizons:
#' With `average = TRUE` (extension), \eqn{d_t} is the mean of the horizons' \eqn{d_t}, and the lag
#' is the largest of theirs. Under the jackknife the degrees of freedom are the fewest of theirs.
#'
#' @section Uniform bands:
#' The band is the estimate plus or minus \eqn{c} standard errors. \eqn{c} is the simulated
#' quantile of
#' \deqn{\max_z \left|\sum_t e_t\, \phi(z)' d_t\right| / \mathrm{se}(z),}{
#'   max over z of |sum_t e_t phi(z)' d_t| / se(z),}
#' where the \eqn{e_t} are standard normal with the Bartlett correlations above. This is the
#' distribution of the paper's studentised sup-t statistic. The same `seed` gives the same band.
#' Reordering a state's categories gives other draws, and so moves it within the simulation's error.
#'
#' Under the jackknife the maximum also runs over every candidate up to two splines larger than the
#' chosen, which allows for the choice of J, and \eqn{c} becomes `qt(pnorm(c), nu)`. Over horizons,
#' all share one \eqn{e_t} per period, with the largest lag. Both are extensions.
#'
#' @section Intermediate shocks:
#' `"controls"` adds \eqn{\phi_J(z_{i,t+j})\, x_{t+j}}{phi_J(z[i, t+j]) x[t+j]} for
#' \eqn{j = 1, \ldots, h}{j = 1, ..., h}, with the same knots and the end cubics continued.
#' A later state far beyond the support makes those columns inaccurate, and gives a warning.
#'
#' `"recursive"` (extension) fits every horizon from 0 up, and subtracts
#' \eqn{\sum_j \hat g_{h-j}(z_{i,t+j})\, x_{t+j}}{sum_j ghat_{h-j}(z[i, t+j]) x[t+j]} from the
#' outcome, with states held inside the support. That takes J coefficients in place of
#' \eqn{J(h + 1)}. Later shocks are uncorrelated with today's, so the error in the earlier estimates
#' is of second order, and the covariance ignores it. For `"change_from_impact"` it subtracts the
#' responses of `"change"`.
#'
#' Under both, a row needs the state and shock of each later period. A later shock that meets a
#' category with no estimate stays in the error.
#' @name sdlp-method
NULL
