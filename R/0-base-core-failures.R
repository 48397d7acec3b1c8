# The failures of any call to the Rust core.

# The core returns failures as values, and they become conditions here.
from_core <- function(result) {
  if (identical(result$failure, "interrupted")) {
    rlang::interrupt()
  }
  if (!is.null(result$failure)) {
    abort_sdlp(failure_message(result$failure), "estimation")
  }
  if (!is.null(result$panic)) {
    abort_sdlp(
      c("sdlp met an internal fault: {result$panic}", i = "Please report it to the maintainers."),
      "internal"
    )
  }
  result$value
}

# What the core's reason for having no result means to the user. It expects `shock` and `states`,
# their names, where it is interpolated.
failure_message <- function(failure) {
  switch(
    failure,
    "too few rows" = c(
      "There are too few rows or periods for the coefficients and fixed effects.",
      i = "Try shorter horizons, fewer controls or a smaller {.arg J}."
    ),
    "constant state" = c(
      "The state ({.var {states}}) is constant, so the response to {.var {shock}} cannot be
       estimated as a function of it."
    ),
    "degenerate shock" = c(
      "The shock {.var {shock}} is constant, or differs from zero in one period only, so the
       response or its variance cannot be estimated."
    ),
    "absorbed response" = c(
      "The fixed effects and controls absorb the whole response to {.var {shock}}.",
      i = "With time effects the state ({.var {states}}) must vary across units within a period."
    ),
    "rank deficient" = c(
      "The response cannot be estimated: every candidate basis is singular.",
      i = "Each range, value and combination of {.var {states}} must meet a non-zero
           {.var {shock}}. Try a smaller {.arg J}, merge rare values, or for discrete states use
           the one state {.code interaction(a, b)}. An instrument must not be collinear with
           the controls or the other instruments."
    ),
    "not converged" = c(
      "The iteration for the fixed effects did not converge.",
      i = "The sets are too weakly linked; try fewer of them."
    ),
    "out of range" = "A variable is too large or too small to be squared: rescale it.",
    "earlier horizon" = "The recursive correction needs a shorter horizon that cannot be fitted."
  )
}
