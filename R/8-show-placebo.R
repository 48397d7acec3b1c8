# Printing and plotting a placebo check.

placebo_columns <- c("band.rate", "band.rate.se", "linear.rate", "linear.rate.se", "p.value")

# A table that has been cut or changed is a plain data frame again.
is_whole_placebo <- function(x) {
  !is.null(attr(x, "placebo")) && all(c("horizon", placebo_columns) %in% names(x)) && nrow(x) > 0
}

#' @rdname sdlp_placebo
#' @export
print.sdlp_placebo <- function(x, ...) {
  if (!is_whole_placebo(x)) {
    return(NextMethod())
  }
  about <- attr(x, "placebo")
  rate <- function(name) {
    share <- x[[name]]
    ifelse(is.na(share), "", sprintf("%.2f (%.2f)", share, x[[paste0(name, ".se")]]))
  }
  writeLines(strwrap(placebo_title(about), getOption("width")))
  cat("\n")
  print_table(vctrs::data_frame(
    vctrs::new_data_frame(as.list(x)[row_keys(x)], nrow(x)),
    horizon = ifelse(is.na(x$horizon), "all", x$horizon),
    band.rate = rate("band.rate"),
    linear.rate = rate("linear.rate"),
    p.value = format_p(x$p.value)
  ))
  print_paragraph(
    "A shock with random signs has no effect. band.rate is how often its ",
    percent(about$level),
    " band left zero all the same, and linear.rate how often linearity was rejected, with Monte",
    " Carlo errors. Both should be ",
    format(1 - about$level),
    ". p.value is for no effect of the real shock."
  )
  print_paragraph(placebo_reading(x, about))
  invisible(x)
}

placebo_title <- function(about) {
  paste0(
    sprintf("Placebo check: %d draws of the signs of %s", about$draws, toString(about$shocks)),
    if (about$reduced) ", in the reduced form",
    sprintf(", with vcov = \"%s\"", about$vcov),
    if (about$calibrated) " before calibration",
    "."
  )
}

# Horizons share their draws, so the mean rate is judged by the error of a single one.
placebo_reading <- function(x, about) {
  nominal <- 1 - about$level
  slack <- 2 * sqrt(nominal * about$level / about$draws)
  single <- !is.na(x$horizon)
  rate <- mean(x$band.rate[single], na.rm = TRUE)
  worst <- max(0, x$band.rate, x$linear.rate, na.rm = TRUE)
  advice <- if (about$calibrated) {
    "The calibration corrects for that."
  } else if (about$reduced) {
    "Rely on p.value."
  } else if (isTRUE(about$small_sample)) {
    "sdlp_calibrate() would correct for that."
  } else {
    "Use vcov = \"jackknife\"."
  }
  if (isTRUE(rate > nominal + slack) || worst > nominal + 2 * slack) {
    paste("On these data the method finds what is not there too often.", advice)
  } else if (isTRUE(rate < nominal - slack)) {
    paste("On these data the bands are safe, and wider than they need be.", advice)
  } else {
    "On these data the rates are about right."
  }
}

#' @rdname sdlp_placebo
#' @export
plot.sdlp_placebo <- function(x, ...) {
  check_no_dots(...)
  if (!is_whole_placebo(x)) {
    abort_argument("x", "the result of sdlp_placebo(), with all its columns", x)
  }
  about <- attr(x, "placebo")
  keys <- row_keys(x)
  horizons <- c(sort(unique(x$horizon)), "All")
  titles <- c(
    band.rate = "Draws whose band\nleaves zero",
    linear.rate = "Draws that\nreject linearity",
    p.value = "The real shock's\np-value for no effect"
  )
  table <- stack_rows(names(titles), function(name) {
    error <- 2 * (x[[paste0(name, ".se")]] %||% 0)
    vctrs::data_frame(
      order_keys(vctrs::new_data_frame(as.list(x)[keys], nrow(x))),
      over = factor(ifelse(is.na(x$horizon), "All", x$horizon), horizons),
      measure = factor(titles[[name]], titles),
      value = x[[name]],
      low = pmax(x[[name]] - error, 0),
      high = pmin(x[[name]] + error, 1)
    )
  })
  ggplot2::ggplot(table[!is.na(table$value), ], ggplot2::aes(.data$over, .data$value)) +
    ggplot2::geom_hline(yintercept = 1 - about$level, colour = "grey45", linetype = "42") +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$low, ymax = .data$high), colour = plot_ink) +
    ggplot2::geom_point(colour = plot_ink, size = 2) +
    ggplot2::facet_grid(
      ggplot2::vars(!!!rlang::syms(keys)),
      ggplot2::vars(.data$measure),
      labeller = ggplot2::labeller(sample = name_samples)
    ) +
    ggplot2::scale_x_discrete(guide = tidy_axis()) +
    ggplot2::scale_y_continuous(limits = c(0, 1)) +
    ggplot2::labs(
      x = "Horizon",
      y = NULL,
      subtitle = as_lines(placebo_title(about)),
      caption = as_lines(
        sprintf("Both rates should be on the dashed line, at %s.", format(1 - about$level)),
        "Bars are two Monte Carlo errors each way."
      )
    ) +
    plot_theme()
}

#' @rdname sdlp_placebo
#' @export
autoplot.sdlp_placebo <- function(object, ...) {
  plot.sdlp_placebo(object, ...)
}

name_samples <- function(samples) {
  ifelse(samples == full_sample, samples, paste0("Sample:\n", samples))
}
