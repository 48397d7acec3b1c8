#' Print and summarise a fit
#'
#' `print()` spells out the regression and its timing. `summary()` adds the response at five
#' percentiles of the state, the sample at each horizon, checks of the shock, the fit's notes,
#' and a verdict on whether a linear interaction is enough.
#'
#' The verdict is the joint test of `"linear"` from [sdlp_test()]. Under the default covariance
#' that test rejects far too often on real shocks, so the verdict never uses it. It comes from the
#' fit's calibration if there is one, and otherwise from the jackknife, for which the regressions
#' are run again. A lean fit needs `data` for that.
#'
#' The table by horizon has the columns of [sdlp_diagnostics()], with `eff.` short for `effective.`
#' and `F` for `first.stage.F`. `p.linear` is each horizon's test of linearity. On a narrow console
#' it leaves out `rmse`, `units`, `lag` and `clusters`, in that order.
#'
#' Printed names follow `fixest::setFixest_dict()`, and the `label` attributes of the data's
#' columns.
#'
#' @param x,object The result of [sdlp()].
#' @inheritParams tidy.sdlp
#' @inheritParams sdlp_irf
#' @param term The terms to summarise, by position or label; the first by default.
#' @param data The data, for a fit made with `lean = TRUE`.
#' @param ... For `summary()`, must be empty.
#'
#' @return `summary()` gives a list with these data frames:
#' * `responses`, from [tidy.sdlp()], and `diagnostics`, from [sdlp_diagnostics()];
#' * `linearity`: the tests of linearity under the fit's own covariance;
#' * `verdict`: one row with the `p.value` and its `method`, which is `"calibration"`,
#'   `"jackknife"` or `"none"`, and in that last case the `reason`;
#' * `dropped`: the rows lost, by cause.
#'
#' It also has the `shock`'s checks and the `notes`. For several fits or terms, a list of such
#' summaries.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' fit
#' summary(fit)
#' @export
summary.sdlp <- function(
  object,
  term = NULL,
  vcov = NULL,
  lag = NULL,
  data = NULL,
  at = NULL,
  quantiles = FALSE,
  shock = 1,
  ...
) {
  check_no_dots(...)
  fits <- with_inference(object, vcov_as_typed(rlang::enquo(vcov)), lag, data)
  summaries <- flatten(over_fits(fits, function(fit) {
    views <- lapply(pick_terms(fit, term), term_view, fit = fit)
    # The terms share one jackknife, which is not run unless one of them asks for it.
    delayedAssign("judge", verdict_fit(fit, data))
    lapply(views, function(view) new_summary(view, judge, at, quantiles, shock))
  }))
  views <- term_views(fits, term)
  if (!is_multi(views)) {
    return(summaries[[1]])
  }
  structure(summaries, names = names(views), class = "summary.sdlp_multi")
}

new_summary <- function(fit, judge, at, quantiles, shock) {
  responses <- tidy.sdlp(fit, conf.int = TRUE, shock = shock, at = at, quantiles = quantiles)
  chosen <- !is.null(at) && length(fit$states) > 0
  linearity <- suppressWarnings(sdlp_test(fit, "linear"), "sdlp_warning_bins")
  structure(
    list(
      description = describe_fit(fit),
      responses = responses,
      headings = if (chosen) {
        sub("^h = -?[0-9]+, ", "", responses$term[responses$horizon == responses$horizon[1]])
      } else {
        typical_points(fit, each_bin = TRUE)$names
      },
      at_percentiles = is_continuous(fit) && (!chosen || quantiles),
      held = !chosen,
      size = shock_size(fit, shock),
      multiplier = is_multiplier(fit),
      diagnostics = sdlp_diagnostics(fit),
      linearity = linearity,
      verdict = linearity_verdict(fit, linearity, judge),
      dropped = fit$dropped,
      shock = c(name = checked_shock(fit), fit$shock),
      notes = unname(fit$notes),
      note_kinds = names(fit$notes),
      states = state_labels(fit),
      reference = reference_label(fit),
      vcov = inference_method(fit),
      small_sample = covariance_method(fit$inference)$small_sample,
      terms = term_labels(fit),
      focus = fit$focus
    ),
    class = "summary.sdlp"
  )
}

