# The classes of the conditions that `code` raises, from the `kind` in each call.
raised_classes <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  stems <- c(new_note = "note", warn_sdlp = "warning", abort_sdlp = "error")
  parts <- Filter(is.call, as.list(code))
  own <- if (rlang::is_call(code, names(stems))) {
    kind <- rlang::call_match(code, abort_sdlp, dots_env = emptyenv())$kind
    sprintf("sdlp_%s_%s", stems[[rlang::call_name(code)]], strings_in(kind))
  }
  c(own, unlist(lapply(parts, raised_classes)))
}

strings_in <- function(code) {
  if (is.function(code)) {
    strings_in(body(code))
  } else if (is.call(code) || is.list(code)) {
    unlist(lapply(as.list(code), strings_in), use.names = FALSE)
  } else if (is.character(code)) {
    code
  }
}

# The rows of the page's tables.
troubleshooting_rows <- function() {
  pages <- c(
    test_path("..", "..", "vignettes", "troubleshooting.Rmd"),
    system.file("doc", "troubleshooting.Rmd", package = "sdlp")
  )
  skip_if_not(any(file.exists(pages)), "The vignettes are not installed")
  text <- readLines(pages[file.exists(pages)][1])
  text[startsWith(text, "|")]
}

# A row's first cell has phrases, parted by semicolons. Code and an ellipsis stand for values.
phrases_of <- function(rows) {
  cells <- sub(" *(<br>|[|]).*", "", sub("^[|] *", "", rows))
  trimws(unlist(strsplit(cells, ";|`[^`]*`|\u2026")), whitespace = "[ ,:.]")
}

# The text of each object in the package. A long message is written as several strings.
all_templates <- function() {
  vapply(as.list(asNamespace("sdlp")), function(x) paste(strings_in(x), collapse = " "), "")
}

# A message's template as the user reads it, in the singular and in the plural.
wordings <- function(templates) {
  templates <- gsub("\\s+", " ", templates)
  singular <- gsub("\\{[?][^/}]*\\}", "", gsub("\\{[?]([^/}]*)/[^}]*\\}", "\\1", templates))
  plural <- gsub("\\{[?]([^}]*/)?([^/}]*)\\}", "\\2", templates)
  tolower(c(singular, plural))
}

test_that("the troubleshooting page has every note and warning, and no class that is gone", {
  rows <- troubleshooting_rows()
  listed <- unlist(regmatches(rows, gregexpr("sdlp_(note|warning|error)_\\w+", rows)))

  functions <- Filter(is.function, as.list(asNamespace("sdlp")))
  raised <- unique(unlist(lapply(lapply(functions, body), raised_classes)))
  expect_equal(setdiff(raised[!startsWith(raised, "sdlp_error")], listed), character())
  expect_equal(setdiff(listed, raised), character())
})

test_that("every phrase that the page tells users to search for is in a message", {
  phrases <- phrases_of(grep("sdlp_(note|warning|error)_", troubleshooting_rows(), value = TRUE))
  messages <- wordings(all_templates())
  is_said <- function(phrase) any(grepl(tolower(phrase), messages, fixed = TRUE))
  expect_gt(length(phrases), 50)
  expect_equal(Filter(Negate(is_said), phrases), character())
})
