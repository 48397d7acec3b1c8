# The failures of any call to the Rust core.

# The core returns failures as values, and they become conditions here.
from_core <- function(result) {
  if (identical(result$failure, "interrupted")) {
    # An expired time limit, or an error on the way to a panel's files, stops the core too.
    if (inherits(result$condition, "error")) stop(result$condition) else rlang::interrupt()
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

# What the core's reason for having no result means to the user. Where it is interpolated it
# expects the names of the `shock`, `states` and `terms`, and of any control that is the `culprit`.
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
    "absorbed shape" = c(
      "{if (is.null(culprit)) 'The fixed effects' else 'The controls'} absorb more of the response
       to {.var {shock}} than its
       level{if (!is.null(culprit)) paste('; one of them is', culprit)}.",
      i = "What is left would depend on how they are coded. Remove those that vary with both the
           period and {.var {states}}."
    ),
    "overlapping terms" = c(
      "The terms {.code {terms}} share more than their level, so they cannot be told apart.",
      i = "Write each state once for each shock: {.code s(a, b):x} already holds {.code s(a):x}."
    ),
    "entangled effects" = c(
      "These fixed effects cannot be solved for a panel that is not in memory.",
      i = "More than 3,000 of their levels are linked through the units. Solving them takes an
           iteration, and each step would read the whole panel."
    ),
    "bad file" = "A file of shards could not be written, or not be read whole.",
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

# The advice for terms that have no state.
stateless_hints <- c(
  "absorbed response" = "Time effects absorb a shock that is common to all units. Drop them, or give
                         the term a state.",
  "rank deficient" = "An instrument must not be collinear with the controls or the other
                      instruments."
)
