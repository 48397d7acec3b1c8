#' Print and summarise a fit
#'
#' `print()` spells out the regression and its timing. `summary()` adds the response at five
#' percentiles of the state, the sample at each horizon, checks of the shock, the fit's notes,
#' and the answer to whether a linear interaction is enough (from [sdlp_test()]).
#'
#' @param x,object The result of [sdlp()].
#' @param ... For `summary()`, must be empty.
#'
#' @return `summary()` gives a list with the data frames `responses` (from [tidy.sdlp()]),
#'   `diagnostics`, `linearity` and `dropped` (rows lost, by cause), the `shock`'s checks, and the
#'   `notes`. For several fits, a list of these.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' fit
#' summary(fit)
#' @export
summary.sdlp <- function(object, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  structure(
    list(
      description = describe_fit(fit),
      responses = tidy(fit, conf.int = TRUE),
      points = typical_points(fit)$terms,
      diagnostics = sdlp_diagnostics(fit),
      linearity = sdlp_test(fit, "linear"),
      dropped = fit$dropped,
      shock = c(name = checked_shock(fit), fit$shock),
      notes = unname(fit$notes),
      states = state_names(fit),
      reference = reference_label(fit),
      vcov = fit$settings$vcov
    ),
    class = "summary.sdlp"
  )
}

#' @rdname summary.sdlp
#' @export
print.sdlp <- function(x, ...) {
  print_description(describe_fit(check_fit(x)))
  cat("\n")
  print_table(sdlp_diagnostics(x)[c("horizon", "J", "nobs", "units", "periods", "lag")])
  invisible(x)
}

#' @export
print.sdlp_multi <- function(x, ...) {
  cat(length(x), "fits\n")
  print_each(x)
}

#' @export
summary.sdlp_multi <- function(object, ...) {
  structure(lapply(each_fit(object), summary, ...), class = "summary.sdlp_multi")
}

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
  print(noquote(response_matrix(x$responses, x$points)), right = TRUE)
  cat("\n")
  print_table(horizon_table(x))
  print_paragraph("Is a linear interaction enough? ", linearity_verdict(x))
  print_paragraph(describe_shock(x$shock))
  if (nrow(x$dropped) > 0) {
    print_paragraph("Rows dropped: ", describe_dropped(x$dropped), ".")
  }
  for (note in x$notes[!startsWith(as.character(x$notes), "Rows dropped")]) {
    print_paragraph("Note: ", note)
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
    "Response to a unit shock by ",
    summary$states[1],
    if (length(held) > 0) paste(" at", toString(held)),
    if (!is.null(summary$reference)) paste(", minus", summary$reference),
    " (standard errors):"
  )
}

# A column for each state. Under a percentile stands its value, and then for each horizon a row of
# estimates and one of standard errors, with their decimal points in line.
response_matrix <- function(responses, points) {
  typical_errors <- tapply(responses$std.error, responses$horizon, stats::median, na.rm = TRUE)
  digits <- common_digits(c(responses$estimate, responses$std.error), typical_errors)
  cell <- function(text) matrix(text, length(points))
  cells <- rbind(
    cell(paste0(digits(responses$estimate), " ")),
    cell(paste0("(", digits(responses$std.error), ")"))
  )
  cells <- matrix(cells, ncol = length(points), byrow = TRUE)
  dimnames(cells) <- list(
    c(rbind(paste("h =", unique(responses$horizon)), "")),
    paste0(points, " ")
  )
  states <- responses$state[seq_along(points)]
  if (identical(points, paste0("p", typical_percentiles)) && is.numeric(states)) {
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
  table$effective.periods <- sprintf("%.1f", table$effective.periods)
  table$p.linear <- format_p(summary$linearity$p.value[seq_len(nrow(table))])
  names(table) <- sub("effective", "eff", names(table))
  table[names(table) != "singletons"]
}

linearity_verdict <- function(summary) {
  tests <- summary$linearity
  p <- tests$p.value[nrow(tests)]
  if (is.na(p) || all(tests$statistic == 0)) {
    return("There is nothing to test: this fit cannot depart from it.")
  }
  paste0(
    if (p < 0.05) "No: linearity is rejected" else "Linearity is not rejected",
    " at 5% (p",
    if (p >= 0.001) " =",
    " ",
    sub("<", "< ", format_p(p)),
    if (nrow(tests) > 1) ", jointly over the horizons",
    ").",
    if (summary$vcov == "hac" && p < 0.05) {
      " This covariance rejects too often; confirm with vcov = \"jackknife\"."
    }
  )
}

describe_shock <- function(shock) {
  paste0(
    sprintf(
      "Checks of `%s`: mean %.2g, s.d. %.3g, autocorrelation %.2f",
      shock$name,
      zapsmall(c(shock$mean, shock$sd))[1],
      shock$sd,
      shock$autocorrelation
    ),
    if (varies_within_periods(shock)) {
      sprintf("; %.3g%% of its variance is within periods", 100 * shock$within)
    },
    "."
  )
}
