# From the formula as the user gave it to a plain one.

# fixest's macros stand for other text.
plain_formula <- function(formula, columns) {
  if (!inherits(formula, "formula")) {
    return(formula)
  }
  formula <- bare_formula(formula)
  macros <- find_macros(formula, columns)
  if (length(macros) == 0) {
    return(formula)
  }
  expanded <- expand_macros(formula, macros[1], columns)
  for (macro in find_macros(expanded, columns)) {
    abort_formula(
      "The macro {.code {macro}} is not defined.",
      i = "Define it with {.fn fixest::setFixest_fml}."
    )
  }
  # Left of `~`, fixest reads several names as several outcomes.
  outcome <- if (length(formula) == 3) formula_parts(in_full(formula))$outcome
  if (is_macro_call(outcome) || is.name(outcome) && endsWith(name_of(outcome), "..")) {
    expanded <- with_outcomes_apart(expanded, "+")
  }
  expanded
}

# A Formula object counts its parts in length(), and means two outcomes by `y1 | y2` or `y1 + y2`.
bare_formula <- function(formula) {
  in_parts <- inherits(formula, "Formula")
  attributes(formula) <- list(
    class = "formula",
    .Environment = environment(formula) %||% globalenv()
  )
  whole <- length(formula) == 3 && !"." %in% all.names(formula)
  if (in_parts && whole) with_outcomes_apart(formula, c("|", "+")) else formula
}

# `formula` with `c(y1, y2)` on the left, where one of the `operators` joins outcomes.
with_outcomes_apart <- function(formula, operators) {
  outcomes <- operands_of(formula_parts(formula)$outcome, operators)
  if (length(outcomes) > 1) {
    with_parts(formula, outcome = as.call(c(quote(c), outcomes)))
  } else {
    formula
  }
}

# `.[x]`, `x.[1:3]`, `..("^x")` and `regex("^x")`.
is_macro_call <- function(expr, columns = NULL) {
  stem <- if (rlang::is_call(expr, "[") && is.name(expr[[2]])) name_of(expr[[2]]) else ""
  endsWith(stem, ".") && !stem %in% columns || is_special(expr, c("..", "regex"))
}

# Those calls, `..name` and `name..`, as text.
find_macros <- function(formula, columns) {
  names <- all.names(formula)
  if (!any(grepl("^[.][.]|[.]$|^regex$", names, useBytes = TRUE))) {
    return(character())
  }
  calls <- Filter(function(call) is_macro_call(call, columns), calls_in(formula))
  dotted <- grep("^[.][.].|.[.][.]$", all.vars(formula), value = TRUE, useBytes = TRUE)
  c(vapply(calls, code_of, ""), setdiff(dotted, columns))
}

expand_macros <- function(formula, first, columns) {
  if (!rlang::is_installed("fixest")) {
    abort_formula(
      "{.code {first}} is a macro of the fixest package, which is not installed.",
      i = "Install it, or write the terms out."
    )
  }
  env <- environment(formula)
  expanded <- tryCatch(call_xpd(formula, columns), error = function(error) {
    abort_sdlp("Cannot expand the formula's macros.", "formula", parent = error)
  })
  environment(expanded) <- env
  warn_summed(formula, expanded)
  expanded
}

# xpd() works on the formula's text, and loses what lies between `.[a]` and a later `.["b"]`. So
# each macro of quoted text is expanded alone, and its result is put in a variable.
call_xpd <- function(formula, columns) {
  env <- rlang::env(environment(formula))
  is_quoted <- function(call) {
    rlang::is_call(call, "[", 2) && is_macro_call(call, columns) && is.character(call[[3]])
  }
  quoted <- Filter(is_quoted, calls_in(formula))
  for (j in seq_along(quoted)) {
    alone <- fixest::xpd(rlang::new_formula(NULL, quoted[[j]]), data = columns, frame = env)
    name <- paste0("sdlp_macro_", j)
    env[[name]] <- code_of(alone[[2]])
    formula <- replace_expression(formula, quoted[[j]], call("[", quote(.), as.name(name)))
  }
  fixest::xpd(formula, data = columns, frame = env)
}

# A macro of several names is their sum, so `l(.[controls])` is one lag, and not a lag of each.
warn_summed <- function(formula, expanded) {
  of_sum <- function(call) {
    is_special(call, c(lag_functions, "s")) && length(call) > 1 && rlang::is_call(call[[2]], "+", 2)
  }
  written <- Filter(of_sum, calls_in(formula))
  found <- Filter(of_sum, calls_in(expanded))
  for (call in utils::head(found[!is_among(found, written)], 1)) {
    warn_sdlp(
      c(
        "A macro gave {.code {code_of(call)}}, which is taken of the variables' sum.",
        i = "For one term each, write {.code lags <- paste0(\"l(\", names, \")\")}
             and then {.code .[lags]}."
      ),
      "macro"
    )
  }
}
