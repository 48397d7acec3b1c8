# Text in any encoding, valid or not, and the ways in which it says "missing".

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
