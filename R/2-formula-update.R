# Changing a formula, as update() does.

update_formula <- function(formula, change) {
  if (!inherits(change, "formula")) {
    abort_argument("formula.", "a formula such as . ~ . + w", change)
  }
  old <- formula_parts(formula)
  new <- lapply(formula_parts(in_full(change)), `%||%`, quote(.))
  parts <- list(
    outcome = fill_dots(new$outcome, old$outcome),
    regressors = update_sum(old$regressors, new$regressors) %||% 1,
    effects = update_set(old$effects, new$effects, "fixed effects"),
    instruments = update_set(old$instruments, new$instruments, "instruments")
  )
  check_removed(new$regressors, parts$regressors)
  # An object that the change names is the caller's; the others are as the fit kept them.
  kept <- as.list(environment(formula), all.names = TRUE)
  renewed <- Filter(function(name) exists(name, environment(change)), all.names(change))
  env <- list2env(kept[setdiff(names(kept), renewed)], parent = environment(change))
  endogenous <- if (!is.null(parts$instruments)) {
    steps <- stepwise_variants(parts$regressors)
    model <- parse_regressors(steps[[length(steps)]], env)
    update_endogenous(old$endogenous, new$endogenous, model)
  }
  environment(formula) <- env
  with_parts(formula, !!!parts, endogenous = endogenous)
}

# A change may leave out the outcome, and may write `| 0` or `| .` for the instruments' part.
in_full <- function(change) {
  dot <- quote(.)
  written <- split_formula(change)
  parts <- written$parts
  instruments <- written$instruments
  if (is.null(instruments) && length(parts) == 3 && is_among(parts[3], list(0, dot))) {
    instruments <- parts[[3]]
    parts[[3]] <- dot
  }
  main <- call("~", written$outcome %||% dot, Reduce(function(a, b) call("|", a, b), parts))
  eval(if (is.null(instruments)) main else call("~", main, instruments))
}

# A dot stands for the instrumented shocks that are still in the `model`, or else for its shocks.
update_endogenous <- function(old, new, model) {
  shocks <- model_shocks(model)
  kept <- if (!is.null(old)) bare_operands(old, "+")
  kept <- kept[is_among(kept, shocks)]
  if (length(kept) == 0 && "." %in% all.names(new)) {
    if (length(shocks) > 1) {
      abort_formula("Name the shocks to instrument, as in {.code . ~ . | x ~ q}.")
    }
    kept <- shocks
  }
  update_set(join_terms(kept), new, "instrumented shocks")
}

fill_dots <- function(expr, value) {
  do.call(substitute, list(expr, list(. = value)))
}

# Terms stay as they were written. update.formula() would reorder them, and read `w^2` as `w`.
update_sum <- function(old, new) {
  terms <- list()
  changes <- signed_terms(new)
  for (j in seq_along(changes)) {
    term <- changes[j]
    same <- names(terms) == "+" & vapply(terms, identical, NA, term[[1]])
    if (identical(term, list(`+` = quote(.)))) {
      terms <- c(terms, signed_terms(old))
    } else if (names(term) == "-" && any(same)) {
      terms <- terms[!same]
      # A product may still hold the term, which terms() then takes out.
      terms <- c(terms, if (any(vapply(terms, expands_to_terms, NA))) term)
    } else {
      term[[1]] <- fill_dots(term[[1]], if (is_variable(old)) old else call("(", old))
      terms <- c(terms, term)
    }
  }
  join_terms(terms)
}

# terms() would pass over the removal of a variable that is spelt otherwise, or is not there.
check_removed <- function(change, updated) {
  removed <- function(expr) {
    terms <- signed_terms(expr)
    terms[names(terms) == "-"]
  }
  if (!any(vapply(signed_terms(updated), expands_to_terms, NA))) {
    for (term in Filter(is_variable, intersect(removed(change), removed(updated)))) {
      abort_formula("{.code {code_of(term)}} is not among the fit's terms, as they were written.")
    }
  }
}

expands_to_terms <- function(term) {
  rlang::is_call(term, c("*", "/", "(")) ||
    rlang::is_call(term, "^") && is_crossing(term)
}

# Fixed effects or instruments; NULL for none.
update_set <- function(old, new, what) {
  updated <- update_sum(if (!identical(old, 0)) old, new)
  terms <- signed_terms(updated)
  for (term in terms[names(terms) == "-"]) {
    abort_formula("{.code {code_of(term)}} is not among the fit's {what}.")
  }
  if (!identical(updated, 0)) updated
}
