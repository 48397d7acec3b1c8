#' @description
#' Estimates how the effect of an aggregate shock on firms, households or countries depends on
#' their state, following David, Giacomini, Jiao and Wang, "Causal State-Dependent Local
#' Projections". Start with [sdlp()] or `vignette("sdlp")`.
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
#' @aliases sdlp-package NULL
#' @keywords internal
"_PACKAGE"
