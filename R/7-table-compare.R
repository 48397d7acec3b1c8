#' Several specifications side by side
#'
#' Joins fits from different calls, so that every table and plot takes them together. A table gets
#' a leading column `fit`. [plot()][plot.sdlp()] overlays the curves, with the band of the first,
#' and [sdlp_table()] gives each fit a column. [update()] changes them all.
#'
#' The functions whose names start with `sdlp_` also take a plain named list of fits. Methods such
#' as `plot()`, `tidy()` and `summary()` need this function's result.
#'
#' The fits may differ in anything, their data included. Each keeps its own population, so
#' `quantiles = TRUE` and `shock = "sd"` can stand for other values in each; give numbers to hold
#' them fixed.
#'
#' @param ... Results of [sdlp()], or one list of them. A fit without a name is called after the
#'   variable that holds it, or else by its position.
#'
#' @return A list of fits of class `sdlp_multi`. A fit that has samples or several outcomes keeps
#'   those keys, which are `NA` for the others.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' base <- sdlp(y ~ s(z, J = 5):x + l(y), panel, horizons = 0:1, panel.id = ~ id + time)
#' fits <- sdlp_compare(Base = base, "Unit effects" = update(base, . ~ . | id))
#' sdlp_contrast(fits, 0.9, 0.1, quantiles = TRUE)
#' plot(fits)
#' @export
sdlp_compare <- function(...) {
  fits <- list(...)
  if (length(fits) == 1 && rlang::is_bare_list(fits[[1]]) && is.null(names(fits))) {
    fits <- fits[[1]]
  } else {
    typed <- as.list(substitute(list(...)))[-1]
    held <- rlang::names2(fits) == "" & vapply(typed, is.name, NA)
    names(fits) <- replace(rlang::names2(fits), held, as.character(typed[held]))
  }
  if (length(fits) == 0) {
    abort_sdlp("{.fn sdlp_compare} needs at least one fit.", "argument")
  }
  new_comparison(fits)
}
