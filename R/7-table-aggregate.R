#' The aggregate response, period by period
#'
#' The share-weighted mean of the response over the population in each period,
#' \deqn{\sum_i \frac{w_{it}}{\sum_j w_{jt}}\, g_h(z_{it}),}{
#'   sum_i w[i, t] g_h(z[i, t]) / sum_i w[i, t],}
#' as in Section 6.2 of the paper. The standard errors take the states and weights as given. A
#' state beyond a horizon's support is held at the boundary, and a discrete number that the horizon
#' lacks gets the nearest one's response. A period with a category that the horizon lacks is `NA`,
#' with a warning.
#'
#' Aggregates depend on the fit's `reference`. When the level is absorbed they show how the
#' distribution of states moves the aggregate response, not its level, and a note says so.
#'
#' @inheritParams sdlp_contrast
#' @param weights The shares, as a formula such as `~ l(capital)` or a vector; equal by default.
#'   Rows with a missing share are left out.
#' @param horizons The horizons to report.
#' @param data The data to aggregate over; by default the fit's own. Their population is found as
#'   the fit's was: it needs every variable of the formula, and the fit's `subset`, `split` and
#'   `weights` apply. For other data than the fit's, those must not have been vectors. A state such
#'   as `scale(z)` keeps the meaning that it had in the fit, unless the fit is `lean`. With
#'   leads or lags, other data must be on the fit's calendar, and a lean fit takes only its own.
#'
#' @return A data frame with columns `time`, `horizon`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `reference` (in words, or `NA`), `level` and `model`.
#'   `plot(fit, type = "aggregate")` draws it.
#' @examples
#' firms <- sdlp_simulate(300, 60, design = "firms", seed = 1)
#' fit <- sdlp(
#'   log(capital) ~ s(l(d2d)):shock + l(d(log(capital))) | sector^quarter, firms,
#'   horizons = 0, panel.id = ~ firm + quarter, outcome = "change"
#' )
#' head(sdlp_aggregate(fit, weights = ~ l(capital), shock = -0.25))
#' @export
sdlp_aggregate <- function(
  fit,
  weights = NULL,
  horizons = 0,
  data = NULL,
  level = 0.95,
  shock = 1,
  model = "sieve",
  ...
) {
  check_no_dots(...)
  check_rows_argument(weights, substitute(weights), "weights")
  level <- check_levels(level)
  shock <- check_number(shock)
  model <- check_choice(model, model_names, several = TRUE)
  with_notes(
    show = TRUE,
    tabulate_fits(fit, function(fit) {
      picked <- pick_horizons(fit, horizons)
      shares <- period_shares(fit, weights, data)
      reference <- reference_label(fit)
      if (!is.null(reference) && shows_notes(fit)) {
        note_sdlp(
          "The response is relative to {reference}, and so are these aggregates.",
          "reference"
        )
      }
      share_mean <- function(part) {
        by_period <- function(rows) {
          shares$weights[rows] %*%
            part_basis(fit, part, slice_points(shares$points, rows), held = TRUE)
        }
        less_reference(fit, part, do.call(rbind, lapply(shares$rows, by_period)))
      }
      table <- pointwise_table(picked, model, level, function(horizon, part) {
        list(
          keys = list(time = shares$time, horizon = horizon$horizon),
          result = scale_result(estimate_functional(part, share_mean, length(shares$rows)), shock),
          more = list(
            reference = if (is.null(reference) || identical(part$model, "scalar")) {
              NA_character_
            } else {
              reference
            }
          )
        )
      })
      # The loadings cost a pass over the rows, so the table tells where they had no answer.
      fitted <- table$model != "scalar" | !is_absorbed(fit)
      warn_support(fit, table$horizon[fitted & is.na(table$estimate)])
      table
    })
  )$value
}

# The population's `rows` in each period, with its `time`; and for every row its coded `points`
# and `weights`, which sum to one in a period.
period_shares <- function(fit, weights, data) {
  own <- is.null(data) || identical(data, fit$data)
  if (!own) {
    check_positions(fit, data)
  }
  rebuilt <- rebuild_frame(fit, data)
  frame <- rebuilt$frame
  weights <- evaluate_weights(weights, rebuilt$scope)$value %||% rep(1, length(frame$outcome))
  if (!own) {
    check_calendar(fit, rebuilt$scope, data)
  }
  rows <- population_rows(frame)
  rows <- rows[is.finite(weights[rows]) & weights[rows] > 0]
  if (length(rows) == 0) {
    abort_sdlp("{.arg weights} is missing or zero in every row.", "empty")
  }
  # Other data may have other categories, centres and scales, and the fit's own must hold.
  values <- if (own || is.null(fit$data)) {
    Map(decode_state, frame$points, frame$states)
  } else {
    new_states(fit, data, NULL)
  }
  points <- encode_points(slice_points(values, rows), fit$states, "data")
  period <- frame$panel$period[rows]
  groups <- unname(split(seq_along(rows), period))
  list(
    rows = groups,
    time = plain_column(take_rows(frame$panel$time, rows[vapply(groups, `[`, 0L, 1)])),
    points = points,
    weights = weights[rows] / stats::ave(weights[rows], period, FUN = sum)
  )
}

# Read alone, the times of every fourth quarter would make `l()` go back a year.
check_calendar <- function(fit, scope, data) {
  # The cache is empty unless some lead or lag was taken.
  if (is.null(scope$cache$k)) {
    return(invisible())
  }
  same <- if (is.null(fit$data)) {
    reproduces(fit, data)
  } else {
    periods <- calendar_panel(fit_blueprint(fit)$calendar, scope$data)$period
    length(unique(stats::na.omit(periods - scope$panel$period))) == 1
  }
  if (!same) {
    abort_sdlp(
      c(
        "Leads and lags need {.arg data} on the fit's calendar.",
        i = if (is.null(fit$data)) {
          "A lean fit does not keep that, so it takes only the data that it was made from."
        } else {
          "Keep the periods in between, and pick rows from the result."
        }
      ),
      "data"
    )
  }
}
