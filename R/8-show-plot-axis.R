# The state's axis, and the marks along it that show where the population lies.

state_axis <- function(values, discrete) {
  if (is.factor(values)) {
    return(ggplot2::scale_x_discrete(
      limits = function(shown) intersect(levels(values), shown),
      guide = tidy_axis()
    ))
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

# The `layers` that show where the first state lies, and the `sentences` that explain them.
spread_marks <- function(fit, table) {
  ticks <- within_curves(fit, table, function(fit) {
    vctrs::data_frame(state = tabled_quantiles(fit, seq(0.01, 0.99, 0.02)))
  })
  masses <- within_curves(fit, table, function(fit) {
    rlang::set_names(mass_points(fit), c("state", "share"))
  })
  list(
    layers = list(
      ggplot2::geom_rug(
        ggplot2::aes(x = .data$state),
        ticks,
        inherit.aes = FALSE,
        colour = "grey35",
        linewidth = 0.2,
        length = ggplot2::unit(3.5, "pt")
      ),
      if (nrow(masses) > 0) mass_layers(masses)
    ),
    sentences = c(
      "Ticks mark every second percentile of the state.",
      if (nrow(masses) > 0) {
        "A triangle marks one value that the stated share of the population has."
      }
    )
  )
}

# The rows of `make(fit)` whose `state` is within the span of their own fit's curves.
within_curves <- function(fit, table, make) {
  rows <- tabulate_fits(fit, make)
  known <- !is.na(table$estimate)
  owners <- factor(fit_of(fit, table), seq_along(each_fit(fit)))
  end <- function(extreme) tapply(table$state[known], owners[known], extreme)[fit_of(fit, rows)]
  order_keys(rows)[which(rows$state >= end(min) & rows$state <= end(max)), , drop = FALSE]
}

mass_layers <- function(masses) {
  list(
    ggplot2::geom_point(ggplot2::aes(y = -Inf), masses, shape = 17, size = 4, colour = "grey35"),
    share_layers(masses, lift = 1.6)
  )
}

share_marks <- function(fit, table) {
  shares <- tabulate_fits(fit, function(fit) {
    state <- fit$states[[1]]
    quantiles <- fit$population$quantiles[[1]]
    counts <- tabulate(findInterval(quantiles, state_levels(state)), length(state$values))
    vctrs::data_frame(state = state$values, share = counts / length(quantiles))
  })
  if (is.factor(table$state)) {
    shares$state <- factor(as.character(shares$state), levels(table$state))
  }
  list(
    layers = share_layers(order_keys(shares)[shares$state %in% table$state, ], lift = 0.5),
    sentences = "Percentages are shares of the population."
  )
}

# Each `share` as text at the foot of the panel, raised by `lift` lines.
share_layers <- function(shares, lift) {
  list(
    ggplot2::geom_text(
      ggplot2::aes(y = -Inf, label = percent(round(.data$share, 2))),
      shares,
      vjust = -lift,
      size = 2.5,
      colour = "grey35",
      check_overlap = TRUE
    ),
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0.14, 0.05)))
  )
}
