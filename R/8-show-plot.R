#' Plot a fit
#'
#' By default, draws the response against the state, with its bands and a panel for each horizon.
#' Each `type` shows the results of another function, and takes that function's arguments, such as
#' `horizons`, `shock` and `level`. Several samples, outcomes or terms get a row of panels each.
#'
#' @section Types:
#' | `type` | Shows | Arguments of |
#' |---|---|---|
#' | `"state"` | The response against the state, with a panel per horizon | [sdlp_irf()] |
#' | `"horizon"` | The response against the horizon, with a panel per state | [sdlp_irf()] |
#' | `"heatmap"` | Both at once, marked where the band excludes zero | [sdlp_irf()] |
#' | `"contrast"` | Differences in response between states, by horizon | [sdlp_contrast()] |
#' | `"aggregate"` | The aggregate response over time | [sdlp_aggregate()] |
#' | `"projection"` | The weights and slopes behind the linear slope | [sdlp_projection()] |
#' | `"locate"` | The response, with its peak, trough or zero | [sdlp_locate()] |
#' | `"influence"` | The response without each period | [sdlp_influence()] |
#' | `"profile"` | The criterion that chose J, for each candidate | none |
#' | `"test"` | The p-values of tests of shape | [sdlp_test()] |
#'
#' A discrete state, or a single horizon, gets points and ranges in place of lines and bands.
#' Nothing is drawn where the estimate is `NA`. A term with no state, `s(1)`, is drawn by horizon.
#'
#' The fits of [sdlp_compare()] share their panels, with the bands of the first, unless they have
#' different states. Heat maps, projections and the last three types keep them apart. For an
#' instrumented fit, the first three types mark where the first-stage F is below 10.
#'
#' Under the curve, ticks show where the state lies. A triangle marks a single value that holds 5%
#' or more of the population, such as zero debt; the curve can swing sharply beside it.
#'
#' With two or three states, `"state"` draws slices along the first, and `"heatmap"` draws the
#' first against the second for each horizon. Both leave out the regions without data. A heat map
#' has one colour scale, so draw outcomes in different units one at a time, as `plot(fit[[1]])`.
#'
#' @section Defaults that differ from those functions':
#' * `level = c(0.68, 0.95)`, drawn as nested bands. `"heatmap"` and `"locate"` take one level,
#'   0.95 by default.
#' * `model = c("sieve", "linear")`. The first gets the bands, and the linear model is dashed.
#'   One categorical state gets the sieve alone, since the two agree, and so do compared fits.
#'   `"heatmap"` and `"influence"` take one model.
#' * `interval`, for the first three types: `"uniform"` (the default) or `"pointwise"`. Contrasts
#'   take it too, with the default `"pointwise"`. Aggregates have pointwise intervals.
#' * `uniform = "horizon"` for `"horizon"`, so that the band holds along the curve that is drawn.
#' * `at`: for `"horizon"` and `"influence"`, the state's 5th, 50th and 95th percentiles; with
#'   several states, the quartiles of the first and the medians of the others. Slices are at the
#'   quartiles of the other states. To choose them, pass a grid from [expand.grid()].
#' * `a` and `b` may hold several states (for several state variables, as rows of a data frame),
#'   with a panel for each pair. The default compares the middle of those three percentiles with
#'   the lowest and the highest with the middle, or each value of a discrete state with the first.
#'
#' @section Changing the look:
#' Add themes, labels and layers as to any ggplot. Its data are that function's result, so a layer
#' with a `horizon` column lands in the right panel. A theme set with [ggplot2::theme_set()] is
#' followed; only ggplot2's default grey theme is replaced, by a white one.
#'
#' * `scales = "free_y"` gives each panel its own y axis, so that late horizons do not flatten the
#'   first. It serves `"state"`, `"horizon"`, `"contrast"` and `"aggregate"`, and is the
#'   default for `"influence"`.
#' * Variables are named by `fixest::setFixest_dict()`, or else by their columns' `label`
#'   attributes. The dictionary may name a whole expression, such as `"l(log(income))"`.
#' * `labs(fill = )` sets the title of the bands' legend.
#' * With few effective periods, and neither the jackknife nor a calibration, the caption says that
#'   the bands are too narrow. `labs(caption = NULL)` removes it.
#'
#' @param x,object The result of [sdlp()] or [sdlp_compare()].
#' @param type What to draw.
#' @param ... Named arguments for that type's function, `interval` or `scales`.
#' @param term The terms to draw, by position or label; the first by default. Terms whose states
#'   differ in number, or of which only some are categories, share a plot only by horizon.
#' @param vcov,lag Another covariance or lag than the fit's, as in [sdlp()].
#' @param data For a lean fit, its data. Aggregates, projections, influence and some covariances
#'   need them.
#'
#' @return A ggplot. Its subtitle gives the size of the shock, and says what was subtracted
#'   from the response, if anything was.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 6):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' plot(fit, shock = -0.25, level = c(0.68, 0.90), scales = "free_y")
#' plot(fit, type = "horizon", at = c(-2, 2), interval = "pointwise")
#' plot(fit, type = "contrast", a = 0.9, b = 0.1, quantiles = TRUE) +
#'   ggplot2::labs(x = "Quarters after the shock") +
#'   ggplot2::theme_classic()
#' @export
plot.sdlp <- function(x, type = "state", ..., term = NULL, vcov = NULL, lag = NULL, data = NULL) {
  draw <- list(
    state = plot_state,
    horizon = plot_horizon,
    heatmap = plot_heatmap,
    contrast = function(views, ...) plot_contrast(views, ..., data = data),
    aggregate = function(views, ...) plot_aggregate(views, ..., data = data),
    projection = function(views, ...) plot_projection(views, ..., data = data),
    locate = plot_locate,
    influence = function(views, ...) plot_influence(views, ..., data = data),
    profile = plot_profile,
    test = function(views, ...) plot_test(views, sdlp_test(x, ..., term = term))
  )
  type <- check_choice(type, names(draw))
  if (sum(nzchar(...names()), na.rm = TRUE) < ...length()) {
    abort_sdlp("Arguments after {.arg type} must be named.", "argument")
  }
  x <- with_inference(x, vcov_as_typed(rlang::enquo(vcov)), lag, data)
  views <- term_views(x, term)
  if (type == "state" && all(count_states(views) == 0)) {
    type <- "horizon"
  }
  plot <- draw[[type]](views, ...)
  caution <- switch(
    type,
    projection = ,
    influence = ,
    profile = NULL,
    test = coverage_sentence(views, "these tests reject too often"),
    coverage_sentence(views, "these bands tend to be too narrow")
  )
  if (is.character(plot$labels$y)) {
    plot <- plot + ggplot2::labs(y = wrap_title(plot$labels$y, 40))
  }
  plot + ggplot2::labs(caption = paste_lines(plot$labels$caption, as_lines(caution)))
}

#' @export
plot.sdlp_multi <- plot.sdlp

#' @rdname plot.sdlp
#' @export
autoplot.sdlp <- function(object, type = "state", ...) {
  plot.sdlp(object, type, ...)
}

#' @export
autoplot.sdlp_multi <- autoplot.sdlp

#' @importFrom ggplot2 autoplot
#' @importFrom rlang .data
#' @export
ggplot2::autoplot
