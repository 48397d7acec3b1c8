# The controls: from their components (see 2-formula-components.R) to named columns.
#
# Which columns a component gives depends on the rows in use, so coding has two steps:
# `plan_controls()` fixes levels and knots, and `build_controls()` follows the plans, in any rows.

component_variables <- function(component, variables) {
  variables[vapply(component$inputs, code_of, "")]
}

# Refuses inputs of a type that the component cannot code.
check_component <- function(component, variables) {
  variables <- component_variables(component, variables)
  if (component$kind == "spline") {
    lapply(variables, as_state)
  } else if (component$kind == "indicators") {
    check_indicators(component, variables)
  } else if (is_factor_control(variables[[1]]$value)) {
    check_origin(variables[[1]])
  } else {
    control_numbers(variables[[1]])
  }
}

# For each control, for each of its variables, the plan of each component.
plan_controls <- function(controls, variables, usable, constant) {
  plan_control <- function(control) {
    alone <- length(control$components) == 1
    plan_one <- function(component, all_levels) {
      # Without a constant, the first component that can span one keeps all its columns.
      full <- all_levels || !alone && component$kind == "indicators" || alone && !constant
      plan <- plan_component(component, component_variables(component, variables), usable, full)
      constant <<- constant || alone && isTRUE(plan$spans_constant)
      c(component[c("name", "inputs")], plan)
    }
    Map(
      function(components, all_levels) lapply(components, plan_one, all_levels),
      control$components,
      control$all_levels
    )
  }
  plans <- lapply(controls, plan_control)
  counts <- count_controls(plans)
  if (sum(counts) > limits$controls) {
    hint <- limit_hint(lapply(plans[[which.max(counts)]], `[[`, 1))
    check_limit(sum(counts), limits$controls, "control columns", hint)
  }
  plans
}

plan_component <- function(component, variables, usable, full) {
  if (component$kind == "spline") {
    plan_spline(component, variables, usable, full)
  } else if (component$kind == "indicators") {
    plan_indicators(component, variables, usable, full)
  } else if (is_factor_control(variables[[1]]$value)) {
    plan_factor(component, variables, usable, full)
  } else {
    plan_numbers(component, variables)
  }
}

# The number of columns of each control.
count_controls <- function(plans) {
  count_variable <- function(plans) sum(lengths(lapply(plans, `[[`, "names")))
  vapply(plans, function(control) prod(vapply(control, count_variable, 0)), 0)
}

# What to do about a control with too many columns, from a plan for each of its variables.
limit_hint <- function(plans) {
  name <- paste(names_of(plans), collapse = ":")
  if (any(vapply(plans, function(plan) isTRUE(plan$slope), NA))) {
    slopes_hint(name)
  } else if (all(vapply(plans, `[[`, "", "kind") %in% c("factor", "indicators"))) {
    inputs <- vapply(flatten(lapply(plans, `[[`, "inputs")), code_of, "")
    sprintf(
      "`%s` can be absorbed as a fixed effect: write `| %s`.",
      name,
      paste(inputs, collapse = "^")
    )
  }
}

# A named list of double vectors.
build_controls <- function(plans, variables) {
  build_component <- function(plan) {
    build <- switch(
      plan$kind,
      numbers = build_numbers,
      factor = build_factor,
      spline = build_spline,
      indicators = build_indicators
    )
    inputs <- component_variables(plan, variables)
    columns <- build(plan, inputs)
    list(
      columns = columns,
      name = plan$names,
      inputs = rep(toString(names(inputs)), length(columns))
    )
  }
  build_control <- function(plans) {
    Reduce(
      cross_columns,
      lapply(plans, function(plans) join_columns(lapply(plans, build_component)))
    )
  }
  built <- join_columns(lapply(plans, build_control))
  # A repeat, as in `l(x, 1:2) + l(x, 2)`, is one control. Two that only share a name are two.
  kept <- !duplicated(paste(built$name, built$inputs, sep = "\n", recycle0 = TRUE))
  rlang::set_names(as.list(built$columns)[kept], make.unique(as.character(built$name)[kept]))
}

# Sets of `columns`, each with its `name` and `inputs`, end to end.
join_columns <- function(sets) {
  lapply(rlang::set_names(c("columns", "name", "inputs")), function(field) {
    flatten(lapply(sets, `[[`, field))
  })
}

# All products, with the first's columns running fastest as in model.matrix().
cross_columns <- function(first, second) {
  a <- rep(seq_along(first$columns), length(second$columns))
  b <- rep(seq_along(second$columns), each = length(first$columns))
  list(
    columns = Map(`*`, first$columns[a], second$columns[b]),
    name = paste(first$name[a], second$name[b], sep = ":"),
    inputs = paste(first$inputs[a], second$inputs[b])
  )
}
