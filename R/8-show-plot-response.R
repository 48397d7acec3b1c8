# The response against the state, and against the horizon.

plot_state <- function(
  fit,
  ...,
  at = NULL,
  level = c(0.68, 0.95),
  model = default_models(fit),
  range = c(0.05, 0.95),
  uniform = "state"
) {
  check_range(range)
  view <- view_grid(
    fit,
    ...,
    .states = function(fit) if (length(fit$states) > 1) plot_grid(fit, range, 61),
    at = at,
    level = level,
    model = model,
    range = range,
    uniform = uniform
  )
  table <- with_slices(view$table, fit, along = 1, chosen = !is.null(at))
  if (is.logical(table$state)) {
    table$state <- factor(table$state)
  }
  discrete <- is_discrete_in(fit, 1)
  joined <- !discrete[fit_of(fit, table)]
  plot_curves(fit, table, "state", "horizon", view$limits, view$title, joined) +
    state_axis(table$state, all(discrete)) +
    (if (all(discrete)) share_layer(fit, table) else rug_layer(fit, table)) +
    ggplot2::labs(
      x = state_names(first_fit(fit))[1],
      y = view$label,
      subtitle = as_lines(view$sentences),
      caption = if (all(discrete)) {
        "Percentages are shares of the population."
      } else {
        "Ticks mark every second percentile of the state."
      }
    )
}

plot_horizon <- function(
  fit,
  ...,
  at = NULL,
  level = c(0.68, 0.95),
  model = default_models(fit),
  uniform = "horizon"
) {
  view <- view_response(
    fit,
    ...,
    .states = usual_states,
    at = at,
    level = level,
    model = model,
    uniform = uniform
  )
  table <- view$table
  names <- state_names(first_fit(fit))
  states <- table[state_columns[seq_along(names)]]
  table$at <- in_order(
    if (is.null(at)) usual_labels(fit, table) else point_label(states, names)
  )
  table <- vctrs::vec_unique(table)
  plot_curves(fit, table, "horizon", "at", view$limits, view$title) +
    horizon_axis(table$horizon) +
    ggplot2::labs(
      x = "Horizon",
      y = view$label,
      subtitle = as_lines(view$sentences, if (is.null(at)) medians_sentence(fit))
    )
}

# sdlp_irf()'s `table`, with the `limits` to draw and the words for them. Without `at`, each fit is
# evaluated at its own `.states(fit)`.
view_response <- function(
  fit,
  ...,
  .states,
  at,
  uniform,
  interval = "uniform",
  shock = 1,
  deriv = 0
) {
  interval <- check_choice(interval, c("uniform", "pointwise"))
  table <- tabulate_fits(fit, function(fit) {
    sdlp_irf(fit, at %||% .states(fit), shock = shock, uniform = uniform, deriv = deriv, ...)
  })
  list(
    table = table,
    limits = if (interval == "uniform") "band" else "conf",
    title = band_title(interval, uniform),
    label = response_label(fit, if (deriv == 1) "slope of the response" else "response"),
    sentences = c(
      shock_sentence(fit, shock),
      if (deriv == 1) {
        paste0("Slope in ", state_names(first_fit(fit))[1], ".")
      } else {
        reference_sentence(fit, table$model)
      }
    )
  )
}

# A grid that the user did not choose may well reach past the data, which is no cause for a warning.
view_grid <- function(..., at) {
  withCallingHandlers(
    view_response(..., at = at),
    sdlp_warning_support = function(warning) if (is.null(at)) invokeRestart("muffleWarning")
  )
}

# With one categorical state, the linear model is the sieve over again.
default_models <- function(fit) {
  kinds <- state_kinds(first_fit(fit)$states)
  c("sieve", if (!identical(kinds, "categories")) "linear")
}

state_axis <- function(values, discrete) {
  if (is.factor(values)) {
    return(ggplot2::scale_x_discrete(limits = levels(droplevels(values)), guide = tidy_axis()))
  }
  values <- sort(unique(values))
  if (!discrete) {
    return(ggplot2::scale_x_continuous(guide = tidy_axis()))
  }
  ggplot2::scale_x_continuous(
    breaks = values,
    labels = short_labels(values),
    expand = ggplot2::expansion(0.12),
    guide = tidy_axis()
  )
}

# Where the first state lies, within the part of the axis that `table` covers.
rug_layer <- function(fit, table) {
  ticks <- tabulate_fits(fit, function(fit) {
    vctrs::data_frame(state = tabled_quantiles(fit, seq(0.01, 0.99, 0.02)))
  })
  ends <- range(table$state[!is.na(table$estimate)])
  ggplot2::geom_rug(
    ggplot2::aes(x = .data$state),
    order_keys(ticks)[ticks$state >= ends[1] & ticks$state <= ends[2], , drop = FALSE],
    inherit.aes = FALSE,
    colour = "grey35",
    linewidth = 0.2,
    length = ggplot2::unit(3.5, "pt")
  )
}

share_layer <- function(fit, table) {
  shares <- tabulate_fits(fit, function(fit) {
    state <- fit$states[[1]]
    quantiles <- fit$population$quantiles[[1]]
    counts <- tabulate(findInterval(quantiles, state_levels(state)), length(state$values))
    vctrs::data_frame(
      state = if (is.logical(state$values)) factor(state$values) else state$values,
      share = percent(round(counts / length(quantiles), 2))
    )
  })
  list(
    ggplot2::geom_text(
      ggplot2::aes(y = -Inf, label = .data$share),
      order_keys(shares)[shares$state %in% table$state, ],
      vjust = -0.5,
      size = 2.5,
      colour = "grey35",
      check_overlap = TRUE
    ),
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0.14, 0.05)))
  )
}
