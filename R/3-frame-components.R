# The columns of one component of a control, other than i().
#
# A component's plan has its `kind`, its `inputs`, the `names` of its columns, and what it learnt
# from the rows in use. A plan that `spans_constant` gives up a column unless it is to be `full`.

# Dates count, as they do in lm().
is_stored_as_numbers <- function(value) {
  typeof(value) %in% c("double", "integer", "logical") && !is.factor(value)
}

is_factor_control <- function(value) {
  is_categorical(value) && !is.matrix(value)
}

control_numbers <- function(variable) {
  if (!is_stored_as_numbers(variable$value)) {
    abort_not_numbers(variable, "control")
  }
  variable$value
}

column_names <- function(matrix, prefix) {
  paste0(prefix, colnames(matrix) %||% seq_len(ncol(matrix)), recycle0 = TRUE)
}

as_columns <- function(value) {
  if (is.matrix(value)) {
    lapply(seq_len(ncol(value)), function(j) as.double(value[, j]))
  } else {
    list(as.double(value))
  }
}

plan_numbers <- function(component, variables) {
  value <- variables[[1]]$value
  list(
    kind = "numbers",
    names = if (is.matrix(value)) column_names(value, component$name) else component$name
  )
}

build_numbers <- function(plan, variables) {
  as_columns(control_numbers(variables[[1]]))
}

# The columns are those of `contrasts`, or else indicators of the last levels.
plan_factor <- function(component, variables, usable, full) {
  levels <- as.character(present_values(variables[[1]]$value, usable))
  # A factor with one level is a constant, which is then dropped by name like any other.
  full <- full || length(levels) == 1
  contrasts <- if (!full) factor_contrasts(variables[[1]]$value, levels)
  list(
    kind = "factor",
    names = if (is.null(contrasts)) {
      paste0(component$name, if (full) levels else levels[-1])
    } else {
      column_names(contrasts, component$name)
    },
    levels = levels,
    contrasts = contrasts,
    spans_constant = TRUE
  )
}

# A row for each of `levels` and a column for each control, as model.matrix() would have them. NULL
# for the usual indicators, whose matrix need not be kept.
factor_contrasts <- function(value, levels) {
  if (length(levels) > limits$controls + 1) {
    return(NULL)
  }
  # contr.poly() stops at 95 levels. Indicators span the same space.
  factor <- factor(levels, levels, ordered = is.ordered(value) && length(levels) <= 95)
  if (identical(levels, levels(value))) {
    attr(factor, "contrasts") <- attr(value, "contrasts")
  }
  chosen <- attr(factor, "contrasts") %||% getOption("contrasts")[[1 + is.ordered(factor)]]
  if (!identical(chosen, "contr.treatment")) stats::contrasts(factor)
}

build_factor <- function(plan, variables) {
  codes <- match_labels(variables[[1]]$value, plan$levels)
  if (is.null(plan$contrasts)) {
    lapply(utils::tail(seq_along(plan$levels), length(plan$names)), function(j) {
      as.double(codes == j)
    })
  } else {
    lapply(as_columns(plan$contrasts), `[`, codes)
  }
}

# The knots are quantiles of all the rows in use, so the control is the same at every horizon.
plan_spline <- function(component, variables, usable, full) {
  states <- describe_states(variables, component$sieve, usable)
  margins <- Map(
    control_margin,
    states,
    values_of(variables),
    list(usable),
    component$sieve$J %||% 5L
  )
  count <- prod(vapply(margins, margin_size, 0L))
  check_limit(count - !full, limits$controls, "control columns")
  list(
    kind = "spline",
    names = paste0(component$name, utils::tail(seq_len(count), count - !full), recycle0 = TRUE),
    states = states,
    margins = margins,
    spans_constant = TRUE
  )
}

control_margin <- function(state, value, usable, size) {
  if (is_discrete(state)) {
    return(list(knots = state_levels(state), discrete = TRUE, degree = 3L))
  }
  knots <- from_core(core_knots(as.double(value[usable]), size))
  if (!is.null(state$knots)) {
    ends <- range(knots)
    knots <- unique(c(ends[1], state$knots[state$knots > ends[1] & state$knots < ends[2]], ends[2]))
  }
  list(knots = knots, discrete = FALSE, degree = 3L)
}

build_spline <- function(plan, variables) {
  points <- encode_states(plan$states, variables, encode_state)
  basis <- basis_matrix(plan$margins, points)
  basis[!Reduce(`&`, lapply(points, is.finite)), ] <- NA
  utils::tail(as_columns(basis), length(plan$names))
}
