# Notes on the values that name groups. Distinct values are distinct groups, as everywhere in R,
# but files often mean otherwise. Nothing is changed.

# For the `variables` (each a `name` and a `value`) that were crossed into `codes`. Rows outside
# the `panel` have no say.
note_groups <- function(codes, variables, panel) {
  doubtful <- Filter(function(x) is_text(x$value) || is.double(x$value), variables)
  rows <- if (length(doubtful) > 0) {
    example_rows(if (anyNA(panel$unit)) replace(codes, is.na(panel$unit), NA) else codes)
  }
  shared <- panel$shared_period
  c(
    notes_of(doubtful, function(x) note_labels(take_rows(x$value, rows[!is.na(rows)]), x$name)),
    if (!is.null(shared) && panel$time_name %in% vapply(variables, `[[`, "", "name")) {
      new_note(
        c(
          "{shared} in {.var {panel$time_name}} are one period, but count as two groups. For one",
          "group per period, give its rows the same {.var {panel$time_name}}."
        ),
        "labels"
      )
    }
  )
}

note_labels <- function(values, name) {
  values <- plain_column(values)
  if (!is_text(values)) {
    return(note_near_values(values, name))
  }
  labels <- unique(as.character(values))
  labels <- labels[!is.na(labels)]
  folded <- fold_labels(labels)
  blank <- if (!all(nzchar(folded))) {
    new_note(
      "Blank values of {.var {name}} count as one group. Set them to NA if they are missing.",
      "labels"
    )
  }
  twins <- note_twins(labels[nzchar(folded)], folded[nzchar(folded)], name)
  c(blank, twins, note_special_labels(labels, folded, name))
}

# Labels in one case and one Unicode form, with single plain spaces inside and none outside.
fold_labels <- function(labels, case = TRUE) {
  wide <- grepl("[^\\x01-\\x7f]", labels, perl = TRUE, useBytes = TRUE)
  if (any(wide)) {
    text <- labels[wide]
    # Text that is not UTF-8 most often comes from Windows.
    text <- ifelse(validUTF8(text), iconv(text, "UTF-8", "UTF-8"), iconv(text, "latin1", "UTF-8"))
    # In one call, the compatibility mapping keeps accented capitals from being folded.
    text <- utf8::utf8_normalize(text, map_compat = TRUE, map_quote = TRUE, remove_ignorable = TRUE)
    labels[wide] <- utf8::utf8_normalize(text, map_case = case)
  }
  if (case) {
    labels[!wide] <- tolower(labels[!wide])
  }
  spaced <- wide | grepl("[\\t-\\r]|^ | $|  ", labels, perl = TRUE, useBytes = TRUE)
  labels[spaced] <- trimws(gsub("[\\h\\v]+", " ", labels[spaced], perl = TRUE))
  labels
}

note_twins <- function(labels, folded, name) {
  bare <- folded
  marked <- grepl("[\\x01-\\x1f<&*\"']", labels, perl = TRUE, useBytes = TRUE)
  unmarked <- gsub(markup_pattern, "", labels[marked], perl = TRUE, useBytes = TRUE)
  bare[marked] <- fold_labels(unmarked)
  bare <- gsub(punctuation_pattern, "", bare, perl = TRUE)[match(folded, folded)]
  first <- match(bare, bare, incomparables = "")
  # "New York" is a twin of "NewYork", but "1 11" is none of "11 1".
  joined <- match(gsub(" ", "", bare, fixed = TRUE), bare, incomparables = "")
  first <- ifelse(is.na(joined), first, joined)
  twins <- which(first != seq_along(first))
  if (length(twins) == 0) {
    return(NULL)
  }
  # The same pair is shown in whatever order the labels come, so that the note is given once.
  involved <- c(twins, first[twins])
  involved <- involved[order(enc2utf8(quote_text(labels[involved])), method = "radix")]
  pair <- labels[unique(involved[first[involved] == first[involved[1]]])[1:2]]
  pair <- pair[order(nchar(pair, "bytes"))]
  new_note(
    c(
      "{show_twins(pair)} in {.var {name}} differ only by {cause[1]}, and count as two groups.",
      if (length(twins) > 1) "In all, {show_count(length(twins))} labels have such a twin.",
      "If they are one, {cause[2]}."
    ),
    "labels",
    .envir = rlang::env(cause = twin_cause(pair))
  )
}

# What copying leaves: tags, colour codes, emphasis, quotes, and a second line or cell.
markup_pattern <- "<[^<>]+>|&nbsp;|\\x1b\\[[0-9;]*m|^[*\"']+|[*\"']+$|(?s)(?<=\\S)[\\t\\r\\n].*"

