#' Clustered errors, and shocks that differ between units
#'
#' @description
#' The paper's shock is common to all units, and its errors are grouped by period. Weather, fiscal
#' and shift-share shocks differ between units, and often persist within a region. [sdlp()] takes
#' such shocks, and clusters its errors by any variables. All of this is an extension, and is beyond
#' the paper's theory. `vignette("regional")` has an example and the measured coverage.
#'
#' | At the fit | In a table or plot | Errors |
#' |---|---|---|
#' | `cluster = ~ region` | `vcov = ~ region` | by region |
#' | `cluster = ~ id + region^year` | `vcov = ~ id + region^year` | by unit and by region-year |
#' | `cluster = ~ id + time, lag = 4` | `vcov = ~ id + time, lag = 4` | two-way, with a lag |
#' | `vcov = "jackknife", cluster = ~ id` | `vcov = jackknife ~ id` | leaving out each unit |
#'
#' A row's cluster is the one at the date of the shock, and a row with none is dropped. A shock that
#' is common to all units needs clusters that keep each period whole: the time variable, or a
#' coarser one, must be among them.
#'
#' @section Errors from the clusters' scores:
#' Two rows may be correlated if they share a cluster of any of up to four variables. With two, the
#' covariance is that by the first, plus that by the second, less that by their combinations. It is
#' fixest's with `ssc(K.adj = FALSE, G.adj = FALSE)`, and intervals use normal quantiles. With the
#' period among the variables, `lag` also links any two rows in nearby periods, by Bartlett weights.
#' It is 0 by default.
#'
#' With several variables the matrix can have negative eigenvalues. They are set to zero, with a
#' note, and the errors then depend on the variables' units and on how the controls are coded.
#' fixest does the same. But where one coefficient's error is over 100,000 times another's, rounding
#' would swamp the smaller, so sdlp first puts each on its own scale. An error that the repair
#' leaves at zero is `NA`.
#'
#' Averages, and bands over several horizons, use the covariance between horizons, at the longest
#' lag in the fit. An average's variance is not repaired, and its error is `NA` if that is negative.
#' A fit keeps this covariance for up to 2,000 response coefficients in all its horizons together.
#' With more, or in a fit saved in format 2, averages are refused, and bands take the horizons as
#' independent, which errs on the wide side.
#'
#' @section The jackknife over clusters:
#' It is the jackknife of [sdlp-method] with the clusters of one variable in place of periods, and
#' no lag. So cross-validation predicts each cluster from the others, bands allow for the choice of
#' J, and the degrees of freedom at a state are the effective number of clusters there.
#'
#' The knots and the fixed effects stay those of the whole sample. Where the effects are nested in
#' the clusters, as unit effects are in regions, each change is that of a true refit on those knots.
#'
#' @section Few periods or clusters:
#' The *effective number* of groups is \eqn{(\sum_g v_g)^2 / \sum_g v_g^2}{(sum v_g)^2 / sum v_g^2},
#' with \eqn{v_g} a group's weighted sum of squared shocks. It is counted for each term, and at each
#' value of a discrete state; see [sdlp_diagnostics()]. Under 10 periods or 20 clusters give a note,
#' which names the jackknife.
#'
#' If one group alone informs part of a response, its errors there are fitted away, and the
#' covariance cannot show them. That is so for a category with one unit under `cluster = ~ id`, or
#' for a regime of one period under any covariance by period. A standard error is `NA`, with a note,
#' if such parts would make up over a tenth of its variance under independent errors. Intervals and
#' tests that need it are `NA` too, but [vcov()] gives the matrix as it was computed. Clusters are
#' checked for every term, and periods where a state is discrete or they are among the clusters.
#'
#' @section Checks of the shock:
#' A shock with over a fifth of its variance within periods is taken to be the units' own. Its mean
#' and standard deviation, which `shock = "sd"` uses, are then those over the rows. It counts as
#' autocorrelated if the periods' means are, or if its deviations from each unit's mean are. A shock
#' that varies less within periods, but does vary, gets a note to check how it was merged.
#' @name sdlp-clusters
NULL
