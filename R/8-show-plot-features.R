# Plots of where a response peaks or is zero, and of the periods that it rests on.

plot_locate <- function(
  fit,
  ...,
  feature = "peak",
  level = 0.95,
  interval = "pointwise",
  scales = NULL
) {
  found <- sdlp_locate(fit, feature, level = level, ...)
  # The zero is that of the response itself.
  if ("zero" %in% feature) {
    fit <- map_fits(fit, function(view) {
      view$terms[[view$focus]]["reference"] <- list(NULL)
      term_view(view)
    })
  }
  plot <- plot_state(fit, ..., level = level, model = "sieve", interval = interval, scales = scales)
  curves <- plot$data[!is.na(plot$data$estimate), ]
  keys <- intersect(c(row_keys(found), "horizon", state_columns[-1]), names(found))
  marks <- stack_rows(vctrs::vec_chop(order_keys(found)[!is.na(found$state), ]), function(mark) {
    curve <- curves[vctrs::vec_in(curves[keys], mark[keys]), ]
    mark$estimate <- stats::approx(curve$state, curve$estimate, mark$state, rule = 2)$y
    mark$slice <- curve[["slice"]][1]
    mark
  })
  features <- paste(feature, collapse = " or ")
  plot +
    layer_of(
      ggplot2::geom_segment,
      marks,
      ggplot2::aes(x = .data$conf.low, xend = .data$conf.high, yend = .data$estimate),
      colour = plot_accent,
      linewidth = 0.7,
      arrow = ggplot2::arrow(90, ggplot2::unit(3, "pt"), "both")
    ) +
    layer_of(ggplot2::geom_point, marks, colour = plot_accent, size = 2.2) +
    ggplot2::labs(
      caption = paste_lines(
        as_lines(
          paste0("A dot marks the ", features, ", and its bar a ", percent(level), " interval."),
          if (anyNA(found$state)) "A curve with no dot has no such point inside the range."
        ),
        plot$labels$caption
      )
    )
}

plot_influence <- function(
  fit,
  ...,
  at = NULL,
  quantiles = FALSE,
  shock = 1,
  model = "sieve",
  data = NULL,
  scales = "free_y"
) {
  own <- check_choice(scales, c("fixed", "free_y")) == "free_y"
  name <- point_namer(fit, at, check_flag(quantiles))
  table <- tabulate_fits(fit, function(fit) {
    states <- if (length(fit$states) > 0) at %||% usual_states(fit)
    chosen <- quantiles && !is.null(at)
    table <- sdlp_influence(
      fit,
      states,
      quantiles = chosen,
      shock = shock,
      model = model,
      data = data,
      ...
    )
    name(fit, with_whole_sample(fit, table, shock, model, data))
  })
  table$at <- in_order(table$at)
  rows <- c(row_keys(table), if (any(count_states(fit) > 0)) "at")
  x <- if (is_time_axis(table$time, table$period)) "time" else "period"
  known <- order_keys(table)[!is.na(table$estimate), ]
  known$date <- show_times(known$time)
  panel <- vctrs::vec_group_id(known[c(rows, "horizon")])
  largest <- known[which(stats::ave(-known$share, panel, FUN = rank) <= 3), ]
  largest <- largest[order(-largest$share), ]
  # Names near an edge of the panel point inwards.
  ends <- stats::quantile(known$period, c(0.1, 0.9))
  dots <- function(rows, colour) {
    legend <- colour != plot_accent
    mapping <- ggplot2::aes(size = .data$share)
    ggplot2::geom_point(mapping, rows, colour = colour, stroke = 0, show.legend = legend)
  }
  first <- first_fit(fit)
  new_plot(fit, table, x, "estimate", "horizon", rows, own = own) +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$whole),
      known[!duplicated(panel), ],
      colour = "grey45",
      linewidth = 0.3
    ) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data[[x]], yend = .data$whole),
      known,
      colour = plot_tints[2],
      linewidth = 0.3
    ) +
    dots(known, plot_tints[2]) +
    dots(largest, plot_accent) +
    ggplot2::geom_text(
      ggplot2::aes(
        label = .data$date,
        hjust = 0.5 + (.data$period > ends[2]) / 2 - (.data$period < ends[1]) / 2,
        vjust = ifelse(.data$estimate >= .data$whole, -1.1, 2.1)
      ),
      largest,
      colour = plot_ink,
      size = 2.6,
      check_overlap = TRUE
    ) +
    plot_theme(plot.margin = ggplot2::margin(5.5, 12, 5.5, 5.5)) +
    ggplot2::scale_size_area(max_size = 4, labels = percent) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(0.18)) +
    (if (x == "period") period_axis(table) else ggplot2::guides(x = tidy_axis())) +
    ggplot2::labs(
      x = name_labels(first, first$labels$time),
      y = response_label(fit),
      size = "Share of the information",
      subtitle = as_lines(
        shock_sentence(fit, shock),
        reference_sentence(fit, model),
        if (is.null(at)) medians_sentence(fit)
      ),
      caption = as_lines(
        "Each dot is the response without that period, and the line is the response with all.",
        "The three periods with the largest shares are named."
      )
    )
}

# A view's `table` of influence, with each row's `period` and its response in the `whole` sample.
with_whole_sample <- function(fit, table, shock, model, data) {
  calendar <- fit_blueprint(fit, data)$calendar
  times <- period_times(calendar$times, seq_along(calendar$periods))
  table$period <- calendar$periods[vctrs::vec_match(table$time, times)]
  table$whole <- NA_real_
  for (result in pick_horizons(fit, unique(table$horizon))) {
    rows <- table$horizon == result$horizon
    subfit <- model_subfit(result, model)
    if (!is.null(subfit)) {
      loadings <- response_at(fit, table_points(fit, table[rows, ]))(subfit)
      table$whole[rows] <- shock_size(fit, shock) * drop(loadings %*% subfit$coefficients)
    }
  }
  table
}
