# The parts that plots share: panels, curves with bands, axes and the theme.

plot_ink <- "#12304F"
plot_tints <- c("#D6E3F0", "#9BBAD9")
model_labels <- c(sieve = "Sieve", linear = "Linear", scalar = "Scalar")
model_lines <- c(Sieve = "solid", Linear = "42", Scalar = "12")
model_shapes <- c(Sieve = 16, Linear = 5, Scalar = 4)
plot_accent <- "#C8551B"
fit_colours <- c(plot_ink, plot_accent, "#1B8A6B", "#8E4B9E", "#A88300", "#3F8FD2")
fit_lines <- c("solid", "42", "12", "1242", "83", "22")
fit_shapes <- c(16, 5, 2, 0, 4, 6)

# The columns that tell a table's fits, and its slices of further states, apart.
row_keys <- function(table) {
  intersect(c("fit", "outcome", "fixef", "rhs", "sample", "term", "slice"), names(table))
}

in_order <- function(values) {
  factor(values, unique(values), exclude = NULL)
}

# Panels follow the order of the fits, not of the alphabet.
order_keys <- function(table) {
  keys <- row_keys(table)
  table[keys] <- lapply(table[keys], in_order)
  table
}

# An empty plot of `table`, with a row of panels for each of `rows` and a column for each `column`.
# `free` frees the y axes, and `own` gives one to every panel.
new_plot <- function(
  fit,
  table,
  x,
  y,
  column = NULL,
  rows = row_keys(table),
  free = FALSE,
  own = FALSE
) {
  check_drawable(table[[y]])
  counts <- c(vctrs::vec_unique_count(table[rows]), vctrs::vec_unique_count(table[column]))
  check_limit(prod(counts), limits$panels, "panels")
  keys <- c(rows, column)
  several_states <- has_several_states(fit)
  free_x <- several_states && x %in% c("state", "x")
  free_y <- any(free, own, rows == "outcome")
  scales <- c("fixed", "free_x", "free_y", "free")[1 + free_x + 2 * free_y]
  as_vars <- function(names) ggplot2::vars(!!!rlang::syms(names))
  # A grid shares its axes along rows and columns, and its columns among all the terms.
  facets <- if (all(counts > 1, !own, !several_states, rows != "term")) {
    labeller <- narrow_strips(strip_labeller(fit, wrapped = FALSE))
    ggplot2::facet_grid(as_vars(rows), as_vars(column), scales = scales, labeller = labeller)
  } else if (length(keys) > 0) {
    labeller <- narrow_strips(strip_labeller(fit, wrapped = TRUE))
    ggplot2::facet_wrap(
      as_vars(keys),
      ncol = row_length(table[keys]),
      scales = scales,
      labeller = labeller
    )
  }
  ggplot2::ggplot(order_keys(table), ggplot2::aes(.data[[x]], .data[[y]])) + facets + plot_theme()
}

has_several_states <- function(fit) {
  length(distinct_words(fit, function(fit) plain_names(fit$states)[1])) > 1
}

# Compared fits share their panels, unless the axis `x` would mean something else for each.
is_overlaid <- function(fit, x) {
  if (!is_comparison(fit) || x != "state") {
    return(is_comparison(fit))
  }
  keys <- attr(fit, "keys")
  panels <- vctrs::vec_group_loc(keys[names(keys) != "fit"])$loc
  !any(vapply(panels, function(places) has_several_states(fit[places]), NA))
}

# Whether each row belongs to the first of the fits that share its panel.
leads_panel <- function(table, column = NULL) {
  panel <- vctrs::vec_group_id(table[setdiff(c(row_keys(table), column), "fit")])
  table$fit == table$fit[match(panel, panel)]
}

# Wrapped panels start a new row when any but the last of their varying `keys` changes.
row_length <- function(keys) {
  varying <- vctrs::vec_unique(Filter(function(key) vctrs::vec_unique_count(key) > 1, keys))
  if (length(varying) > 1) {
    min(max(vctrs::vec_count(varying[-length(varying)])$count), 6)
  }
}

check_drawable <- function(values) {
  if (all(is.na(values))) {
    abort_sdlp("There is nothing to draw: every value is {.code NA}.", "empty")
  }
}

# The package's theme with the changes in `...`, or NULL if the session has a theme of its own.
plot_theme <- function(...) {
  if (identical(ggplot2::theme_get(), ggplot2::theme_grey())) {
    ggplot2::theme_bw() +
      ggplot2::theme(
        panel.grid = ggplot2::element_blank(),
        panel.border = ggplot2::element_rect(fill = NA, colour = "grey60"),
        panel.spacing = ggplot2::unit(8, "pt"),
        axis.ticks = ggplot2::element_line(colour = "grey60"),
        strip.background = ggplot2::element_blank(),
        strip.text.y = ggplot2::element_text(angle = 0, hjust = 0),
        legend.key.width = ggplot2::unit(24, "pt"),
        legend.key.height = ggplot2::unit(11, "pt"),
        legend.position = "bottom",
        legend.margin = ggplot2::margin(0, 6, 0, 6),
        legend.title = ggplot2::element_text(size = ggplot2::rel(0.8)),
        plot.subtitle = ggplot2::element_text(size = ggplot2::rel(0.9)),
        plot.caption = ggplot2::element_text(size = ggplot2::rel(0.7), colour = "grey30")
      ) +
      ggplot2::theme(...)
  }
}

