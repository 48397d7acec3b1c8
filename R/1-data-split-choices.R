# fixest's `%keep%` and `%drop%`, which choose among the samples of a split.

# The `split` without these operators, and the values to `keep` and to `drop`.
split_choices <- function(split) {
  choices <- list()
  while (rlang::is_formula(split, lhs = FALSE)) {
    call <- without_parentheses(split[[2]])
    if (!rlang::is_call(call, c("%keep%", "%drop%"), n = 2)) {
      break
    }
    operator <- name_of(call[[1]])
    values <- tryCatch(eval(call[[3]], environment(split)), error = function(error) NULL)
    if (!is.atomic(values) || length(values) == 0 || anyNA(values)) {
      abort_sdlp(
        "{.code {operator}} needs values, such as {.code c(\"a\", \"b\")}, not
         {.code {code_of(call[[3]])}}.",
        "argument"
      )
    }
    choice <- gsub("%", "", operator, fixed = TRUE)
    choices[[choice]] <- c(choices[[choice]], as.list(values))
    split[[2]] <- call[[2]]
  }
  c(list(split = split), choices)
}

# Which of the samples' `labels` the `choices` leave.
chosen_samples <- function(labels, choices) {
  left <- labels
  if (!is.null(choices$keep)) {
    left <- unlist(lapply(choices$keep, matching_labels, labels, "%keep%"))
  }
  for (value in choices$drop) {
    left <- setdiff(left, matching_labels(value, unique(left), "%drop%"))
  }
  if (length(left) == 0) {
    abort_sdlp("{.code %drop%} leaves no sample.", "empty")
  }
  labels %in% left
}

# As in fixest, text is a label, the start of exactly one, or a regular expression after "@".
matching_labels <- function(value, labels, operator) {
  text <- as.character(value)
  if (text %in% labels) {
    return(text)
  }
  pattern <- startsWith(text, "@")
  found <- if (pattern) {
    matches <- function() grep(substring(text, 2), labels, perl = TRUE, value = TRUE)
    tryCatch(suppressWarnings(matches()), error = function(error) NULL)
  } else if (is.character(value)) {
    labels[startsWith(labels, text)]
  }
  if (length(found) == 0 || length(found) > 1 && !pattern) {
    abort_sdlp(
      c(
        "In {.code {operator}}, {.val {text}} matches {if (length(found) == 0) 'no' else
         'more than one'} sample.",
        i = "The samples are {.val {sort(labels)}}. Start with {.val @} for a regular expression."
      ),
      "argument"
    )
  }
  found
}
