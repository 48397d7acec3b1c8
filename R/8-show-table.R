#' A table of responses, ready for a paper
#'
#' Horizons go across and states down, with standard errors under the estimates and the sample
#' beneath. The states are those of [tidy.sdlp()]: five percentiles, or every value of a discrete
#' state. Several fits, samples, outcomes or terms get a panel of rows each. The notes name the
#' outcome, shock, fixed effects, instruments, weights and kind of errors, and anything that was
#' subtracted from the response. It needs the modelsummary package.
#'
#' Stars and intervals are pointwise: each holds for one cell. For a statement about the whole
#' curve, use the bands of [sdlp_irf()] or [sdlp_test()].
#'
#' @param fit The result of [sdlp()], or a list of them. A list's names title its panels.
#' @param horizons The horizons to show; all by default.
#' @param shock The size of the shock, which multiplies the responses.
#' @param model `"sieve"` for the spline, `"linear"` for the linear interaction, or `"scalar"` for
#'   one response in all states.
#' @param term The terms to show, by position or label; the first by default.
#' @param vcov,lag Another covariance or lag than the fit's, as in [sdlp()].
#' @param conf_level The level of the intervals that `statistic = "conf.int"` shows.
#' @param ... Named arguments for `modelsummary::modelsummary()`, such as `output = "table.tex"`,
#'   `stars = TRUE`, `fmt = 2`, `title` or `notes`, which replaces the table's own.
#'
#' @return What `modelsummary::modelsummary()` returns: by default a table that prints as text, or
#'   as HTML, LaTeX or Word in a document.
#' @examplesIf requireNamespace("modelsummary", quietly = TRUE)
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' sdlp_table(fit, fmt = 2, output = "markdown")
#' @export
sdlp_table <- function(
  fit,
  horizons = NULL,
  shock = 1,
  model = "sieve",
  term = NULL,
  vcov = NULL,
  lag = NULL,
  conf_level = 0.95,
  ...
) {
  check_package("modelsummary", "sdlp_table")
  if (!rlang::is_named2(list(...)) || any(c("models", "shape") %in% ...names())) {
    abort_sdlp(
      "Further arguments must be named, and cannot be {.arg models} or {.arg shape}.",
      "argument"
    )
  }
  foreign <- list(...)[is_foreign_argument(...names())]
  do.call(check_no_dots, c(foreign, list(.valid = names(formals(sdlp_table)))), quote = TRUE)
  views <- table_views(fit, term, vcov_as_typed(rlang::enquo(vcov)), lag)
  shown <- sort(unique(unlist(lapply(views, function(view) {
    vapply(pick_horizons(view, horizons), `[[`, 0L, "horizon")
  }))))
  panels <- lapply(views, function(view) {
    columns <- lapply(shown, table_column, view, shock, model, conf_level)
    stats::setNames(columns, paste("h =", shown))
  })
  statistic <- c(list(...), statistic = "std.error")[["statistic"]]
  defaults <- list(
    models = if (length(panels) == 1) panels[[1]] else panels,
    conf_level = conf_level,
    gof_map = sample_rows,
    notes = table_notes(views, shock, model, statistic, conf_level)
  )
  defaults$shape <- if (length(panels) > 1) "rbind"
  arguments <- c(list(...), defaults[!names(defaults) %in% ...names()])
  table <- do.call(modelsummary::modelsummary, arguments)
  if (length(panels) > 1 && inherits(table, "tinytable")) {
    table <- finish_titles(table, arguments)
  }
  if (writes_file(arguments)) invisible(table) else table
}

# modelsummary sets the panels' titles like any row, and does not escape them: `_` would stop LaTeX.
finish_titles <- function(table, arguments) {
  table <- tinytable::format_tt(table, i = "groupi", escape = !isFALSE(arguments[["escape"]]))
  table <- tinytable::style_tt(table, i = "groupi", line = "t", line_width = 0.05)
  if (writes_file(arguments)) {
    tinytable::save_tt(table, arguments[["output"]], overwrite = TRUE)
  }
  table
}

writes_file <- function(arguments) {
  output <- arguments[["output"]] %||% "default"
  output != "data.frame" && grepl(".", output, fixed = TRUE)
}

