# `subset`, `split` and `fsplit`: which rows are shock dates in each fit.

full_sample <- "Full sample"

# One entry for each fit to make, with its `label` and the `key` of its rows in the `split`. Without
# a split both are NULL.
list_samples <- function(split) {
  if (is.null(split)) {
    return(list(list()))
  }
  rows <- example_rows(split$codes)
  if (length(rows) == 0) {
    abort_sdlp("{.arg {split$arg}} is missing in every row in use.", "empty")
  }
  values <- lapply(labels_of(split$variables), take_rows, rows)
  labels <- do.call(paste, c(lapply(values, value_labels), sep = "_"))
  labels <- make.unique(c(full_sample, labels))[-1]
  chosen <- intersect(do.call(order, values), which(chosen_samples(labels, split$choices)))
  check_limit(length(chosen), limits$samples, "samples in a split")
  samples <- lapply(chosen, function(j) list(label = labels[j], key = split$keys[j]))
  c(if (split$arg == "fsplit") list(list(label = full_sample)), samples)
}

# TRUE at the `evaluated` rows that are in a `sample`, or NULL for all.
in_sample <- function(evaluated, sample) {
  split <- evaluated$split
  if (is.null(sample$key)) {
    return(evaluated$picked$value)
  }
  split$codes %in% which(split$keys == sample$key)
}

# The `variables` of a split, the `codes` of their values at the rows that are `picked`, and for
# each code a key that is the same in any rows. NULL without a split.
evaluate_split <- function(inputs, chunk, picked) {
  arg <- intersect(c("split", "fsplit"), names(inputs))
  if (length(arg) == 0) {
    return(NULL)
  }
  if (length(arg) == 2) {
    abort_sdlp("Give {.arg split} or {.arg fsplit}, not both.", "argument")
  }
  choices <- split_choices(inputs[[arg]])
  variables <- split_variables(choices$split, chunk, arg)
  values <- lapply(variables, function(variable) variable$stored %||% variable$value)
  codes <- group_codes(values)
  codes <- compact_codes(replace(codes, !(picked %||% TRUE) | is.na(chunk$panel$unit), NA))
  keys <- value_keys(values, example_rows(codes))
  list(arg = arg, choices = choices, variables = variables, codes = codes, keys = keys)
}

# Text that tells the combinations of `values` apart at `rows`, in any chunk.
value_keys <- function(values, rows) {
  text <- function(value) {
    key <- as_key(take_rows(value, rows))
    if (is.character(key)) key else sprintf("%.17g", key + 0)
  }
  do.call(paste, c(lapply(unname(values), text), sep = "\r"))
}

# `^` crosses variables, as among fixed effects. Read as arithmetic, `a + b` would merge samples.
split_variables <- function(split, chunk, arg) {
  if (!rlang::is_formula(split)) {
    return(list(argument_variable(split, chunk, arg)))
  }
  parts <- bare_operands(rlang::f_rhs(split), "^")
  if (!all(vapply(parts, is_variable, NA))) {
    abort_sdlp(
      c(
        "{.code {arg} = {deparse1(split)}} is not supported.",
        i = "Cross variables with {.code ^}, and wrap arithmetic in {.fn I}."
      ),
      "argument"
    )
  }
  formula_variables(split, chunk, arg, "^")
}

# A variable that is TRUE at the rows that `subset` picks, or NULL for all.
evaluate_subset <- function(subset, chunk) {
  n <- chunk$data$n
  if (is.null(subset)) {
    return(NULL)
  }
  if (is.numeric(subset)) {
    places <- length(subset) <= n &&
      is_whole(subset) &&
      all(abs(subset) <= n & subset * subset[1] > 0)
    if (length(subset) > 0 && (!places || anyDuplicated(subset))) {
      abort_argument("subset", "a condition, or distinct row numbers of `data`", subset)
    }
    return(list(value = replace(logical(n), subset, TRUE)))
  }
  picked <- argument_variable(subset, chunk, "subset")
  if (!is.logical(picked$value)) {
    abort_argument("subset", "a condition such as ~ year > 1990", picked$value)
  }
  list(value = !is.na(picked$value) & picked$value, notes = picked$notes)
}