zero_line <- function() {
  ggplot2::geom_hline(yintercept = 0, colour = "grey45", linewidth = 0.3, linetype = "solid")
}

# Each model's estimates against `x`, and the first model's `limits` ("band" or "conf") under the
# legend `title`. A row that is not `joined` to the one before it starts a new line.
plot_curves <- function(fit, table, x, column, limits, title, joined = TRUE, scales = NULL) {
  if (x == "horizon" && anyNA(table$horizon)) {
    abort_sdlp("A mean over horizons can be drawn only with {.code type = \"state\"}.", "argument")
  }
  own <- check_choice(scales %||% "fixed", c("fixed", "free_y"), arg = "scales") == "free_y"
  # One thin slice of several states can have bands that would flatten all the others.
  free <- is.null(scales) && "slice" %in% names(table)
  overlaid <- is_overlaid(fit, x)
  rows <- setdiff(row_keys(table), if (overlaid) "fit")
  plot <- new_plot(fit, table, x, "estimate", column, rows, free, own)
  table <- order_keys(table)
  keys <- c(row_keys(table), column, "model", "level")
  table$low <- table[[paste0(limits, ".low")]]
  table$high <- table[[paste0(limits, ".high")]]
  table$joined <- joined
  table$leads <- if (overlaid) leads_panel(table, column) else TRUE
  table <- table[order(vctrs::vec_group_id(table[keys]), table[[x]]), ]
  banded <- table[table$model == table$model[1] & table$leads, ]
  curves <- table[table$level == table$level[1], ]
  known <- !is.na(curves$estimate)
  plot +
    band_layers(cut_pieces(banded, keys, !is.na(banded$low)), title) +
    weak_layer(curves[curves$model == curves$model[1] & curves$leads, ], x, keys) +
    zero_line() +
    (if (overlaid) overlay_layers else curve_layers)(cut_pieces(curves, keys, known))
}

# A veil over the rows at which the first stage is `weak`.
weak_layer <- function(table, x, keys) {
  if (!any(table[["weak"]], na.rm = TRUE)) {
    return(NULL)
  }
  place <- as.double(table[[x]])
  group <- vctrs::vec_group_id(table[keys])
  table$from <- stats::ave(place, group, FUN = lower_edges)
  table$to <- -stats::ave(-place, group, FUN = lower_edges)
  veiled <- cut_pieces(replace(table, "joined", TRUE), keys, table$weak %in% TRUE)
  veiled$to <- stats::ave(veiled$to, veiled$piece, FUN = max)
  ggplot2::geom_rect(
    ggplot2::aes(xmin = .data$from, xmax = .data$to, ymin = -Inf, ymax = Inf),
    veiled[!duplicated(veiled$piece), ],
    fill = "grey50",
    alpha = 0.25
  )
}

# A cell reaches half way to its neighbour.
lower_edges <- function(values) {
  centres <- sort(unique(values))
  gaps <- if (length(centres) > 1) diff(centres) else 1
  values - c(gaps[1], gaps)[match(values, centres)] / 2
}

# What a caption must add about the curves that plot_curves() draws from `table`.
curve_sentences <- function(fit, table, x) {
  overlaid <- is_overlaid(fit, x)
  leads <- if (overlaid) leads_panel(table) else TRUE
  weak <- table[["weak"]] %in% TRUE
  veiled <- any(weak & leads)
  others <- unique(table[["fit"]][weak & !leads])
  c(
    if (overlaid && !all(leads)) {
      paste0("Bands are for ", paste(unique(table$fit[leads]), collapse = " and "), ".")
    },
    if (veiled) paste0("In grey areas the first-stage F is below ", weak_first_stage, "."),
    if (length(others) > 0) paste0("The first stage is weak in places for ", toString(others), ".")
  )
}

# The `known` rows, numbered by the unbroken `piece` they are in. Those `alone` cannot make a line.
cut_pieces <- function(table, keys, known) {
  group <- vctrs::vec_group_id(table[keys])
  continues <- table$joined & c(FALSE, diff(group) == 0 & known[-length(known)])
  table$piece <- cumsum(!continues)
  table <- table[known, ]
  table$alone <- !vctrs::vec_duplicate_detect(table$piece)
  table
}

# A layer, unless it would be empty.
layer_of <- function(geom, data, ...) {
  if (nrow(data) > 0) geom(data = data, ...)
}

