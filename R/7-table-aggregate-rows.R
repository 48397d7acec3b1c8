# The weighted rows that sdlp_aggregate() averages over.

# A basis is evaluated on this many rows at a time.
batch_rows <- 50000L

# The `time` of each of the population's periods, and a function to `map` over its rows (see
# keep_frames()). Any files last `until` that call returns.
weighted_population <- function(views, weights, data, until) {
  fit <- views[[1]]
  own <- is_own_data(fit, data)
  if (!own) {
    check_positions(fit, data)
  }
  frame <- rebuild_frame(fit, data, until, if (!is.null(weights)) list(weights = weights))
  own <- own || isTRUE(frame$rows$confirmed)
  # Other data may have other categories, centres and scales, and the fit's own must hold.
  recode <- if (!own) {
    function(term, view, rows) {
      values <- if (is.null(fit$data)) {
        Map(decode_state, term$points, term$states)
      } else {
        new_states(view, data, NULL, view$focus)
      }
      encode_points(slice_points(values, rows), view$states, "data")
    }
  }
  weights <- detach_formula(weights, names(frame$rows$data$columns))
  light <- if (own) lapply(views, `[`, "focus") else views
  map <- keep_frames(frame, weighted_batches, light, weights, recode, needs = weights)
  if (!own) {
    check_calendar(fit, frame$rows, data)
  }
  periods <- sort(unique(unlist(map(batch_periods, label = "Listing the periods"))))
  if (length(periods) == 0) {
    abort_sdlp("{.arg weights} is missing or zero in every row.", "empty")
  }
  list(time = period_times(frame$panel$times, match(periods, frame$panel$periods)), map = map)
}

# Each batch has its rows' `period` and `weights`, and their `points` for each of the `views`.
weighted_batches <- function(frame, views, weights, recode) {
  weights <- evaluate_weights(weights, frame$rows)$value %||% rep(1, length(frame$outcome))
  rows <- population_rows(frame)
  rows <- rows[is.finite(weights[rows]) & weights[rows] > 0]
  points <- lapply(views, function(view) {
    term <- frame$terms[[view$focus]]
    own <- is.null(recode) || length(term$states) == 0 || length(rows) == 0
    points <- if (own) slice_points(term$points, rows) else recode(term, view, rows)
    or_no_state(points, length(rows))
  })
  lapply(seq_len(ceiling(length(rows) / batch_rows)), function(j) {
    places <- ((j - 1L) * batch_rows + 1L):min(j * batch_rows, length(rows))
    list(
      period = frame$panel$period[rows[places]],
      weights = weights[rows[places]],
      points = lapply(points, slice_points, places)
    )
  })
}

batch_periods <- function(batches) {
  unique(unlist(lapply(batches, function(batch) unique(batch$period))))
}

# tsibble's classes of time are vctrs vectors, and lose their methods if that class is taken off.
period_times <- function(time, rows) {
  times <- take_rows(time, rows)
  if (inherits(time, c("yearquarter", "yearmonth", "yearweek"))) times else plain_column(times)
}

# Read alone, the times of every fourth quarter would make `l()` go back a year.
check_calendar <- function(fit, chunk, data) {
  # The cache is empty unless some lead or lag was taken.
  if (is.null(chunk$cache$k)) {
    return(invisible())
  }
  same <- if (is.null(fit$data)) {
    reproduces(fit, data)
  } else {
    periods <- calendar_panel(fit_blueprint(fit)$calendar, chunk$data)$period
    length(unique(stats::na.omit(periods - chunk$panel$period))) == 1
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
