# The response as a map: state by horizon, or the first state by the second.

plot_heatmap <- function(
  fit,
  ...,
  at = NULL,
  level = 0.95,
  model = "sieve",
  range = c(0.05, 0.95),
  uniform = "state",
  quantiles = FALSE
) {
  check_levels(level, several = FALSE)
  check_choice(model, model_names)
  check_range(range)
  check_alike(fit)
  joint <- count_states(fit)[1] > 1
  view <- view_grid(
    fit,
    ...,
    .states = function(fit) plot_grid(fit, range, if (joint) 13 else 25, along = 2),
    .name = slice_namer(fit, along = 2, at, check_flag(quantiles)),
    at = at,
    quantiles = quantiles,
    level = level,
    model = model,
    range = range,
    uniform = uniform
  )
  table <- view$table
  across <- map_axis(table$state, all(is_discrete_in(fit, 1)))
  up <- if (joint) {
    map_axis(table$state2, all(is_discrete_in(fit, 2)))
  } else {
    list(position = table$horizon, breaks = whole_breaks(table$horizon), labels = ggplot2::waiver())
  }
  table$x <- across$position
  table$y <- up$position
  cells <- map_cells(table, fit_of(fit, table), view$limits)
  check_drawable(table$estimate)
  new_plot(fit, table, "x", "y", if (joint) "horizon") +
    map_layers(
      cells,
      view$label,
      paste(percent(level), tolower(view$title)),
      if (joint) 1 else 1.5
    ) +
    plot_theme(
      legend.box = "vertical",
      legend.spacing.y = ggplot2::unit(3, "pt"),
      legend.key.width = ggplot2::unit(32, "pt"),
      legend.title = ggplot2::element_text(vjust = 0.9, margin = ggplot2::margin(r = 6))
    ) +
    map_scale(ggplot2::scale_x_continuous, across) +
    map_scale(ggplot2::scale_y_continuous, up) +
    ggplot2::labs(
      x = state_title(fit),
      y = if (joint) state_title(fit, 2) else "Horizon",
      subtitle = as_lines(
        view$sentences,
        if (model != "sieve") paste(model_labels[model], "model.")
      )
    )
}

# The `position` of each value on an axis. Discrete values are evenly spaced, and all named.
map_axis <- function(values, discrete) {
  if (!discrete) {
    return(list(position = values, breaks = ggplot2::waiver(), labels = ggplot2::waiver()))
  }
  levels <- sort(unique(values))
  list(position = match(values, levels), breaks = seq_along(levels), labels = short_labels(levels))
}

map_scale <- function(scale, axis) {
  scale(breaks = axis$breaks, labels = axis$labels, expand = c(0, 0), guide = tidy_axis())
}

weak_mark <- "weak first stage"

# The rows that have an estimate, with their edges and the `side` of zero that their `limits` are
# on. Each `group` has a grid of its own.
map_cells <- function(table, group, limits) {
  for (axis in c("x", "y")) {
    values <- as.double(table[[axis]])
    table[[paste0(axis, "min")]] <- stats::ave(values, group, FUN = lower_edges)
    table[[paste0(axis, "max")]] <- -stats::ave(-values, group, FUN = lower_edges)
  }
  above <- table[[paste0(limits, ".low")]] > 0
  below <- table[[paste0(limits, ".high")]] < 0
  table$side <- factor(above - below, c(1, -1, 2), c("above zero", "below zero", weak_mark))
  table$side[table[["weak"]] %in% TRUE] <- weak_mark
  order_keys(table)[!is.na(table$estimate), ]
}

# Lightness rises with the response, so that the map reads in greyscale too. The hue jumps at zero,
# so that the smallest response shows its sign.
map_layers <- function(cells, label, title, mark_size) {
  marked <- cells[!is.na(cells$side), ]
  list(
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$xmin,
        xmax = .data$xmax,
        ymin = .data$ymin,
        ymax = .data$ymax,
        fill = .data$estimate,
        colour = ggplot2::after_scale(.data$fill)
      ),
      cells,
      linewidth = 0.2
    ),
    ggplot2::scale_fill_gradientn(
      colours = c(plot_ink, "#A3B7D4", "#BABABA", "#D6BE9A", "#FFE14D"),
      values = c(0, 0.5 - 1e-9, 0.5, 0.5 + 1e-9, 1),
      rescaler = function(x, from, ...) 0.5 + x / (2 * max(abs(from), .Machine$double.xmin)),
      guide = ggplot2::guide_colourbar(order = 1)
    ),
    ggplot2::labs(fill = label),
    if (nrow(marked) > 0) {
      list(
        ggplot2::labs(shape = title),
        ggplot2::geom_point(
          ggplot2::aes(shape = .data$side),
          marked,
          colour = "black",
          fill = "white",
          size = mark_size,
          stroke = 0.3
        ),
        ggplot2::scale_shape_manual(
          values = stats::setNames(c(24, 25, 4), levels(cells$side)),
          guide = ggplot2::guide_legend(order = 2, override.aes = list(size = 2))
        )
      )
    } else {
      ggplot2::labs(caption = paste0(title, ": zero is included everywhere."))
    }
  )
}
