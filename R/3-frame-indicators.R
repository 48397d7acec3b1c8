# fixest's i(): an indicator for each value of a variable, alone or times a second variable.

evaluate_indicators <- function(expr, scope, env) {
  arguments <- match_indicators(expr)
  second <- arguments[["var"]]
  # The prefix "i." makes a factor of a numeric second variable.
  prefixed <- is.name(second) &&
    startsWith(key_name(second), "i.") &&
    !key_name(second) %in% names(scope$data$columns)
  if (prefixed) {
    second <- as.name(substring(key_name(second), 3))
  }
  written <- c(arguments[["factor_var"]], second)
  variables <- lapply(written, evaluate_one, scope, env, "argument of i()")
  crossed <- length(variables) == 2 && (prefixed || !is_stored_as_numbers(variables[[2]]$value))
  if (crossed && !prefixed) {
    check_source(variables[[2]])
  }
  choices <- arguments[setdiff(names(arguments), c("factor_var", "var"))]
  choices <- Filter(Negate(is.null), lapply(choices, formula_constant, env))
  if (!crossed && any(c("ref2", "keep2") %in% names(choices))) {
    abort_formula(
      "In {.code {deparse1(expr)}}, {.arg ref2} and {.arg keep2} need a second factor.",
      i = "Make one of a number with the prefix {.code i.}, as in {.code i(group, i.year)}."
    )
  }
  list(
    name = key_code(expr),
    kind = "indicators",
    variables = variables,
    crossed = crossed,
    choices = choices
  )
}

# The arguments of a call to i(), by name.
match_indicators <- function(expr) {
  signature <- function(factor_var, var, ref, keep, ref2, keep2) NULL
  arguments <- tryCatch(as.list(match.call(signature, expr))[-1], error = function(error) NULL)
  if (is.null(arguments[["factor_var"]])) {
    abort_formula(
      "{.code {deparse1(expr)}} is not supported.",
      i = "{.fn i} takes one or two variables, and {.arg {names(formals(signature))[-(1:2)]}}."
    )
  }
  # As in fixest, a constant in second place is the reference.
  if (length(all.vars(arguments[["var"]])) == 0 && is.null(arguments[["ref"]])) {
    names(arguments)[names(arguments) == "var"] <- "ref"
  }
  arguments
}

plan_indicators <- function(piece, usable, full) {
  factors <- seq_len(1 + piece$crossed)
  slope <- length(piece$variables) > length(factors)
  names <- names_of(piece$variables)
  present <- lapply(piece$variables[factors], present_categories, usable)
  codes <- function(piece) {
    codes <- Map(match, values_of(piece$variables[factors]), present)
    vctrs::new_data_frame(rlang::set_names(codes, factors))
  }
  spans_constant <- !slope && length(piece$choices) == 0
  drop_first <- spans_constant && !full
  # `ref = TRUE` stands for the first cell, unless TRUE is a value.
  if (rlang::is_bool(piece$choices[["ref"]]) && !is.logical(present[[1]])) {
    drop_first <- piece$choices[["ref"]]
    piece$choices[["ref"]] <- NULL
  }

  cells <- vctrs::vec_sort(vctrs::vec_unique(vctrs::vec_slice(codes(piece), usable)))
  if (drop_first) {
    cells <- vctrs::vec_slice(cells, -1)
  }
  chosen <- Map(chosen_values, present, c("", "2")[factors], list(piece))
  cells <- vctrs::vec_slice(cells, Reduce(`&`, Map(`[`, chosen, cells)))

  build <- function(piece) {
    rows <- codes(piece)
    cell <- vctrs::vec_match(rows, cells)
    height <- if (slope) as.double(piece$variables[[2]]$value) else 1
    height <- ifelse(vctrs::vec_detect_complete(rows), height, NA)
    labels <- Map(
      function(name, values, code) paste0(name, "::", value_labels(values)[code], recycle0 = TRUE),
      names[factors],
      present,
      cells
    )
    labels <- do.call(paste, c(unname(labels), if (slope) names[2], sep = ":", recycle0 = TRUE))
    stats::setNames(lapply(seq_len(nrow(cells)), function(j) height * (cell %in% j)), labels)
  }
  list(count = nrow(cells), build = build, spans_constant = spans_constant)
}

# Which of the `present` values `ref` and `keep` (or `ref2` and `keep2`) leave in.
chosen_values <- function(present, suffix, piece) {
  among <- function(arg) {
    wanted <- piece$choices[[paste0(arg, suffix)]]
    if (!is.null(wanted)) seq_along(present) %in% match_values(wanted, present, piece$name)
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
