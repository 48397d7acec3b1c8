# Plots of what the response implies: contrasts, aggregates, and the linear slope.

plot_contrast <- function(
  fit,
  ...,
  a = NULL,
  b = NULL,
  quantiles = FALSE,
  level = c(0.68, 0.95),
  shock = 1,
  model = default_models(fit),
  interval = "pointwise",
  scales = NULL
) {
  check_stated(fit)
  check_flag(quantiles)
  limits <- limits_of(interval)
  if (is.null(a) != is.null(b)) {
    abort_sdlp("Give both {.arg a} and {.arg b}, or neither.", "argument")
  }
  table <- tabulate_fits(fit, function(fit) {
    pairs <- if (is.null(a)) usual_pairs(fit) else given_pairs(fit, a, b, quantiles)
    stack_rows(which(!duplicated(pairs$labels)), function(k) {
      contrast <- sdlp_contrast(
        fit,
        unname(as.list(pairs$a[k, , drop = FALSE])),
        unname(as.list(pairs$b[k, , drop = FALSE])),
        quantiles = pairs$quantiles,
        level = level,
        shock = shock,
        model = model,
        ...
      )
      vctrs::data_frame(contrast = pairs$labels[k], contrast)
    })
  })
  table$contrast <- in_order(table$contrast)
  plot_curves(
    fit,
    table,
    "horizon",
    "contrast",
    limits,
    band_title(interval, "horizon"),
    scales = scales
  ) +
    horizon_axis(table$horizon) +
    ggplot2::labs(
      x = "Horizon",
      y = response_label(fit, "difference in response"),
      subtitle = as_lines(shock_sentence(fit, shock), if (is.null(a)) medians_sentence(fit)),
      caption = as_lines(curve_sentences(fit, table, "horizon"))
    )
}

# The paper's two contrasts, or each value of a discrete state against the first.
usual_pairs <- function(fit) {
  states <- usual_states(fit)
  discrete <- is_discrete(fit$states[[1]])
  a <- seq_len(nrow(states))[-1]
  b <- if (discrete) rep(1, length(a)) else a - 1
  words <- if (discrete) short_labels(states$state) else percentile_label(usual_probabilities(fit))
  list(
    a = vctrs::vec_slice(states, a),
    b = vctrs::vec_slice(states, b),
    quantiles = FALSE,
    labels = pair_label(state_labels(fit)[1], words[a], words[b])
  )
}

given_pairs <- function(fit, a, b, quantiles) {
  read <- if (quantiles) asked_probabilities else view_points
  ends <- lapply(list(read(fit, a, "a"), read(fit, b, "b")), decode_points, fit$states)
  sizes <- vapply(ends, nrow, 0L)
  if (min(sizes) > 1 && sizes[1] != sizes[2]) {
    abort_sdlp("{.arg a} and {.arg b} must hold equally many states, or one.", "argument")
  }
  both <- stack_rows(ends, function(end) vctrs::vec_recycle(end, max(sizes)))
  ranked <- quantiles & state_kinds(fit$states) != "categories"
  words <- Map(function(z, rank) if (rank) percentile_label(z) else short_labels(z), both, ranked)
  words <- do.call(paste, c(unname(words), sep = ", "))
  first <- seq_len(max(sizes))
  list(
    a = vctrs::vec_slice(both, first),
    b = vctrs::vec_slice(both, -first),
    quantiles = quantiles,
    labels = pair_label(toString(state_labels(fit)), words[first], words[-first])
  )
}

pair_label <- function(name, a, b) {
  paste0(name, "\n", sub(" percentile$", "", a), " against ", b)
}

