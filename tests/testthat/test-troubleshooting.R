# The classes of the conditions that `code` raises, from the `kind` in each call.
raised_classes <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  stems <- c(new_note = "note", note_sdlp = "note", warn_sdlp = "warning", abort_sdlp = "error")
  parts <- Filter(is.call, as.list(code))
  own <- if (rlang::is_call(code, names(stems))) {
    kind <- rlang::call_match(code, abort_sdlp, dots_env = emptyenv())$kind
    sprintf("sdlp_%s_%s", stems[[rlang::call_name(code)]], strings_in(kind))
  }
  c(own, unlist(lapply(parts, raised_classes)))
}

strings_in <- function(code) {
  if (is.call(code)) {
    unlist(lapply(as.list(code), strings_in))
  } else if (is.character(code)) {
    code
  }
}

test_that("the troubleshooting page has every note and warning, and no class that is gone", {
  pages <- c(
    test_path("..", "..", "vignettes", "troubleshooting.Rmd"),
    system.file("doc", "troubleshooting.Rmd", package = "sdlp")
  )
  skip_if_not(any(file.exists(pages)), "The vignettes are not installed")
  text <- readLines(pages[file.exists(pages)][1])
  rows <- text[startsWith(text, "|")]
  listed <- unlist(regmatches(rows, gregexpr("sdlp_(note|warning|error)_\\w+", rows)))

  functions <- Filter(is.function, as.list(asNamespace("sdlp")))
  raised <- unique(unlist(lapply(lapply(functions, body), raised_classes)))
  expect_equal(setdiff(raised[!startsWith(raised, "sdlp_error")], listed), character())
  expect_equal(setdiff(listed, raised), character())
})
