# The arguments of s().

# Returns the `states` (none for `s(1)`), and the `J`, `knots` or `bins` if they are given.
parse_sieve <- function(call, env) {
  arguments <- as.list(call)[-1]
  if (identical(arguments, list(1)) || identical(arguments, list(1L))) {
    return(list(states = list()))
  }
  names <- rlang::names2(arguments)
  for (name in setdiff(names, c("", "J", "knots", "bins"))) {
    abort_formula(
      "{.fn s} has no argument {.arg {name}}.",
      i = "Write {.code s(z, J = 4:20):shock}, {.code s(z, knots = c(-1, 1)):shock} or
           {.code s(z, bins = 10):shock}."
    )
  }
  states <- unname(arguments[names == ""])
  check_states(states, names[names != ""], call)
  check_limit(length(states), limits$states, "states")
  sieve <- list(
    states = states,
    J = check_candidates(formula_constant(arguments[["J"]], env)),
    knots = check_knots(formula_constant(arguments[["knots"]], env), length(states))
  )
  sieve$bins <- check_bins(formula_constant(arguments[["bins"]], env))
  given <- names(Filter(Negate(is.null), sieve[-1]))
  if (length(given) > 1) {
    abort_formula("{.fn s} takes {.arg {given[1]}} or {.arg {given[2]}}, not both.")
  }
  sieve
}

check_states <- function(states, settings, call) {
  named <- vapply(states, function(state) is.language(state) && nzchar(name_of(state)), NA)
  repeated <- anyDuplicated(states) || anyDuplicated(settings)
  if (length(states) == 0 || !all(named) || repeated) {
    abort_formula(
      "{.code {deparse1(call)}} must name each state and argument once.",
      i = if (any(vapply(states, is.character, NA))) "Write a state's name without quotes.",
      i = "Name the number of basis functions, as in {.code s(z, J = 6)}."
    )
  }
}

check_candidates <- function(J) {
  if (is.null(J)) {
    return(NULL)
  }
  what <- "basis functions per state"
  check_limit(length(J), limits$basis_per_state, what)
  if (is_numbers(J)) {
    check_limit(max(J), limits$basis_per_state, what)
  }
  if (!is_whole(J) || any(J < 1)) {
    abort_argument("J", "whole numbers of at least 1", J)
  }
  sort(unique(as.integer(J)))
}

# The core fits each bin with a line, which takes two basis functions.
check_bins <- function(bins) {
  most <- limits$basis_per_state / 2
  if (!is.null(bins) && !(is_whole(bins) && length(bins) == 1 && bins %in% 2:most)) {
    abort_argument("bins", paste("a whole number from 2 to", most), bins)
  }
  bins
}

# Returns a vector of knots for each state.
check_knots <- function(knots, states) {
  if (is.null(knots)) {
    return(NULL)
  }
  each <- if (is.list(knots)) unname(knots) else list(knots)
  check_limit(max(lengths(each), 0) + 4, limits$basis_per_state, "basis functions per state")
  valid <- vapply(each, function(knots) length(knots) == 0 || is_numbers(knots), NA)
  if (length(each) != states || !all(valid)) {
    abort_argument("knots", "finite numbers, or for several states a list of them", knots)
  }
  lapply(each, function(knots) sort(unique(as.double(knots))))
}