plot_aggregate <- function(
  fit,
  ...,
  weights = NULL,
  data = NULL,
  level = c(0.68, 0.95),
  shock = 1,
  model = default_models(fit),
  scales = NULL
) {
  check_rows_argument(weights, substitute(weights), "weights")
  fit <- one_view_per_shock(fit)
  # The subtitle says what the table's note would.
  table <- suppressMessages(
    sdlp_aggregate(fit, weights, data = data, level = level, shock = shock, model = model, ...),
    "sdlp_note"
  )
  first <- first_fit(fit)
  calendar <- if (is.null(data)) first$blueprint$calendar
  calendar <- calendar %||% fit_rows(first, data, environment())$calendar
  table$period <- calendar$periods[match(table$time, plain_column(calendar$times))]
  key <- function(period) vctrs::data_frame(fit = fit_of(fit, table), period = period)
  joined <- vctrs::vec_in(key(table$period - 1L), key(table$period))
  x <- if (is_time_axis(table$time, table$period)) "time" else "period"
  plot_curves(fit, table, x, "horizon", "conf", band_title("pointwise"), joined, scales) +
    (if (x == "period") period_axis(table) else ggplot2::guides(x = tidy_axis())) +
    ggplot2::labs(
      x = name_labels(first, first$labels$time),
      y = response_label(fit, "aggregate response"),
      subtitle = as_lines(
        shock_sentence(fit, shock),
        if (inherits(weights, "formula")) {
          paste0("Weights: ", variable_label(first, weights[[2]]), ".")
        },
        reference_sentence(fit, table$model)
      ),
      caption = as_lines(curve_sentences(fit, table, x))
    )
}

# An aggregate sums all the terms on a shock, so the shock names it.
one_view_per_shock <- function(fit) {
  keys <- attr(fit, "keys")
  if (!"term" %in% names(keys)) {
    return(fit)
  }
  keys$term <- vapply(each_fit(fit), shock_label, "", USE.NAMES = FALSE)
  new_multi(each_fit(fit), keys)[vctrs::vec_unique_loc(keys)]
}

# Whether times can be their own axis. Text would sort wrongly, and codes such as 20004, 20011 jump.
is_time_axis <- function(time, period) {
  if (inherits(time, c("Date", "POSIXct"))) {
    return(TRUE)
  }
  if (!is.numeric(time) || is.object(time) || all(period == period[1])) {
    return(FALSE)
  }
  steps <- ((time - time[1]) / (period - period[1]))[period != period[1]]
  diff(range(steps)) <= 1e-3 * abs(steps[1])
}

# Periods, named as the user names them.
period_axis <- function(table) {
  periods <- sort(unique(table$period))
  every <- max(1, ceiling(length(periods) / 6))
  breaks <- periods[seq(1, length(periods), by = every)]
  labels <- format(table$time[match(breaks, table$period)], trim = TRUE, justify = "none")
  ggplot2::scale_x_continuous(breaks = breaks, labels = labels, guide = tidy_axis())
}

plot_projection <- function(fit, ..., horizons = NULL, shock = 1) {
  wide <- sdlp_projection(fit, horizons, shock = shock, ...)
  factors <- in_order(c("Weight", "Slope"))
  table <- vctrs::vec_rbind(
    vctrs::data_frame(wide, factor = factors[1], value = wide$weight),
    vctrs::data_frame(wide, factor = factors[2], value = wide$slope)
  )
  linear <- tabulate_fits(fit, function(fit) {
    stack_rows(pick_horizons(fit, horizons), function(result) {
      inside <- result$margins[[1]]$knots[1]
      sdlp_irf(fit, inside, result$horizon, shock = shock, model = "linear", deriv = 1, draws = 100)
    })
  })
  linear$factor <- factors[2]
  known <- order_keys(table)[!is.na(table$value), ]
  rows <- c(row_keys(table), "factor")
  alone <- !vctrs::vec_duplicate_detect(known[c(rows, "horizon")])
  new_plot(fit, table, "state", "value", "horizon", rows, free = TRUE) +
    layer_of(
      ggplot2::geom_ribbon,
      known[known$factor == "Weight" & !alone, ],
      ggplot2::aes(ymin = 0, ymax = .data$value),
      fill = plot_tints[1],
      orientation = "x"
    ) +
    zero_line() +
    layer_of(ggplot2::geom_line, known[!alone, ], colour = plot_ink, linewidth = 0.6) +
    layer_of(ggplot2::geom_point, known[alone, ], colour = plot_ink) +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$estimate),
      order_keys(linear)[!is.na(linear$estimate), ],
      colour = plot_ink,
      linetype = model_lines[["Linear"]]
    ) +
    state_axis(table$state, discrete = FALSE) +
    ggplot2::labs(
      x = state_title(fit),
      y = NULL,
      subtitle = as_lines(
        paste0(response_label(fit, "slope of the response"), ", and its weights."),
        if (shock != 1) shock_sentence(fit, shock),
        "The dashed linear coefficient is the integral of their product."
      )
    )
}
