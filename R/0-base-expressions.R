# Small tools for reading and writing R expressions.

key_name <- function(expr) {
  if (is.name(expr)) as.character(expr) else deparse1(expr)
}

# An expression as it would be typed, with backticks where a name needs them.
key_code <- function(expr) {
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
  key_name(unqualified(call)[[1]])
}

is_special <- function(expr, names) {
  is.call(expr) && rlang::is_call(expr, names, ns = c("", "fixest", "mgcv", "sdlp"))
}

has_call <- function(expr, names) {
  is_special(expr, names) || is.call(expr) && any(vapply(as.list(expr)[-1], has_call, NA, names))
}

# The expressions that any of the binary `operators` join, outside parentheses.
operands_of <- function(expr, operators) {
  if (length(operators) == 0 || !rlang::is_call(expr, operators, n = 2)) {
    return(list(expr))
  }
  c(operands_of(expr[[2]], operators), operands_of(expr[[3]], operators))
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
