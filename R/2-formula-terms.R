# The right-hand side's terms: the one response, and the controls.

parse_regressors <- function(expr, env) {
  protected <- protect_powers(expr)
  # terms() takes minutes over a million terms. The margin allows for repeats in the count.
  if (most_terms(protected) > 5 * limits$controls) {
    check_limit(most_terms(protected), limits$controls, "control columns")
  }
  terms <- tryCatch(
    stats::terms(rlang::new_formula(NULL, protected, env)),
    error = function(error) {
      problem <- "Cannot read the formula's {.code {deparse1(expr)}}."
      abort_sdlp(c(problem, i = "Wrap arithmetic in {.fn I}."), "formula", parent = error)
    }
  )
  variables <- as.list(attr(terms, "variables"))[-1]
  coding <- attr(terms, "factors")
  term <- function(j) {
    list(variables = variables[coding[, j] > 0], all_levels = coding[coding[, j] > 0, j] == 2)
  }
  terms_list <- lapply(seq_along(attr(terms, "term.labels")), term)
  check_variables(variables, terms_list, env)

  is_response <- function(term) length(term$variables) > 1 && any(is_sieve(term$variables))
  responses <- vapply(terms_list, is_response, NA)
  model <- parse_response(terms_list[responses], env)
  controls <- code_shock_terms(terms_list[!responses], model$shock)
  model$controls <- Filter(function(term) !is_merged(term, model), controls)
  model$intercept <- attr(terms, "intercept") == 1
  model
}

# An upper bound on the number of terms that `expr` expands to.
most_terms <- function(expr) {
  if (!rlang::is_call(expr, formula_operators)) {
    return(1)
  }
  counts <- vapply(as.list(expr)[-1], most_terms, 0)
  power <- if (length(expr) == 3 && is_whole(expr[[3]])) min(max(expr[[3]], 1), 100) else 1
  switch(
    function_name(expr),
    `:` = prod(counts),
    `*` = prod(counts + 1) - 1,
    `^` = sum(choose(counts[1], seq_len(power))),
    sum(counts)
  )
}

# In `factor:shock` the factor keeps all its levels unless the shock is also a term. terms() takes
# an earlier `s(z):shock` for that term, so the order of the terms would change what g means.
code_shock_terms <- function(terms, shock) {
  is_shock <- function(term) vapply(term$variables, identical, NA, shock)
  bare <- any(vapply(terms, function(term) all(is_shock(term)), NA))
  lapply(terms, function(term) {
    if (length(term$variables) == 2 && any(is_shock(term))) {
      term$all_levels[!is_shock(term)] <- !bare
    }
    term
  })
}

is_sieve <- function(variables) {
  vapply(variables, is_special, NA, "s")
}

term_label <- function(term) {
  paste(lapply(term$variables, key_code), collapse = ":")
}

# In a formula R reads `w^2` as `w`. fixest reads the square, which is what its user meant.
protect_powers <- function(expr) {
  if (!rlang::is_call(expr, formula_operators)) {
    return(expr)
  }
  if (rlang::is_call(expr, "^") && is_variable(without_parentheses(expr[[2]]))) {
    if (!is.numeric(expr[[3]])) {
      abort_formula("{.code {deparse1(expr)}} crosses fixed effects: put it after {.code |}.")
    }
    return(call("I", expr))
  }
  as.call(c(expr[[1]], lapply(as.list(expr)[-1], protect_powers)))
}

check_variables <- function(variables, terms, env) {
  for (variable in variables) {
    if (rlang::is_call(variable, c("|", "~"))) {
      abort_formula(
        "{.code ({deparse1(variable)})} is not supported in the formula.",
        formula_shape
      )
    }
  }
  lapply(variables[!is_sieve(variables)], check_no_sieve)
  lapply(variables, check_outermost_indicators)
  removed <- length(unique(unlist(lapply(terms, `[[`, "variables")))) < length(variables)
  if (removed && any(lengths(lapply(variables, expand_lags, env)) > 1)) {
    abort_formula("Removing a term with {.code -} is not supported beside a vector of lags.")
  }
}

check_no_sieve <- function(expr) {
  if (has_call(expr, "s")) {
    abort_formula(
      "{.fn s} cannot be used in {.code {deparse1(expr)}}.",
      i = "It stands on the right-hand side, outermost, as in {.code s(l(z)):x}."
    )
  }
}

check_outermost_indicators <- function(expr) {
  if (is.call(expr) && any(vapply(as.list(expr)[-1], has_call, NA, "i"))) {
    abort_formula(
      "{.fn i} cannot be used inside {.code {deparse1(expr)}}.",
      i = "It stands outermost, as in {.code i(l(group))}."
    )
  }
}

parse_response <- function(terms, env) {
  if (length(terms) == 0) {
    abort_formula("The formula needs one {.code s(state):shock} term.", formula_shape)
  }
  if (length(terms) > 1) {
    abort_formula(
      "The formula can have one {.code s(state):shock} term, but has
       {.code {vapply(terms, term_label, '')}}.",
      i = "For two states write {.code s(z1, z2):shock}; for two shocks make two fits."
    )
  }
  variables <- terms[[1]]$variables
  if (length(variables) != 2 || all(is_sieve(variables))) {
    abort_formula(
      "{.fn s} must multiply exactly one shock, unlike in {.code {term_label(terms[[1]])}}.",
      i = "Put a further state inside {.fn s}, or a product of shocks inside {.fn I}."
    )
  }
  list(
    response = parse_sieve(variables[is_sieve(variables)][[1]], env),
    shock = variables[!is_sieve(variables)][[1]]
  )
}

# The shock, alone or times states, is already in the sieve.
is_merged <- function(term, model) {
  shock <- vapply(term$variables, identical, NA, model$shock)
  merged <- any(shock) && all(term$variables[!shock] %in% model$response$states)
  if (merged) {
    note_sdlp("{.code {term_label(term)}} is already part of the {.fn s} term.", "merged")
  }
  merged
}
