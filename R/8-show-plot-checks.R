# Plots that check a fit: how J was chosen, and the tests of shape.

plot_profile <- function(fit, ...) {
  check_no_dots(...)
  table <- sdlp_diagnostics(fit, profile = TRUE)
  select <- first_fit(fit)$settings$select
  known <- order_keys(table)[!is.na(table$criterion), ]
  panels <- known[c(row_keys(known), "horizon")]
  criteria <- c(aic = "AIC", gcv = "GCV", bic = "BIC")
  # The lasso's path runs by penalty, and can come back to a J.
  new_plot(fit, table, "J", "criterion", c(row_keys(table), "horizon"), NULL, free = TRUE) +
    layer_of(ggplot2::geom_path, known[vctrs::vec_duplicate_detect(panels), ], colour = "grey60") +
    ggplot2::geom_point(data = known, colour = plot_ink, size = 0.9) +
    ggplot2::geom_point(
      data = known[which(known$chosen), ],
      colour = plot_ink,
      shape = 1,
      size = 4
    ) +
    ggplot2::scale_x_continuous(breaks = whole_breaks(table$J), guide = tidy_axis()) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(0.1)) +
    ggplot2::labs(
      x = if (select == "lasso") "Non-zero lasso coefficients" else "Basis functions, J",
      y = if (select %in% names(criteria)) criteria[[select]] else "Cross-validated error",
      caption = "The ring marks the choice."
    )
}

plot_test <- function(fit, table) {
  horizons <- as.character(sort(unique(table$horizon)))
  table$over <- droplevels(factor(
    ifelse(is.na(table$horizon), "All", table$horizon),
    c(horizons, "All")
  ))
  table$null <- in_order(paste("Null:", table$hypothesis))
  known <- order_keys(table)[!is.na(table$p.value), ]
  breaks <- c(10^(-7:-2), 0.05, 0.2, 1)
  new_plot(fit, table, "over", "p.value", "null") +
    ggplot2::geom_hline(yintercept = 0.05, colour = "grey45", linewidth = 0.3, linetype = "42") +
    ggplot2::geom_point(
      ggplot2::aes(shape = ifelse(.data$p.value < 0.05, 16, 1)),
      known,
      colour = plot_ink,
      size = 2
    ) +
    ggplot2::scale_shape_identity() +
    ggplot2::scale_x_discrete(limits = levels(table$over), guide = tidy_axis()) +
    ggplot2::scale_y_log10(
      breaks = breaks,
      labels = format(breaks, scientific = FALSE, drop0trailing = TRUE),
      limits = c(min(known$p.value, 0.01), 1)
    ) +
    ggplot2::labs(
      x = "Horizon",
      y = "p-value (log scale)",
      subtitle = paste0(response_label(fit, "shape of the response"), "."),
      caption = as_lines(
        "Filled points reject the null at 5%.",
        if (anyNA(table$horizon)) "\"All\" is the joint test."
      )
    )
}
