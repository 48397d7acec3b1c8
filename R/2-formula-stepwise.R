# fixest's sw(), csw(), sw0(), csw0() and mvsw(): one formula that stands for several.

# The `formulas`, and the `keys` that tell them apart: `fixef` and `rhs`, as fixest names them,
# where they differ.
expand_stepwise <- function(formula) {
  parts <- formula_parts(formula)
  if (is_special(parts$outcome, "sw")) {
    formula <- with_parts(formula, outcome = as.call(c(quote(c), as.list(parts$outcome)[-1])))
  }
  if (!has_call(formula, stepwise_functions)) {
    return(list(formulas = list(formula), keys = vctrs::data_frame(.size = 1)))
  }
  variants <- list(
    fixef = stepwise_variants(parts$effects),
    rhs = stepwise_variants(parts$regressors)
  )
  check_limit(prod(lengths(variants)), limits$samples, "stepwise formulas")
  grid <- rev(expand.grid(rev(lapply(variants, seq_along))))
  write <- function(effects, regressors) {
    with_parts(formula, effects = effects, regressors = regressors %||% 1)
  }
  label <- function(variants, places) {
    vapply(variants, function(part) code_of(part %||% 1), "")[places]
  }
  list(
    formulas = Map(write, variants$fixef[grid$fixef], variants$rhs[grid$rhs]),
    keys = vctrs::data_frame(
      !!!Map(label, variants, grid)[lengths(variants) > 1],
      .size = nrow(grid)
    )
  )
}

# What one part of a formula becomes in each step; NULL where nothing is left.
stepwise_variants <- function(expr) {
  terms <- signed_terms(expr)
  place <- which(vapply(terms, is_special, NA, stepwise_functions) & names(terms) == "+")
  if (length(place) == 0) {
    return(list(expr))
  }
  if (length(place) > 1) {
    abort_formula("Each part of the formula can have only one of {.or {.fn {stepwise_functions}}}.")
  }
  unique(lapply(stepwise_choices(terms[[place]]), function(chosen) {
    join_terms(append(terms[-place], do.call(c, lapply(chosen, signed_terms)), place - 1))
  }))
}

# The arguments that each step takes.
stepwise_choices <- function(call) {
  arguments <- unname(as.list(call)[-1])
  if (length(arguments) == 0 || any(vapply(arguments, rlang::is_missing, NA))) {
    abort_formula("{.code {deparse1(call)}} has an empty argument.")
  }
  places <- seq_along(arguments)
  name <- function_name(call)
  steps <- if (name == "mvsw") {
    check_limit(2^length(places), limits$samples, "stepwise formulas")
    flatten(lapply(places, function(size) utils::combn(length(places), size, simplify = FALSE)))
  } else {
    lapply(places, if (startsWith(name, "c")) seq_len else identity)
  }
  c(if (!name %in% c("sw", "csw")) list(list()), lapply(steps, function(step) arguments[step]))
}
