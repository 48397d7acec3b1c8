# The right-hand side: the `s(state):shock` terms, and the controls.

parse_regressors <- function(expr, env) {
  protected <- protect_powers(expr)
  # terms() takes minutes over a million terms. The margin allows for repeats in the count.
  most <- most_terms(protected)
  if (most > 5 * limits$controls) {
    check_limit(most, limits$controls, "control columns")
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
  check_removals(protected)

  is_response <- function(term) length(term$variables) > 1 && any(is_sieve(term$variables))
  responses <- vapply(terms_list, is_response, NA)
  model <- list(terms = parse_terms(terms_list[responses], env))
  controls <- Reduce(code_shock_terms, model_shocks(model), terms_list[!responses])
  merged <- lapply(controls, note_merged, model$terms)
  model$controls <- controls[lengths(merged) == 0]
  model$notes <- c(note_arithmetic(protected), unlist(merged))
  model$intercept <- attr(terms, "intercept") == 1
  model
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
  paste(lapply(term$variables, code_of), collapse = ":")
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
  for (variable in Filter(is.call, variables)) {
    if (any(vapply(as.list(variable)[-1], has_call, NA, "i"))) {
      abort_formula(
        "{.fn i} cannot be used inside {.code {deparse1(variable)}}.",
        i = "It stands outermost, as in {.code i(l(group))}."
      )
    }
  }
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

# Each term is a parsed s() with its `shock` and a `label`.
parse_terms <- function(products, env) {
  if (length(products) == 0) {
    abort_formula(
      "The formula needs one {.code s(state):shock} term.",
      formula_shape,
      i = "For a response that does not depend on a state, write {.code s(1):shock}."
    )
  }
  terms <- lapply(products, parse_term, env)
  keys <- lapply(terms, function(term) c(sort(vapply(term$states, code_of, "")), term$shock))
  for (term in terms[duplicated(keys)]) {
    abort_formula(
      "The formula has {.code {term$label}} twice.",
      i = "To choose among sizes, give them together, as in {.code s(z, J = c(2, 5))}."
    )
  }
  terms
}

parse_term <- function(product, env) {
  variables <- product$variables
  sieve <- is_sieve(variables)
  if (length(variables) != 2 || all(sieve)) {
    abort_formula(
      "{.fn s} must multiply exactly one shock, unlike in {.code {term_label(product)}}.",
      i = "Put a further state inside {.fn s}, or a product of shocks inside {.fn I}."
    )
  }
  term <- parse_sieve(variables[sieve][[1]], env)
  term$shock <- variables[!sieve][[1]]
  states <- if (length(term$states) > 0) toString(lapply(term$states, code_of)) else "1"
  term$label <- sprintf("s(%s):%s", states, code_of(term$shock))
  term
}

model_shocks <- function(model) {
  unique(lapply(model$terms, `[[`, "shock"))
}

# The shock is already in its term, and so is its product with the states unless J can be 1.
note_merged <- function(control, terms) {
  spans <- function(term) {
    shock <- is_among(control$variables, list(term$shock))
    any(shock) && all(is_among(control$variables[!shock], if (!1 %in% term$J) term$states))
  }
  term <- Find(spans, terms)
  if (!is.null(term)) {
    new_note("{.code {term_label(control)}} is already part of {.code {term$label}}.", "merged")
  }
}
