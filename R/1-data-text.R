# Text in any encoding, valid or not, the ways in which it says "missing", and numbers that were
# read as text.

missing_markers <- c(
  c("", ".", "..", "...", "-", "--", "?"),
  c("na", "n/a", "n.a.", "n.a", "<na>", "nan", "nat", "null", "none", "missing"),
  c("#n/a", "#na", "#value!", "#div/0!", "#num!", "#ref!")
)

# Text that regular expressions accept whatever its encoding, valid or not.
as_ascii <- function(text) {
  trimws(iconv(text, "latin1", "ASCII", sub = "?"))
}

# Empty, or only spaces: plain, no-break (in UTF-8 or Latin-1) or of zero width.
is_blank <- function(labels) {
  spaces <- "^(?:[ \\t\\r\\n]|\\xc2?\\xa0|\\xe2\\x80[\\x80-\\x8b\\xaf]|\\xe3\\x80\\x80)*$"
  grepl(spaces, labels, perl = TRUE, useBytes = TRUE)
}

check_not_text_numbers <- function(x, name) {
  if (!is_text(x)) {
    return(invisible(x))
  }
  labels <- if (is.factor(x)) levels(x) else unique(as.vector(unclass(x)))
  labels <- labels[!is.na(labels)]
  text <- tolower(as_ascii(labels))
  if (!holds_numbers(text, is.factor(x))) {
    return(invisible(x))
  }
  unreadable <- is.na(suppressWarnings(as.numeric(text))) & nzchar(text)
  abort_sdlp(
    c(
      "{.var {name}} holds numbers read as text, such as {offender}.",
      i = "Convert it to numbers, or read the file again with the right {.arg dec} and
           {.arg na.strings}.",
      i = if (is.factor(x)) {
        "If these are categories, give them labels that are not numbers."
      } else {
        "If these are categories, wrap it in {.fn factor}."
      }
    ),
    "text",
    .envir = rlang::env(offender = quote_text(c(labels[unreadable], labels[nzchar(text)])[1]))
  )
}

holds_numbers <- function(text, is_factor) {
  # A "?" is a byte outside ASCII: a currency sign, a typeset minus, a narrow space.
  number <- grepl("^[-+(<>$? ]*[.,]?[0-9]([0-9.,'? ]*[0-9.])?(e[-+]?[0-9]+)?[-%$)? ]*$", text) |
    grepl("^[-+$?]*[0-9]+[.,][0-9]+ ?[a-z]{1,3}$", text) # with a unit, as in "1.5bn"
  marker <- text %in% missing_markers
  if (sum(number) <= sum(!number & !marker)) {
    return(FALSE)
  }
  if (!is_factor) {
    padded_codes <- all(grepl("^[0-9]+$", text[number])) && any(grepl("^0[0-9]", text))
    return(!padded_codes)
  }
  # A factor is taken at its word, unless its levels show why they failed to be read as numbers.
  spoilt <- any(marker & nzchar(text)) || (length(text) > 20 && any(grepl("[^-+.0-9e]", text)))
  any(grepl("[0-9],[0-9]", text[number])) || (spoilt && any(grepl("\\.[0-9]", text[number])))
}
