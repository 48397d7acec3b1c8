#' Fitted values, residuals and predictions
#'
#' Values of one horizon's regression, with one entry for each row of the data, in its order. A
#' row stands for the date of the shock: at horizon `h`, the row of period `t` holds the value for
#' `t + h`, in the form that the fit's `outcome` gives it.
#'
#' @section New data:
#' The formula is evaluated in `newdata`. Leads and lags come from `newdata`'s own rows, on the
#' fit's calendar. Knots, factor levels, and whatever `scale()`, `poly()`, `bs()` or `mean()` took
#' from the fit's data stay as they were. A call that cannot be held fixed, such as `rank()`, gives
#' a warning. Spline controls are extrapolated.
#'
#' The outcome is predicted with any `intermediate` shocks at zero, and the `reference` has no
#' part in it. A prediction is `NA` where a variable is missing, or where the horizon has not seen
#' a fixed effect's group or a factor's level. It is `NA` with a warning outside the state's
#' support, and where the fit does not identify it. In particular, once period effects absorb the
#' level of the response, the outcome can be predicted only at the shock that the period had.
#'
#' @inheritParams sdlp-coefficients
#' @param newdata The rows to predict. By default those that the horizon used.
#' @param type `"outcome"` for the left-hand side, or `"irf"` for the response to a unit shock at
#'   each row's state, relative to the fit's `reference`.
#' @param se.fit Whether to give standard errors, for `type = "irf"`.
#' @param interval `"confidence"` for pointwise intervals, for `type = "irf"`. [sdlp_irf()] gives
#'   uniform bands.
#' @param data The data that the fit was made from, if it is lean. They are not needed with
#'   `newdata`.
#' @param term For `type = "irf"`, one term, by position or label; the first by default. The outcome
#'   always has all the terms.
#'
#' @return A vector, which without `newdata` is `NA` at the rows that the horizon does not use. As
#'   with [predict.lm()], `interval` makes it a matrix with columns `fit`, `lwr` and `upr`, and
#'   `se.fit` puts it in a list of `fit`, `se.fit` and `df`. For several fits, a list of these.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y) | id, panel, horizons = 0:2, panel.id = ~ id + time)
#' head(cbind(panel, fitted = fitted(fit, horizon = 2), residual = residuals(fit, horizon = 2)))
#'
#' # The outcome two periods on, had there been no shock
#' predict(fit, transform(head(panel), x = 0), horizon = 2)
#' predict(fit, data.frame(z = -1:1), horizon = 2, type = "irf", interval = "confidence")
#' @importFrom stats predict
#' @export
predict.sdlp <- function(
  object,
  newdata = NULL,
  horizon = NULL,
  type = "outcome",
  se.fit = FALSE,
  interval = "none",
  level = 0.95,
  data = NULL,
  term = NULL,
  ...
) {
  check_no_dots(...)
  fit <- term_view(object, term)
  result <- pick_horizon(fit, horizon)
  check_choice(type, c("outcome", "irf"))
  check_flag(se.fit)
  check_choice(interval, c("none", "confidence"))
  level <- check_levels(level, several = FALSE)
  if (type == "irf") {
    limits <- interval == "confidence"
    found <- predict_response(fit, result, newdata, data, se.fit || limits, if (limits) level)
    values <- found$estimate
    if (limits) {
      values <- cbind(fit = values, lwr = found$low, upr = found$high)
    }
    return(if (se.fit) list(fit = values, se.fit = found$std.error, df = found$df) else values)
  }
  if (se.fit || interval != "none") {
    abort_sdlp("Standard errors and intervals need {.code type = \"irf\"}.", "unsupported")
  }
  if (is.null(newdata)) {
    return(fitted(fit, horizon, data))
  }
  predict_outcome(fit, result, newdata, data)
}

#' @rdname predict.sdlp
#' @importFrom stats fitted
#' @export
fitted.sdlp <- function(object, horizon = NULL, data = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  rows <- rebuild_horizon(fit, pick_horizon(fit, horizon), data)$rows
  rows$outcome - rows$residual
}

#' @rdname predict.sdlp
#' @importFrom stats residuals
#' @export
residuals.sdlp <- function(object, horizon = NULL, data = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  rebuild_horizon(fit, pick_horizon(fit, horizon), data)$rows$residual
}

#' @export
predict.sdlp_multi <- function(object, ...) lapply(each_fit(object), predict, ...)

#' @export
fitted.sdlp_multi <- function(object, ...) lapply(each_fit(object), fitted, ...)

#' @export
residuals.sdlp_multi <- function(object, ...) lapply(each_fit(object), residuals, ...)

# The `points` at which the response is asked for, and whether each row's states are `observed`.
response_points <- function(fit, result, newdata, data) {
  if (is.null(newdata)) {
    old <- rebuild_horizon(fit, result, data)
    term <- old$frame$terms[[fit$focus]]
    states <- Map(decode_state, term$points, term$states)
    observed <- !is.na(old$rows$residual)
  } else {
    states <- new_states(fit, newdata, data, fit$focus)
    observed <- !Reduce(`|`, lapply(states, is.na), logical(as_plain_data(newdata)$n))
  }
  points <- Map(encode_state, slice_points(states, observed), fit$states)
  list(points = or_no_state(points, sum(observed)), observed = observed)
}

# The `estimate` at each row. Its `std.error` and `df` cost a pass over the periods for each row, so
# they are found only for `errors`, and the limits `low` and `high` only at a `level`.
predict_response <- function(fit, result, newdata, data, errors, level) {
  asked <- response_points(fit, result, newdata, data)
  subfit <- model_subfit(result, "sieve")
  respond <- function(rows) {
    functional <- response_at(fit, slice_points(asked$points, rows))
    if (!errors) {
      return(vctrs::data_frame(estimate = drop(functional(subfit) %*% subfit$coefficients)))
    }
    estimates <- estimate_functional(subfit, functional, length(rows))
    limits <- if (!is.null(level)) pointwise_limits(estimates, level)
    vctrs::data_frame(!!!estimates[c("estimate", "std.error", "df")], !!!limits)
  }
  # A calibrated limit takes a number for each row and draw.
  draws <- if (!is.null(level)) fit$inference$critical$draws
  rows <- seq_len(sum(asked$observed))
  batches <- vctrs::vec_split(rows, ((rows - 1) * max(draws, 4)) %/% 4e5)$val
  columns <- if (length(rows) == 0) {
    rlang::rep_named(c("estimate", "std.error", "df", "low", "high"), list(numeric()))
  } else {
    vctrs::list_unchop(lapply(batches, respond))
  }
  warn_support(fit, if (anyNA(columns$estimate)) result$horizon)
  lapply(columns, function(values) {
    replace(rep(NA_real_, length(asked$observed)), asked$observed, values)
  })
}