#' @rdname summary.sdlp
#' @export
print.sdlp <- function(x, ...) {
  fit <- check_fit(x)
  print_description(describe_fit(fit))
  cat("\n")
  tables <- lapply(each_view(fit), sdlp_diagnostics)
  chosen <- lapply(tables, `[[`, "J")
  names(chosen) <- paste0("J", if (length(chosen) > 1) seq_along(chosen))
  counts <- tables[[1]][c("nobs", "units", "periods", "lag")]
  print_table(vctrs::data_frame(horizon = fit_horizons(fit), !!!chosen, counts))
  invisible(x)
}

#' @export
print.sdlp_multi <- function(x, ...) {
  cat(length(x), "fits\n")
  print_each(x)
}

#' @export
summary.sdlp_multi <- summary.sdlp

#' @export
print.summary.sdlp_multi <- function(x, ...) {
  print_each(x)
}

print_each <- function(x) {
  for (j in seq_along(x)) {
    cat("\n== ", names(x)[j], " ==\n", sep = "")
    print(x[[j]])
  }
  invisible(x)
}

#' @export
print.summary.sdlp <- function(x, ...) {
  print_description(x$description)
  print_paragraph(response_title(x))
  print(noquote(response_matrix(x$responses, x$headings, x$at_percentiles)), right = TRUE)
  cat("\n")
  print_table(horizon_table(x))
  if (length(x$states) > 0) {
    print_paragraph("Is a linear interaction enough? ", describe_verdict(x))
  }
  print_paragraph(describe_shock(x$shock))
  if (nrow(x$dropped) > 0) {
    print_paragraph("Rows dropped: ", describe_dropped(x$dropped), ".")
  }
  for (note in x$notes[x$note_kinds != "dropped"]) {
    print_paragraph("Note: ", note)
  }
  others <- seq_along(x$terms)[-x$focus]
  if (length(others) > 0) {
    calls <- sprintf("`summary(fit, term = %d)` for %s", others, x$terms[others])
    print_paragraph("Other terms: ", toString(calls), ".")
  }
  invisible(x)
}

print_paragraph <- function(...) {
  writeLines(c("", strwrap(paste0(...), getOption("width"), exdent = 2)))
}

print_table <- function(table) {
  print(table, digits = 3, row.names = FALSE)
}

print_description <- function(description) {
  cat("State-dependent local projection\n")
  labels <- format(paste0(names(description), ":"))
  for (j in seq_along(description)) {
    lines <- strwrap(description[[j]], getOption("width") - nchar(labels[j]) - 1)
    writeLines(paste(c(labels[j], rep(strrep(" ", nchar(labels[j])), length(lines) - 1)), lines))
  }
}

format_p <- function(p) {
  ifelse(p < 0.001, "<0.001", sprintf("%.3f", p))
}

response_title <- function(summary) {
  others <- summary$responses[1, state_columns[seq_along(summary$states)][-1], drop = FALSE]
  held <- paste(summary$states[-1], "=", lapply(others, format, digits = 3), recycle0 = TRUE)
  paste0(
    if (length(summary$terms) > 1) {
      sprintf("Term %d, %s. ", summary$focus, summary$terms[summary$focus])
    },
    if (isTRUE(summary$size != 1)) {
      paste("Response to a shock of", format(summary$size, digits = 3))
    } else if (summary$multiplier) {
      "Cumulative multiplier"
    } else {
      "Response to a unit shock"
    },
    if (length(summary$states) > 0) paste(" by", summary$states[1]),
    if (length(held) > 0 && !isFALSE(summary$held)) paste(" at", toString(held)),
    if (!is.null(summary$reference)) paste(", minus", summary$reference),
    " (standard errors):"
  )
}

