# The parts of a formula, and what none of them may hold.

abort_formula <- function(..., .envir = parent.frame()) {
  abort_sdlp(c(...), "formula", .envir = .envir)
}

formula_shape <- c(i = "Write {.code y ~ s(state):shock + controls | fixed effects}.")

# The `outcome`, `regressors`, `effects`, `endogenous` shocks and `instruments`, as written.
formula_parts <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort_formula("{.arg formula} must be a formula with two sides.", formula_shape)
  }
  written <- split_formula(formula)
  parts <- written$parts
  instrumented <- !is.null(written$instruments)
  count <- length(parts) - instrumented
  if (!count %in% 1:2) {
    abort_formula(
      "The formula has the wrong number of parts.",
      i = "In full it is
           {.code y ~ s(state):shock + controls | fixed effects | shock ~ instrument}."
    )
  }
  list(
    outcome = written$outcome,
    regressors = parts[[1]],
    effects = if (count == 2) parts[[2]],
    endogenous = if (instrumented) parts[[count + 1]],
    instruments = written$instruments
  )
}

# The `outcome` if there is one, the `parts` between the bars, and any `instruments`. R reads
# `y ~ a | x ~ q` as `(y ~ a | x) ~ q`.
split_formula <- function(formula) {
  instrumented <- length(formula) == 3 && rlang::is_call(formula[[2]], "~")
  main <- if (instrumented) formula[[2]] else formula
  list(
    outcome = if (length(main) == 3) main[[2]],
    parts = operands_of(main[[length(main)]], "|"),
    instruments = if (instrumented) formula[[3]]
  )
}

# `formula` with other parts, given by name.
with_parts <- function(formula, ...) {
  changes <- rlang::list2(...)
  parts <- replace(formula_parts(formula), names(changes), changes)
  right <- parts$regressors
  for (part in c(parts$effects, if (!is.null(parts$instruments)) parts$endogenous)) {
    right <- call("|", right, part)
  }
  main <- call("~", parts$outcome, right)
  whole <- if (is.null(parts$instruments)) main else call("~", main, parts$instruments)
  eval(whole, environment(formula))
}

stepwise_functions <- c("sw", "sw0", "csw", "csw0", "mvsw")

# Other packages' syntax, with what to write instead where there is something.
unsupported_calls <- c(
  rlang::rep_named(c("sunab", "offset", "."), list(NULL)),
  rlang::rep_named(
    stepwise_functions,
    "It can only be a whole term among the controls or the fixed effects, as in
     {.code s(z):x + sw(a, b)}."
  ),
  rlang::rep_named(c("te", "ti", "t2"), "{.code s(z1, z2)} is the tensor product."),
  rlang::rep_named(
    c("lag", "lead", "diff", "shift", "flag", "fdiff"),
    "Use {.fn l}, {.fn f} and {.fn d}, which follow the calendar."
  )
)

check_syntax <- function(expr) {
  for (name in grep("^[.]$|^[.][.]", all.vars(expr), value = TRUE)) {
    abort_formula("{.code {name}} is not supported in the formula: name the variables.")
  }
  for (name in intersect(vapply(calls_in(expr), function_name, ""), names(unsupported_calls))) {
    abort_formula("{.fn {name}} is not supported in the formula.", i = unsupported_calls[[name]])
  }
}

# A setting inside the formula, such as `J` or a lag. It sees no columns.
formula_constant <- function(expr, env) {
  tryCatch(eval(expr, env), error = function(error) {
    abort_sdlp(
      c(
        "Cannot evaluate {.code {deparse1(expr)}} in the formula.",
        i = "A lag, {.arg J} or another setting must be a constant, and cannot be a column."
      ),
      "formula",
      parent = error
    )
  })
}
