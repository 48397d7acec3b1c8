#' A fit in fixest's functions
#'
#' `fixest::coeftable()` gives one horizon's coefficients with their standard errors and p-values.
#' `fixest::se()`, `fixest::tstat()` and `fixest::pvalue()` take the same arguments.
#' `fixest::coefplot()` draws the first horizon; for another, pass it [sdlp_fixest()]'s model.
#' `fixest::etable()` and `fixest::iplot()` take only fixest's own models: see [sdlp_fixest()],
#' [sdlp_table()] and [plot.sdlp()].
#'
#' @inheritParams sdlp-coefficients
#' @param keep,drop,order Regular expressions that keep, drop or order coefficients, as in fixest.
#' @param vcov,lag Another covariance or lag than the fit's, as in [sdlp()].
#'
#' @return A matrix with a row per coefficient. For several fits, a list of them.
#' @examplesIf requireNamespace("fixest", quietly = TRUE)
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' fixest::coeftable(fit, horizon = 2, model = "linear")
#' fixest::se(fit, horizon = 2, vcov = "jackknife")
#' @method coeftable sdlp
#' @rawNamespace S3method(fixest::coeftable, sdlp)
coeftable.sdlp <- function(
  object,
  horizon = NULL,
  model = "sieve",
  keep = NULL,
  drop = NULL,
  order = NULL,
  vcov = NULL,
  lag = NULL,
  ...
) {
  check_no_dots(...)
  view <- term_view(with_inference(object, vcov_as_typed(rlang::enquo(vcov)), lag))
  note_uncalibrated(view)
  estimates <- coefficient_results(view, pick_horizon(view, horizon), model)
  table <- do.call(cbind, test_columns(estimates, NULL))
  dimnames(table) <- list(estimates$term, c("Estimate", "Std. Error", "t value", "Pr(>|t|)"))
  # fixest's default method finds the table in a summary, and applies its own rules to the patterns.
  fixest::coeftable(
    structure(list(table), class = "summary"),
    keep = keep,
    drop = drop,
    order = order
  )
}

# lintr does not know the generics of a suggested package.
# nolint start: object_name_linter.

#' @exportS3Method fixest::coeftable
coeftable.sdlp_multi <- function(object, ...) lapply(each_fit(object), coeftable.sdlp, ...)

#' @exportS3Method fixest::se
se.sdlp <- function(object, ...) table_column_of(object, 2, ...)

#' @exportS3Method fixest::se
se.sdlp_multi <- se.sdlp

#' @exportS3Method fixest::tstat
tstat.sdlp <- function(object, ...) table_column_of(object, 3, ...)

#' @exportS3Method fixest::tstat
tstat.sdlp_multi <- tstat.sdlp

#' @exportS3Method fixest::pvalue
pvalue.sdlp <- function(object, ...) table_column_of(object, 4, ...)

#' @exportS3Method fixest::pvalue
pvalue.sdlp_multi <- pvalue.sdlp

# nolint end

table_column_of <- function(.fit, .column, ...) {
  columns <- lapply(each_fit(.fit), function(fit) {
    table <- coeftable.sdlp(fit, ...)
    if (!is.null(table)) stats::setNames(table[, .column], rownames(table))
  })
  if (is_multi(.fit)) columns else columns[[1]]
}