# A column for each state. Under a percentile stands its value, and then for each horizon a row of
# estimates and one of standard errors, with their decimal points in line.
response_matrix <- function(responses, headings, at_percentiles) {
  typical_errors <- tapply(responses$std.error, responses$horizon, stats::median, na.rm = TRUE)
  digits <- common_digits(c(responses$estimate, responses$std.error), typical_errors)
  cell <- function(text) matrix(text, length(headings))
  cells <- rbind(
    cell(paste0(digits(responses$estimate), " ")),
    cell(paste0("(", digits(responses$std.error), ")"))
  )
  cells <- matrix(cells, ncol = length(headings), byrow = TRUE)
  dimnames(cells) <- list(
    c(rbind(paste("h =", unique(responses$horizon)), "")),
    paste0(headings, " ")
  )
  if (at_percentiles) {
    states <- responses$state[seq_along(headings)]
    cells <- rbind(state = paste0(common_digits(states, diff(states) / 2)(states), " "), cells)
  }
  cells
}

# A function that writes `values` with one number of decimals: enough for two digits of the
# smallest of `scales`. Where that would be too wide it uses powers of ten.
common_digits <- function(values, scales) {
  scales <- scales[which(scales > 0)]
  decimals <- if (length(scales) > 0) max(0, 1 - floor(log10(min(scales)))) else 2
  if (decimals > 6 || max(abs(values), 0, na.rm = TRUE) >= 1e9) {
    return(function(values) sprintf("%.2e", values))
  }
  # Adding zero takes the sign from a rounded -0.
  function(values) sprintf("%.*f", decimals, round(values, decimals) + 0)
}

horizon_table <- function(summary) {
  table <- summary$diagnostics
  tenths <- intersect(c("effective.periods", "first.stage.F", "weakest.F"), names(table))
  tenths <- Filter(function(name) !all(is.na(table[[name]])), tenths)
  table[tenths] <- lapply(table[tenths], sprintf, fmt = "%.1f")
  if (!isTRUE(all(summary$linearity$statistic == 0))) {
    table$p.linear <- format_p(summary$linearity$p.value[seq_len(nrow(table))])
  }
  table[c("singletons", if (length(summary$states) == 0) "weakest.F")] <- NULL
  table <- Filter(function(column) !all(is.na(column)), table)
  short <- c(effective.periods = "eff.periods", effective.clusters = "eff.clusters")
  table <- rename_columns(table, c(short, first.stage.F = "F"))
  within_width(table, spare = c("rmse", "units", "lag", "clusters"))
}

# The table less as many of its `spare` columns as keep it from wrapping.
within_width <- function(table, spare) {
  width <- function(name) max(nchar(c(name, format(table[[name]], digits = 3)))) + 1L
  for (name in spare) {
    if (sum(vapply(names(table), width, 0L)) >= getOption("width")) {
      table[[name]] <- NULL
    }
  }
  table
}

describe_verdict <- function(summary) {
  verdict <- summary$verdict
  p <- verdict$p.value
  if (verdict$method == "none") {
    return(verdict$reason)
  }
  paste0(
    if (p < 0.05) "No: linearity is rejected" else "Linearity is not rejected",
    " at 5% (p",
    if (p >= 0.001) " =",
    " ",
    sub("<", "< ", format_p(p)),
    " by the ",
    verdict$method,
    if (nrow(summary$linearity) > 1) ", jointly over the horizons",
    ").",
    if (verdict$method == "jackknife" && !summary$small_sample) {
      " The column p.linear uses the fit's own covariance, which rejects too often."
    }
  )
}

describe_shock <- function(shock) {
  paste0(
    sprintf(
      "Checks of `%s`: mean %.2g, s.d. %.3g, autocorrelation %s",
      shock$name,
      zapsmall(c(shock$mean, shock$sd))[1],
      shock$sd,
      describe_autocorrelation(shock)
    ),
    if (varies_within_periods(shock)) {
      sprintf("; %.3g%% of its variance is within periods", 100 * shock$within)
    },
    "."
  )
}

describe_autocorrelation <- function(shock) {
  if (is.null(shock$persistence)) {
    return(sprintf("%.2f", shock$autocorrelation))
  }
  values <- c(shock$persistence, shock$autocorrelation)
  described <- sprintf(c("%.2f within units", "%.2f in the periods' means"), values)
  paste(described[!is.na(values)], collapse = " and ")
}
