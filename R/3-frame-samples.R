# `subset`, `split` and `fsplit`: which rows are shock dates in each fit.

full_sample <- "Full sample"

# One entry for each fit to make, with its `label` and a function that gives the `picked` rows.
# The label is NULL without a split.
pick_samples <- function(arguments, scope) {
  picked <- evaluate_subset(arguments$subset, scope)
  note_times_as_numbers(arguments$subset, scope)
  whole <- function(label) list(label = label, picked = function() picked)
  given <- intersect(c("split", "fsplit"), names(arguments))
  if (length(given) == 0) {
    return(list(whole(NULL)))
  }
  if (length(given) == 2) {
    abort_sdlp("Give {.arg split} or {.arg fsplit}, not both.", "argument")
  }
  choices <- split_choices(arguments[[given]])
  parts <- split_variables(choices$split, scope, given)
  codes <- group_codes(values_of(parts))
  codes[!(picked %||% TRUE) | is.na(scope$panel$unit)] <- NA
  note_groups(codes, parts, scope$panel)
  rows <- example_rows(codes)
  rows <- rows[!is.na(rows)]
  if (length(rows) == 0) {
    abort_sdlp("{.arg {given}} is missing in every row in use.", "empty")
  }
  values <- lapply(values_of(parts), take_rows, rows)
  labels <- do.call(paste, c(lapply(values, value_labels), sep = "_"))
  labels <- make.unique(c(full_sample, labels))[-1]
  chosen <- intersect(do.call(order, values), which(chosen_samples(labels, choices)))
  check_limit(length(chosen), limits$samples, "samples in a split")
  part <- function(j) list(label = labels[j], picked = function() codes %in% codes[rows[j]])
  c(if (given == "fsplit") list(whole(full_sample)), lapply(chosen, part))
}

# `^` crosses variables, as among fixed effects. Read as arithmetic, `a + b` would merge samples.
split_variables <- function(split, scope, arg) {
  if (!rlang::is_formula(split)) {
    return(list(argument_variable(split, scope, arg)))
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
  formula_variables(split, scope, arg, "^")
}

# TRUE at the rows that `subset` picks, or NULL for all.
evaluate_subset <- function(subset, scope) {
  n <- scope$data$n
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
    return(replace(logical(n), subset, TRUE))
  }
  picked <- argument_variable(subset, scope, "subset")$value
  if (!is.logical(picked)) {
    abort_argument("subset", "a condition such as ~ year > 1990", picked)
  }
  !is.na(picked) & picked
}
