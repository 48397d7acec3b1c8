# The response against the state, and against the horizon.

plot_state <- function(
  fit,
  ...,
  at = NULL,
  level = c(0.68, 0.95),
  model = default_models(fit),
  range = c(0.05, 0.95),
  uniform = "state",
  scales = NULL,
  quantiles = FALSE
) {
  check_range(range)
  check_alike(fit)
  view <- view_grid(
    fit,
    ...,
    .states = function(fit) if (length(fit$states) > 1) plot_grid(fit, range, 61),
    .name = slice_namer(fit, along = 1, at, check_flag(quantiles)),
    at = at,
    quantiles = quantiles,
    level = level,
    model = model,
    range = range,
    uniform = uniform
  )
  table <- view$table
  if (is.logical(table$state) || is.character(table$state)) {
    table$state <- in_order(table$state)
  }
  discrete <- is_discrete_in(fit, 1)
  binned <- vapply(each_fit(fit), function(fit) state_kinds(fit$states)[1] == "bins", NA)
  owners <- fit_of(fit, table)
  joined <- !discrete[owners] & !(binned[owners] & table$model == "sieve")
  # Where curves share a panel, the marks are those of the first.
  marked <- if (is_overlaid(fit, "state")) fit[leads_panel(attr(fit, "keys"))] else fit
  marks <- if (all(discrete)) share_marks(marked, table) else spread_marks(marked, table)
  plot_curves(fit, table, "state", "horizon", view$limits, view$title, joined, scales) +
    state_axis(table$state, all(discrete)) +
    marks$layers +
    ggplot2::labs(
      x = state_title(fit),
      y = view$label,
      subtitle = as_lines(view$sentences),
      caption = as_lines(marks$sentences, curve_sentences(fit, table, "state"))
    )
}

plot_horizon <- function(
  fit,
  ...,
  at = NULL,
  level = c(0.68, 0.95),
  model = default_models(fit),
  uniform = "horizon",
  scales = NULL,
  quantiles = FALSE
) {
  view <- view_response(
    fit,
    ...,
    .states = usual_states,
    .name = point_namer(fit, at, check_flag(quantiles)),
    at = at,
    quantiles = quantiles,
    level = level,
    model = model,
    uniform = uniform
  )
  table <- vctrs::vec_unique(view$table)
  table$at <- in_order(table$at)
  column <- if (any(count_states(fit) > 0)) "at"
  plot_curves(fit, table, "horizon", column, view$limits, view$title, scales = scales) +
    horizon_axis(table$horizon) +
    ggplot2::labs(
      x = "Horizon",
      y = view$label,
      subtitle = as_lines(view$sentences, if (is.null(at)) medians_sentence(fit)),
      caption = as_lines(curve_sentences(fit, table, "horizon"))
    )
}

# sdlp_irf()'s `table`, with the `limits` to draw and the words for them. Without `at`, each fit is
# evaluated at its own `.states(fit)`. `.name(fit, table)` adds the column that names its panels.
view_response <- function(
  fit,
  ...,
  .states,
  .name,
  at,
  quantiles,
  uniform,
  interval = "uniform",
  shock = 1,
  deriv = 0
) {
  limits <- limits_of(interval)
  table <- tabulate_fits(fit, function(fit) {
    states <- if (length(fit$states) > 0) at %||% .states(fit)
    table <- sdlp_irf(
      fit,
      states,
      shock = shock,
      uniform = uniform,
      deriv = deriv,
      quantiles = quantiles && !is.null(at),
      ...
    )
    table$weak <- if (is_instrumented(fit)) has_weak_stage(fit, table)
    .name(fit, table)
  })
  slopes <- distinct_words(fit, function(fit) utils::head(state_labels(fit), 1))
  list(
    table = table,
    limits = limits,
    title = band_title(interval, uniform),
    label = response_label(fit, if (deriv == 1) "slope of the response" else "response"),
    sentences = c(
      shock_sentence(fit, shock),
      if (deriv == 1) {
        paste0("Slope in ", paste(slopes, collapse = " or "), ".")
      } else {
        reference_sentence(fit, table$model)
      }
    )
  )
}

# For each row of a view's table, whether the first stage is weak there or overall. A mean over
# horizons is as weak as its weakest.
has_weak_stage <- function(fit, table) {
  points <- table_points(fit, table)
  weak <- logical(nrow(table))
  for (result in fit$horizons) {
    rows <- which(table$horizon %in% c(result$horizon, NA) & !is.na(table$estimate))
    if (length(rows) > 0) {
      local <- local_stage_f(fit, result, slice_points(points, rows))
      pooled <- isTRUE(first_stage_f(fit, result) >= weak_first_stage)
      weak[rows] <- weak[rows] | !pooled | !is.na(local) & local < weak_first_stage
    }
  }
  weak
}

# The stem of the table's columns that hold this kind of `interval`.
limits_of <- function(interval) {
  stems <- c(uniform = "band", pointwise = "conf")
  stems[[check_choice(interval, names(stems))]]
}

# A grid that the user did not choose may well reach past the data, which is no cause for a warning.
view_grid <- function(..., at) {
  withCallingHandlers(
    view_response(..., at = at),
    sdlp_warning_support = function(warning) if (is.null(at)) invokeRestart("muffleWarning")
  )
}

# With no state, or one categorical state, the linear model is the sieve over again. Compared fits
# have lines enough.
default_models <- function(fit) {
  is_curve <- function(fit) length(fit$states) > 1 || any(state_kinds(fit$states) != "categories")
  c("sieve", if (!is_comparison(fit) && any(vapply(each_fit(fit), is_curve, NA))) "linear")
}