# A view for each panel of the table, named by its title.
table_views <- function(fits, term, vcov, lag) {
  if (!rlang::is_bare_list(fits) || length(fits) == 0) {
    fits <- list(fits)
  }
  titles <- rlang::names2(fits)
  if (length(fits) > 1) {
    titles[titles == ""] <- paste0("(", which(titles == ""), ")")
  }
  titled <- function(fit, title) {
    views <- term_views(with_inference(fit, vcov, lag), term)
    own <- if (is_multi(views)) strip_labeller(views, wrapped = TRUE)(attr(views, "keys"))[[1]]
    own <- gsub("\n", ", ", gsub(":\n", ": ", own))
    stats::setNames(each_fit(views), paste0(title, if (nzchar(title) && length(own) > 0) ": ", own))
  }
  views <- do.call(c, unname(Map(titled, fits, titles)))
  stats::setNames(views, make.unique(names(views), " "))
}

# One horizon of a view, as modelsummary reads it. A horizon that the view lacks is left blank.
table_column <- function(horizon, view, shock, model, level) {
  present <- horizon %in% fit_horizons(view)
  if (!present) {
    horizon <- fit_horizons(view)[1]
  }
  cells <- tidy(view, "irf", horizon, TRUE, level, model, shock)
  cells <- data.frame(
    term = row_titles(view, cells$state),
    Filter(is.double, cells[!names(cells) %in% state_columns])
  )
  sample <- diagnostics_row(view, pick_horizon(view, horizon))
  if (model != "sieve" || !any(state_kinds(view$states) %in% c("quantiles", "knots"))) {
    sample$J <- NULL
  }
  if (inference_method(view) %in% c("twoway", "unit")) {
    sample$lag <- NULL
  }
  if (!present) {
    cells[-1] <- NA_real_
    sample[] <- NA_real_
  }
  structure(list(tidy = cells, glance = sample), class = "modelsummary_list")
}

row_titles <- function(view, states) {
  if (length(view$states) == 0) {
    shock_label(view)
  } else if (is_discrete(view$states[[1]])) {
    point_label(list(states), state_labels(view)[1])
  } else {
    paste0(percentile_label(typical_percentiles / 100), " (", short_labels(states), ")")
  }
}

# The rows beneath the estimates, in the form of modelsummary's `gof_map`.
sample_rows <- local({
  count <- function(x) ifelse(is.na(x), "", formatC(x, format = "d", big.mark = ","))
  row <- function(raw, clean, fmt = count) list(raw = raw, clean = clean, fmt = fmt)
  list(
    row("nobs", "Observations"),
    row("units", "Units"),
    row("periods", "Periods"),
    row("effective.periods", "Effective periods", 1),
    row("J", "Basis functions"),
    row("lag", "Bartlett lag"),
    row("first.stage.F", "First-stage F", 1)
  )
})

table_notes <- function(views, shock, model, statistic, level = 0.95) {
  # One sentence if the panels agree, and otherwise each panel's own.
  by_panel <- function(sentence) {
    sentences <- vapply(views, function(view) sentence(view) %||% "", "")
    if (length(unique(sentences)) > 1) {
      panels <- split(names(sentences), in_order(sentences))
      panels <- panels[names(panels) != ""]
      titles <- vapply(panels, paste, "", collapse = "; ")
      return(paste0(sub("\\.$", "", names(panels)), " [", titles, "]."))
    }
    setdiff(sentences, "")
  }
  sentences <- c(
    by_panel(function(view) paste0(response_label(view), ".")),
    by_panel(function(view) shock_sentence(view, shock)),
    if (model != "sieve") paste(model_labels[[model]], "model."),
    by_panel(rows_sentence),
    by_panel(medians_sentence),
    by_panel(function(view) reference_sentence(view, model)),
    by_panel(design_sentence),
    if ("std.error" %in% statistic) "Standard errors in parentheses.",
    if ("conf.int" %in% statistic) paste(percent(level), "pointwise intervals in brackets."),
    by_panel(errors_sentence),
    by_panel(function(view) coverage_sentence(view, "these errors tend to be too small"))
  )
  paste(sentences, collapse = " ")
}

rows_sentence <- function(view) {
  if (length(view$states) > 0 && !is_discrete(view$states[[1]])) {
    paste0("Rows are percentiles of ", state_labels(view)[1], ", with their values.")
  }
}

design_sentence <- function(view) {
  parts <- view$labels[c("effects", "instruments", "weights")]
  titles <- c("Fixed effects", "Instruments", "Weights")[lengths(parts) > 0]
  names <- vapply(parts[lengths(parts) > 0], function(part) toString(name_labels(view, part)), "")
  if (length(titles) > 0) paste0(titles, ": ", names, ".", collapse = " ")
}

errors_sentence <- function(view) {
  # The lag has a row of its own.
  label <- sub(" \\(L=[0-9]+\\)", "", covariance_label(view, view$horizons[[1]]))
  paste0("Errors: ", label, ".")
}
