# fixest's i(): an indicator for each value of a variable, alone or times a second variable.

# Whether the last input multiplies the indicators of the others.
has_slope <- function(component, variables) {
  if (is.na(component$slope)) is_stored_as_numbers(variables[[2]]$value) else component$slope
}

check_indicators <- function(component, variables) {
  last <- variables[[length(variables)]]
  if (isTRUE(component$slope)) {
    control_numbers(last)
  } else if (is.na(component$slope)) {
    check_origin(last)
  }
  crossed <- length(variables) == 2 && !has_slope(component, variables)
  if (!crossed && any(c("ref2", "keep2") %in% names(component$choices))) {
    abort_formula(
      "In {.code {component$name}}, {.arg ref2} and {.arg keep2} need a second factor.",
      i = "Make one of a number with the prefix {.code i.}, as in {.code i(group, i.year)}."
    )
  }
}

# A column for each of the `cells`, which are places among each factor's `present` values.
plan_indicators <- function(component, variables, usable, full) {
  slope <- has_slope(component, variables)
  factors <- unname(variables[seq_len(length(variables) - slope)])
  present <- lapply(labels_of(factors), present_values, usable)
  spans_constant <- !slope && length(component$choices) == 0
  drop_first <- spans_constant && !full
  # `ref = TRUE` stands for the first cell, unless TRUE is a value.
  if (rlang::is_bool(component$choices[["ref"]]) && !is.logical(present[[1]])) {
    drop_first <- component$choices[["ref"]]
    component$choices[["ref"]] <- NULL
  }

  cells <- vctrs::vec_sort(vctrs::vec_unique(vctrs::vec_slice(row_cells(factors, present), usable)))
  if (drop_first) {
    cells <- vctrs::vec_slice(cells, -1)
  }
  chosen <- Map(chosen_values, present, c("", seq_along(present)[-1]), list(component))
  cells <- vctrs::vec_slice(cells, Reduce(`&`, Map(`[`, chosen, cells)))

  if (isTRUE(component$slope)) {
    hint <- slopes_hint(component$name)
    check_limit(nrow(cells), limits$controls, "control columns", hint)
    check_limit(
      nrow(cells) * as.double(length(usable)),
      limits$slope_cells,
      "rows times varying slopes",
      hint
    )
  }

  label <- function(factor, values, code) {
    paste0(factor$name, "::", value_labels(values)[code], recycle0 = TRUE)
  }
  labels <- c(Map(label, factors, present, cells), if (slope) variables[[length(variables)]]$name)
  list(
    kind = "indicators",
    names = do.call(paste, c(labels, sep = ":", recycle0 = TRUE)),
    present = present,
    cells = cells,
    slope = slope,
    spans_constant = spans_constant
  )
}

slopes_hint <- function(name) {
  paste(
    sprintf("`%s` needs a column for each group's slope. Give the slopes to broader groups.", name),
    "Any number can be absorbed for one set of groups within units, with their effects: `id[time]`."
  )
}

row_cells <- function(factors, present) {
  key_table(Map(match, labels_of(factors), present))
}

build_indicators <- function(plan, variables) {
  rows <- row_cells(variables[seq_along(plan$present)], plan$present)
  cell <- vctrs::vec_match(rows, plan$cells)
  cell[is.na(cell)] <- 0L
  height <- if (plan$slope) as.double(control_numbers(variables[[length(variables)]])) else 1
  height <- ifelse(vctrs::vec_detect_complete(rows), height, NA)
  lapply(seq_len(nrow(plan$cells)), function(j) height * (cell == j))
}

# Which of the `present` values `ref` and `keep` (or `ref2` and `keep2`) leave in.
chosen_values <- function(present, suffix, component) {
  among <- function(arg) {
    wanted <- component$choices[[paste0(arg, suffix)]]
    if (!is.null(wanted)) seq_along(present) %in% match_values(wanted, present, component$name)
  }
  (among("keep") %||% rep(TRUE, length(present))) & !(among("ref") %||% FALSE)
}

# Numbers are matched by value, and anything else as it is written.
match_values <- function(wanted, present, name) {
  places <- if (is.numeric(wanted) && is.numeric(present)) {
    match(wanted, present)
  } else {
    match(as.character(wanted), as.character(present))
  }
  for (value in as.character(wanted)[is.na(places)]) {
    abort_formula(
      "In {.code {name}}, {.val {value}} is not a value of the rows in use.",
      suggest_name(value, as.character(present))
    )
  }
  places
}
