# Small tools for reading and writing R expressions.

# An expression as results name it: a bare name has no backticks.
name_of <- function(expr) {
  if (is.name(expr)) as.character(expr) else deparse1(expr)
}

# An expression as it would be typed, with backticks where a name needs them.
code_of <- function(expr) {
  deparse1(expr, backtick = TRUE)
}

# `fixest::l(x)` and `mgcv::s(z)` mean what they mean without the package's name.
unqualified <- function(call) {
  if (rlang::is_call(call[[1]], "::")) {
    call[[1]] <- call[[1]][[3]]
  }
  call
}

function_name <- function(call) {
  name_of(unqualified(call)[[1]])
}

# The function that `call` would run in `env`, or NULL.
called_function <- function(call, env) {
  if (!is.name(call[[1]])) {
    return(tryCatch(eval(call[[1]], env), error = function(error) NULL))
  }
  found <- get0(name_of(call[[1]]), env, mode = "function")
  # A package that masks a function of base R to dispatch on its own classes keeps its meaning.
  home <- if (rlang::is_closure(found)) environmentName(environment(found))
  extends <- isS4(found) || isTRUE(home %in% c("bit", "bit64", "generics", "zoo"))
  (if (extends) get0(name_of(call[[1]]), baseenv(), mode = "function")) %||% found
}

is_special <- function(expr, names) {
  is.call(expr) && rlang::is_call(expr, names, ns = c("", "fixest", "mgcv", "sdlp"))
}

# Every call in `expr`, outermost first. A sum of 2,000 controls is as many calls deep, so nothing
# that walks a whole formula may recurse.
calls_in <- function(expr) {
  found <- list()
  level <- list(expr)
  while (length(level <- level[vapply(level, is.call, NA)]) > 0) {
    found[[length(found) + 1]] <- level
    level <- flatten(lapply(level, function(call) as.list(unclass(call))[-1]))
  }
  as.list(flatten(found))
}

has_call <- function(expr, names) {
  any(names %in% all.names(expr)) && any(vapply(calls_in(expr), is_special, NA, names))
}

# `call` with `change` applied to each of its arguments.
map_arguments <- function(call, change, ...) {
  as.call(c(list(call[[1]]), lapply(as.list(call)[-1], change, ...)))
}

# `expr` with `new` in place of each call `old`.
replace_expression <- function(expr, old, new) {
  if (identical(expr, old)) {
    return(new)
  }
  for (j in seq_along(if (is.call(expr)) expr)[-1]) {
    if (is.call(expr[[j]])) {
      expr[[j]] <- replace_expression(expr[[j]], old, new)
    }
  }
  expr
}

# The expressions that any of the binary `operators` join, outside parentheses.
operands_of <- function(expr, operators) {
  later <- list()
  while (length(operators) > 0 && rlang::is_call(expr, operators, n = 2)) {
    later <- c(operands_of(expr[[3]], operators), later)
    expr <- expr[[2]]
  }
  c(list(expr), later)
}

# The terms of a sum, each named by its sign.
signed_terms <- function(expr) {
  terms <- list()
  while (rlang::is_call(expr, c("+", "-"))) {
    terms <- c(stats::setNames(list(expr[[length(expr)]]), as.character(expr[[1]])), terms)
    expr <- if (length(expr) == 3) expr[[2]]
  }
  c(if (!is.null(expr)) list(`+` = expr), terms)
}

# The sum of signed or unnamed `terms`; NULL if there are none.
join_terms <- function(terms) {
  sum <- NULL
  for (j in seq_along(terms)) {
    sign <- if (identical(names(terms)[j], "-")) "-" else "+"
    sum <- if (j == 1 && sign == "+") {
      terms[[j]]
    } else {
      as.call(c(as.name(sign), sum, unname(terms[j])))
    }
  }
  sum
}

# The same, where parentheses only group.
bare_operands <- function(expr, operators) {
  lapply(operands_of(without_parentheses(expr), operators), without_parentheses)
}

without_parentheses <- function(expr) {
  while (rlang::is_call(expr, "(")) {
    expr <- expr[[2]]
  }
  expr
}

formula_operators <- c("+", "-", "*", "/", ":", "^", "%in%", "(")

is_variable <- function(expr) {
  is.name(expr) || is.call(expr) && !rlang::is_call(expr, c(formula_operators, "~", "|"))
}

# For each of `exprs`, whether `others` has it. `%in%` would compare them as text.
is_among <- function(exprs, others) {
  vapply(exprs, function(expr) any(vapply(others, identical, NA, expr)), NA)
}

called_functions <- function(expr) {
  heads <- lapply(calls_in(expr), `[[`, 1)
  unique(vapply(Filter(is.name, heads), as.character, ""))
}

# all.vars(), less the names after `$` and the arguments of functions that `expr` defines.
free_names <- function(expr) {
  bound <- function(call) {
    if (rlang::is_call(call, "function")) {
      names(call[[2]])
    } else if (rlang::is_call(call, "$")) {
      all.vars(call[[3]])
    }
  }
  setdiff(all.vars(expr), unlist(lapply(calls_in(expr), bound)))
}
