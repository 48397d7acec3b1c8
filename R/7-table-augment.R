#' Add a fit's values to its data
#'
#' The data with one horizon's fitted values and residuals, and the response at each row's state.
#' As in [predict.sdlp()], a row stands for the date of the shock, and is `NA` if the horizon does
#' not use it.
#'
#' @param x The result of [sdlp()].
#' @param data The data, for a fit made with `lean = TRUE`.
#' @param newdata Other rows to predict, in place of the fit's own.
#' @param horizon One horizon; the first by default.
#' @param term Which `s(state):shock` gives `.response`, by position or label; the first by default.
#' @param ... Must be empty.
#'
#' @return A data frame: the columns of the data, then `.fitted`, `.resid` (not for `newdata`),
#'   `.response` (to a unit shock, relative to the fit's `reference`) and `.response.se`. For
#'   several fits, a list of these.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' head(augment(fit, horizon = 2))
#' @export
augment.sdlp <- function(x, data = NULL, newdata = NULL, horizon = NULL, term = NULL, ...) {
  check_no_dots(...)
  fit <- term_view(x, term)
  added <- if (is.null(newdata)) {
    rows <- rebuild_horizon(fit, pick_horizon(fit, horizon), data)$rows
    list(.fitted = rows$outcome - rows$residual, .resid = rows$residual)
  } else {
    list(.fitted = predict.sdlp(fit, newdata, horizon, data = data))
  }
  response <- predict.sdlp(fit, newdata, horizon, "irf", se.fit = TRUE, data = data)
  added <- c(added, list(.response = response$fit, .response.se = response$se.fit))
  table <- as.data.frame(newdata %||% fit_data(fit, data))
  table[names(added)] <- added
  table
}

#' @export
augment.sdlp_multi <- function(x, ...) lapply(each_fit(x), augment.sdlp, ...)