# Stops after a word, and the dash or space between two, as in "Corp.", "A, Inc" and "Coca-Cola".
# Marks beside digits, and the signs of ratings such as "A-", tell labels apart.
punctuation_pattern <- "(?<=\\pL)(?:[-.,;' ]+(?=\\pL)|[.,;']+(?![0-9]))"

# What tells two labels apart, and the remedy.
twin_cause <- function(pair) {
  same <- function(text) text[1] == text[2]
  bare <- function(text) gsub(" ", "", text, fixed = TRUE, useBytes = TRUE)
  folded <- bare(fold_labels(pair))
  if (!same(folded) && same(gsub("[-.,;]", "", folded))) {
    c("punctuation", "spell them alike")
  } else if (!same(folded)) {
    c("stray marks or text", "spell them alike")
  } else if (!same(bare(fold_labels(pair, case = FALSE)))) {
    c("letter case", "use `toupper()`")
  } else if (same(gsub("^\\s+|\\s+$", "", pair, perl = TRUE, useBytes = TRUE))) {
    c("spaces", "use `trimws()`")
  } else if (same(gsub("[^!-~]", "", pair, perl = TRUE, useBytes = TRUE))) {
    c("spaces or special characters", "spell them alike")
  } else {
    c("their Unicode form", "use `utf8::utf8_normalize()`")
  }
}

# Twins may look the same, so accents that stand alone and unusual spaces are written as codes.
show_twins <- function(pair) {
  hidden <- validUTF8(pair)
  text <- iconv(pair[hidden], "UTF-8", "UTF-8")
  hidden[hidden] <- grepl("(?! )[\\p{M}\\p{Z}\\p{Cf}]", text, perl = TRUE)
  quote_text(replace(pair, hidden, iconv(pair[hidden], "UTF-8", "ASCII", sub = "Unicode")))
}

total_pattern <- local({
  whole <- paste0(
    "(all|economy|sample|world|firms|banks|countries|states|regions|counties|industries|",
    "industry|sectors|units|households|groups|ages|private|nonfarm|us|general)"
  )
  paste0(
    "^\\W*((grand |sub-? ?)?totals?|totale|gesamt|insgesamt|all|sum|average|mean|overall|",
    "aggregate|world|(total|all),? \\(?",
    whole,
    "|.+[ :-]total)\\W*$"
  )
})

# Labels that name a sum of the other groups, or no group.
note_special_labels <- function(labels, folded, name) {
  total <- grepl(total_pattern, folded, perl = TRUE)
  absent <- folded %in% setdiff(missing_markers, c("", "none")) | grepl("^-9{2,}$", folded)
  if (!any(total | absent)) {
    return(NULL)
  }
  # Among tickers and country codes, ALL is Allstate and NA is Namibia.
  code <- grepl("^[A-Z][A-Z0-9]{0,3}([-.][A-Z])?$", labels, useBytes = TRUE)
  plain <- !code | mean(code) < 0.8
  totals <- if (any(total & plain) && mean(total) <= 0.5) {
    new_note(
      c(
        "{quote_text(min(labels[total & plain]))} in {.var {name}} counts as a group like any",
        "other. Drop its rows if they sum up the others."
      ),
      "totals"
    )
  }
  codes <- if (any(absent & plain)) {
    new_note(
      c(
        "{quote_text(min(labels[absent & plain]))} in {.var {name}} counts as a group. Set it to",
        "NA if it stands for a missing value."
      ),
      "codes"
    )
  }
  c(totals, codes)
}

# For a state that would have few values, but for rounding.
note_rounded <- function(value, name) {
  if (is.double(value) && vctrs::vec_unique_count(value[glance_rows(length(value), 500)]) <= 50) {
    note_near_values(value, name)
  }
}

# Numbers such as 0.3 and 0.1 * 3. Among few values, single precision's error counts as well.
note_near_values <- function(values, name) {
  if (!is.double(values) || is.object(values)) {
    return(NULL)
  }
  values <- unique(values)
  values <- sort(values[is.finite(values)])
  if (all(values == round(values))) {
    return(NULL)
  }
  gap <- diff(values)
  spread <- sum(gap)
  error <- abs(values[-1]) * if (length(values) <= 100) 2e-7 else 1e-14
  near <- which(gap <= pmax(pmin(error, 1e-5 * spread), 1e-15 * abs(values[-1]), 1e-15 * spread))
  if (length(near) > 0) {
    new_note(
      c(
        "{sprintf('%.17g', values[near[1] + 0:1])} in {.var {name}} differ only by rounding, and",
        "count as two values. If they are one, use {.fn round}."
      ),
      "labels"
    )
  }
}
