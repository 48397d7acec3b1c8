# Setting a table's text, so that it reads the same in every format.

# Calls modelsummary with `arguments`. `spans` has `titles` to set above groups of `columns`, and
# the last `ruled` rows get a rule above them.
#
# modelsummary leaves panels' titles and LaTeX's `<` and `>` as they are, and escapes nothing if the
# format is not yet known. So its usual tables are escaped here, when they are written.
typeset_table <- function(arguments, spans, ruled) {
  output <- arguments[["output"]] %||% "default"
  to_file <- output != "data.frame" && grepl(".", output, fixed = TRUE)
  table <- do.call(modelsummary::modelsummary, replace(arguments, "escape", FALSE))
  if (inherits(table, "tinytable")) {
    table <- with_spans(table, spans)
    if (!is.null(arguments[["shape"]])) {
      table <- tinytable::style_tt(table, i = "groupi", line = "t", line_width = 0.05)
    }
    if (ruled > 0) {
      table <- tinytable::style_tt(table, nrow(table) - ruled, line = "b", line_width = 0.05)
    }
    if (!isFALSE(arguments[["escape"]])) {
      table <- as_plain_text(table, word = grepl("[.]docx?$", output))
    }
    if (to_file) {
      tinytable::save_tt(table, output, overwrite = TRUE)
    }
  } else if (!is.data.frame(table)) {
    # Other packages' tables are escaped in their own way.
    table <- do.call(modelsummary::modelsummary, arguments)
  }
  if (to_file) invisible(table) else table
}

# The user's own arguments may have added columns, which the spans do not allow for.
with_spans <- function(table, spans) {
  owners <- rep(seq_along(spans$titles), each = length(spans$columns))
  if (is.null(spans) || ncol(table) != 1 + length(owners)) {
    return(table)
  }
  names(table) <- c(" ", rep(spans$columns, length(spans$titles)))
  places <- stats::setNames(split(1 + seq_along(owners), owners), spans$titles)
  tinytable::group_tt(table, j = places)
}

# A `word` file is written by way of markdown, which otherwise stays in ASCII.
as_plain_text <- function(table, word) {
  table <- tinytable::format_tt(table, fn = latex_text, output = "latex")
  for (format in c("html", "typst", if (word) "markdown")) {
    table <- tinytable::format_tt(table, fn = with_minus, escape = TRUE, output = format)
  }
  table
}

# A hyphen is a minus before a number, unless it joins a word or number to it. The `t` of a date is
# no such word.
with_minus <- function(text) {
  gsub("(?:(?<![[:alnum:]-])|(?<=\\bt))-(?=[.]?[0-9])", "\u2212", text, perl = TRUE)
}

latex_symbols <- stats::setNames(
  c(
    c("\\textbackslash{}", "\\textasciitilde{}", "\\textasciicircum{}", "\\textbar{}"),
    c("\\&", "\\%", "\\$", "\\#", "\\_", "\\{", "\\}"),
    c("$<$", "$>$", "$-$", "$\\times$", "$\\leq$", "$\\geq$")
  ),
  c(
    c("\\", "~", "^", "|"),
    c("&", "%", "$", "#", "_", "{", "}"),
    c("<", ">", "\u2212", "\u00d7", "\u2264", "\u2265")
  )
)

# Plain text as LaTeX, apart from the numbers that modelsummary has set in `\num{}`.
latex_text <- function(text) {
  escape <- function(plain) {
    symbols <- strsplit(with_minus(plain), "")
    vapply(symbols, function(symbols) paste(renamed(symbols, latex_symbols), collapse = ""), "")
  }
  known <- !is.na(text)
  numbers <- gregexpr("\\\\num\\{[^{}]*\\}", text[known])
  plain <- regmatches(text[known], numbers, invert = TRUE)
  regmatches(text[known], numbers, invert = TRUE) <- lapply(plain, escape)
  text
}