band_layers <- function(table, title) {
  if (nrow(table) == 0) {
    return(NULL)
  }
  levels <- sort(unique(table$level), decreasing = TRUE)
  table$band <- factor(table$level, levels, percent(levels))
  # Groups are drawn in order, so the widest band goes underneath.
  table <- table[order(table$band), ]
  table$piece <- in_order(table$piece)
  shades <- if (length(levels) == 1) 0.3 else seq(0, 1, length.out = length(levels))
  tints <- grDevices::rgb(grDevices::colorRamp(plot_tints)(shades), maxColorValue = 255)
  list(
    layer_of(
      ggplot2::geom_ribbon,
      table[!table$alone, ],
      ggplot2::aes(ymin = .data$low, ymax = .data$high, fill = .data$band, group = .data$piece),
      orientation = "x"
    ),
    if (any(table$alone)) range_layer(table[table$alone, ], legend = all(table$alone)),
    ggplot2::scale_fill_manual(
      values = stats::setNames(tints, percent(levels)),
      breaks = rev(percent(levels)),
      guide = ggplot2::guide_legend(order = 2)
    ),
    ggplot2::labs(fill = title)
  )
}

# Ranges take their colour from the fill, so that one scale and one title serve every kind of band.
range_layer <- function(table, legend) {
  defaults <- ggplot2::GeomLinerange$default_aes
  defaults$fill <- NA
  ggplot2::layer(
    geom = ggplot2::ggproto(NULL, ggplot2::GeomLinerange, default_aes = defaults),
    stat = "identity",
    position = "identity",
    data = table,
    mapping = ggplot2::aes(
      ymin = .data$low,
      ymax = .data$high,
      fill = .data$band,
      colour = ggplot2::after_scale(.data$fill)
    ),
    params = list(linewidth = 3),
    show.legend = if (legend) NA else FALSE
  )
}

curve_layers <- function(table) {
  table$model <- in_order(unname(model_labels[table$model]))
  guide <- if (nlevels(table$model) > 1 || table$model[1] != "Sieve") {
    ggplot2::guide_legend(order = 1)
  } else {
    "none"
  }
  list(
    if (!all(table$alone)) {
      list(
        ggplot2::geom_line(
          ggplot2::aes(linetype = .data$model, group = .data$piece),
          table[!table$alone, ],
          colour = plot_ink,
          linewidth = 0.6
        ),
        model_scale(ggplot2::scale_linetype_manual, model_lines, table$model, guide),
        ggplot2::labs(linetype = NULL)
      )
    },
    if (any(table$alone)) {
      list(
        ggplot2::geom_point(
          ggplot2::aes(shape = .data$model),
          table[table$alone, ],
          colour = plot_ink,
          size = 1.9
        ),
        model_scale(ggplot2::scale_shape_manual, model_shapes, table$model, guide),
        ggplot2::labs(shape = NULL)
      )
    }
  )
}

# Each compared fit has a colour, and for print in grey its own dashes or shape, unless several
# models need those.
overlay_layers <- function(table) {
  table$fit <- droplevels(table$fit)
  table$model <- in_order(unname(model_labels[table$model]))
  by_model <- nlevels(table$model) > 1
  table$style <- if (by_model) table$model else table$fit
  styles <- levels(table$style)
  # Lines and points take their styles in turn, and a legend's key shows only what is drawn.
  style_scale <- function(scale, values, drawn, none) {
    shown <- styles %in% table$style[drawn]
    values <- if (by_model) values$model[styles[shown]] else rep_len(values$fit, sum(shown))
    values <- replace(rep(none, length(styles)), shown, values)
    scale(NULL, values = values, limits = styles, guide = guide)
  }
  guide <- ggplot2::guide_legend(order = 1, nrow = ceiling(nlevels(table$fit) / 4), byrow = TRUE)
  count <- nlevels(table$fit)
  colours <- c(fit_colours, grDevices::hcl.colors(count, "Dark 2"))[seq_len(count)]
  list(
    layer_of(
      ggplot2::geom_line,
      table[!table$alone, ],
      ggplot2::aes(colour = .data$fit, linetype = .data$style, group = .data$piece),
      linewidth = 0.6
    ),
    layer_of(
      ggplot2::geom_point,
      table[table$alone, ],
      ggplot2::aes(colour = .data$fit, shape = .data$style),
      size = 1.9
    ),
    ggplot2::scale_colour_manual(NULL, values = colours, limits = levels(table$fit), guide = guide),
    style_scale(
      ggplot2::scale_linetype_manual,
      list(model = model_lines, fit = fit_lines),
      !table$alone,
      "blank"
    ),
    style_scale(
      ggplot2::scale_shape_manual,
      list(model = model_shapes, fit = fit_shapes),
      table$alone,
      32
    ),
    if (count > 2 || by_model) {
      plot_theme(legend.box = "vertical", legend.spacing.y = ggplot2::unit(2, "pt"))
    }
  )
}

model_scale <- function(scale, values, model, guide) {
  scale(values = values[levels(model)], limits = levels(model), guide = guide)
}

# Narrow panels drop labels that would collide.
tidy_axis <- function() {
  ggplot2::guide_axis(check.overlap = TRUE)
}

# Breaks for whole numbers: all of a few `values`, or round ones among many.
whole_breaks <- function(values) {
  values <- sort(unique(values))
  if (length(values) <= 7) {
    return(values)
  }
  breaks <- pretty(values)
  breaks[breaks == round(breaks)]
}

horizon_axis <- function(horizons) {
  ggplot2::scale_x_continuous(breaks = whole_breaks(horizons), guide = tidy_axis())
}
