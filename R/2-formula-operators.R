# R's formula operators, where terms() would read them as another model or take too long.

formula_operands <- function(expr) {
  if (rlang::is_call(expr, c("+", "-"))) signed_terms(expr) else as.list(expr)[-1]
}

# The variables and numbers that the formula's operators join.
formula_leaves <- function(expr) {
  if (!rlang::is_call(expr, formula_operators)) {
    return(list(expr))
  }
  flatten(lapply(formula_operands(expr), formula_leaves))
}

# An upper bound on the number of terms that `expr` expands to.
most_terms <- function(expr) {
  if (!rlang::is_call(expr, formula_operators)) {
    return(1)
  }
  counts <- vapply(formula_operands(expr), most_terms, 0)
  power <- if (length(expr) == 3 && is_whole(expr[[3]])) min(max(expr[[3]], 1), 100) else 1
  switch(
    function_name(expr),
    `:` = prod(counts),
    `*` = prod(counts + 1) - 1,
    `^` = sum(choose(counts[1], seq_len(power))),
    sum(counts)
  )
}

# R reads `w^2` and `(w - v)^2` as `w`. fixest reads the squares, which is what their user meant.
# Only the power of a plain sum keeps R's meaning, the sum's terms and their products.
protect_powers <- function(expr) {
  if (rlang::is_call(expr, c("+", "-"))) {
    return(join_terms(lapply(signed_terms(expr), protect_powers)))
  }
  if (!rlang::is_call(expr, formula_operators)) {
    return(expr)
  }
  if (!rlang::is_call(expr, "^")) {
    return(map_arguments(expr, protect_powers))
  }
  if (length(all.vars(expr[[3]])) > 0) {
    abort_formula(
      "{.code {deparse1(expr)}} crosses fixed effects: put it after {.code |}.",
      i = "If it is a power, wrap it in {.fn I}."
    )
  }
  if (is_crossing(expr)) map_arguments(expr, protect_powers) else call("I", expr)
}

is_crossing <- function(power) {
  terms <- signed_terms(without_parentheses(power[[2]]))
  is_term <- function(term) {
    all(vapply(operands_of(term, c(":", "*")), is_variable, NA))
  }
  length(terms) > 1 && all(names(terms) == "+") && all(vapply(terms, is_term, NA))
}

# terms() reads `w / v` as `w + w:v`, `w * w` as `w`, and `(w + v)^2` as `w * v`.
note_arithmetic <- function(expr) {
  if (!rlang::is_call(expr, formula_operators)) {
    return(NULL)
  }
  terms <- formula_operands(expr)
  ratio <- rlang::is_call(expr, "/") && !rlang::is_call(terms[[1]], c("factor", "as.factor", "i"))
  own <- if (rlang::is_call(expr, "^")) {
    new_note(
      c(
        "{.code {deparse1(expr)}} gives its terms and their products, as in {.fn lm}.",
        "For the power of the sum, which is how fixest reads it, wrap it in {.fn I}."
      ),
      "power"
    )
  } else if (ratio || rlang::is_call(expr, c("*", ":")) && identical(terms[[1]], terms[[2]])) {
    new_note(
      c(
        "{.code {code_of(expr)}} is read as in {.fn lm}, and not as arithmetic. For the",
        "{if (ratio) 'ratio' else 'square'}, wrap it in {.fn I}."
      ),
      "arithmetic"
    )
  }
  c(own, notes_of(terms, note_arithmetic))
}

# terms() passes over the removal of what is not there, so that `w - l(w)` would be `w`.
check_removals <- function(expr) {
  if (!rlang::is_call(expr, formula_operators)) {
    return(invisible())
  }
  terms <- formula_operands(expr)
  if (rlang::is_call(expr, c(":", "*", "/", "%in%"))) {
    lapply(terms, check_no_constant)
  }
  for (j in which(names(terms) == "-")) {
    earlier <- formula_leaves(join_terms(terms[seq_len(j - 1)]))
    removed <- Filter(is.language, formula_leaves(terms[[j]]))
    if (!all(is_among(removed, earlier))) {
      abort_formula(
        "{.code - {code_of(terms[[j]])}} would remove a term that the formula does not have.",
        i = "Wrap arithmetic in {.fn I}."
      )
    }
  }
  lapply(terms, check_removals)
}

# In a product, terms() reads `(w - 1):x` as `w:x` with no intercept, and `(1 + w):x` as `w:x`.
check_no_constant <- function(factor) {
  terms <- signed_terms(without_parentheses(factor))
  if (length(terms) > 1 && any(vapply(terms, identical, NA, 1))) {
    abort_formula(
      "In a product, {.code {code_of(factor)}} would be read without its 1.",
      i = "Wrap arithmetic in {.fn I}."
    )
  }
}
