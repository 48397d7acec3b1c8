# Varying slopes that the core absorbs with the fixed effects, as it can where their groups are
# nested in the units and have an effect too. Any others are controls; see slope_control().

# So many slopes cost little as controls, and then have standard errors.
most_slope_controls <- 200

is_slope_control <- function(control) {
  isTRUE(control$components[[1]][[1]]$slope)
}

# The position among the model's effects of the set in which a `component` gives slopes, or NA.
sloped_set <- function(component, model) {
  groups <- component$inputs[-length(component$inputs)]
  is_own <- function(set) identical(unname(set), unname(groups))
  if (isTRUE(component$slope)) Position(is_own, model$effects) else NA_integer_
}

# NULL, or the `set` with the most groups that qualifies, and for each slope its place among the
# model's `controls`, its `name` and its variable among the `inputs`. Up to the limit on controls,
# there are also the `groups`: the `name` and `code` of each.
learn_slopes <- function(model, evaluated, usable) {
  components <- lapply(model$controls, function(control) control$components[[1]][[1]])
  sets <- vapply(components, sloped_set, 0L, model)
  candidates <- unique(sets[!is.na(sets)])
  counts <- vapply(candidates, count_nested, 0, evaluated, usable)
  set <- candidates[which.max(counts)]
  own <- which(sets %in% set)
  if (max(counts, 0) * length(own) <= most_slope_controls) {
    return(NULL)
  }
  list(
    set = set,
    controls = own,
    names = names_of(components[own]),
    inputs = lapply(components[own], function(component) {
      component$inputs[[length(component$inputs)]]
    }),
    groups = if (max(counts) * length(own) <= limits$controls) {
      name_groups(variables_of(model$effects[[set]], evaluated$variables), evaluated, set, usable)
    }
  )
}

# The number of a set's groups, or zero unless each lies in one unit.
count_nested <- function(set, evaluated, usable) {
  codes <- evaluated$groups[[set]]$value[usable]
  unit <- evaluated$rows$panel$unit[usable]
  examples <- example_rows(codes)
  is_local <- (evaluated$rows$task$unit_set %||% set) == set
  if (is_local && all(unit[examples][codes] == unit)) sum(!is.na(examples)) else 0
}

name_groups <- function(factors, evaluated, set, usable) {
  plan <- plan_indicators(list(slope = FALSE), factors, usable, full = TRUE)
  rows <- vctrs::vec_match(plan$cells, row_cells(unname(factors), plan$present))
  list(name = plan$names, code = evaluated$groups[[set]]$value[rows])
}

# The model's controls that are columns.
column_controls <- function(model, slopes) {
  model$controls[setdiff(seq_along(model$controls), slopes$controls)]
}

# The `set` and the `values` of the slopes' variables in any rows, or NULL.
build_slopes <- function(slopes, variables) {
  if (!is.null(slopes)) {
    numbers <- function(variable) as.double(control_numbers(variable))
    list(set = slopes$set, values = unname(lapply(variables_of(slopes$inputs, variables), numbers)))
  }
}

# The names of the controls that stand for each varying slope, such as `id[[time]]`.
varying_slopes <- function(blueprint) {
  controls <- column_controls(blueprint$model, blueprint$slopes)
  plans <- flatten(flatten(blueprint$controls[vapply(controls, is_slope_control, NA)]))
  c(
    rlang::set_names(lapply(plans, `[[`, "names"), names_of(plans)),
    rlang::rep_named(as.character(blueprint$slopes$names), list(NULL))
  )
}

# An estimate's absorbed slopes, under the names that they would have as controls.
named_slopes <- function(blueprint, estimate) {
  groups <- blueprint$slopes$groups
  named <- function(slopes, input) {
    rlang::set_names(slopes[groups$code], paste0(groups$name, ":", name_of(input)))
  }
  if (!is.null(groups) && !is.null(estimate$slopes)) {
    unlist(unname(Map(named, estimate$slopes, blueprint$slopes$inputs)))
  }
}
