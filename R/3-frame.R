# From a model and data to the numeric columns of one regression, its *frame*.

# What a fit reads in each row beside its model: the arguments `weights`, `subset`, `split` and
# `fsplit` as they were given, a list of formulas for `clusters`, and any common `leads`.
row_inputs <- function(arguments, settings) {
  given <- intersect(names(arguments), setdiff(rows_arguments, "panel.id"))
  c(arguments[given], list(clusters = settings$clusters_by, leads = common_leads(settings)))
}

# A model in the `rows` of a chunk: its `variables` and the `groups` of its fixed effects; and from
# its `inputs` the `weights`, the rows `picked` by `subset`, the `split` and the `clusters`' groups.
# Variables that are not yet `frozen` are frozen on these rows.
evaluate_model <- function(model, chunk, inputs, frozen = NULL) {
  variables <- read_variables(model_inputs(model), chunk$task$frozen %||% frozen, chunk, model$env)
  lapply(variables_of(flatten(lapply(model$terms, `[[`, "states")), variables), as_state)
  numbers_of(model_shocks(model), variables, "shock")
  numbers_of(model$instruments, variables, "instrument")
  lapply(control_components(model$controls), check_component, variables)
  numbers_of(model$outcomes, variables, "outcome")
  cluster <- function(formula) {
    group_effect(formula_variables(formula, chunk, "cluster", "^"), name_of(formula[[2]]))
  }
  picked <- evaluate_subset(inputs$subset, chunk)
  list(
    rows = chunk,
    variables = variables,
    groups = group_effects(model, variables),
    weights = evaluate_weights(inputs$weights, chunk),
    picked = picked,
    leads = inputs$leads,
    split = evaluate_split(inputs, chunk, picked$value),
    clusters = lapply(inputs$clusters, cluster)
  )
}

group_effects <- function(model, variables) {
  group <- function(set, name) group_effect(variables_of(set, variables), name)
  Map(group, model$effects, names(model$effects))
}

numbers_of <- function(exprs, variables, role) {
  values_of(lapply(variables_of(exprs, variables), as_numbers, role))
}

# The right-hand side's columns in any rows: the `terms` with their `points` and `shock`, the
# `controls`, the codes of the `effects`, and any absorbed `slopes`.
apply_blueprint <- function(blueprint, variables, groups) {
  term <- function(term) {
    shock <- numbers_of(list(term$shock_expr), variables, "shock")[[1]]
    c(term, list(points = encode_states(term$states, variables), shock = shock))
  }
  list(
    terms = lapply(blueprint$terms, term),
    intercept = blueprint$intercept,
    controls = build_controls(blueprint$controls, variables),
    effects = Map(code_effect, blueprint$effects, groups),
    slopes = build_slopes(blueprint$slopes, variables)
  )
}

# The frame of the `evaluated` rows, with the shock `dates` of usable_rows(). Codes that must agree
# between a store's pieces come from the levels in their task.
new_frame <- function(blueprint, evaluated, dates) {
  model <- blueprint$model
  variables <- evaluated$variables
  levels <- evaluated$rows$task$levels
  coding <- replace(blueprint, "effects", list(levels$effects %||% blueprint$effects))
  instrumented <- any(vapply(blueprint$terms, `[[`, NA, "instrumented"))
  rest <- list(
    blueprint = blueprint,
    evaluated = evaluated,
    rows = evaluated$rows,
    panel = evaluated$rows$panel,
    outcome = numbers_of(model$outcomes, variables, "outcome")[[1]],
    instruments = numbers_of(if (instrumented) model$instruments, variables, "instrument"),
    weights = evaluated$weights$value,
    clusters = lapply(seq_along(evaluated$clusters), function(j) {
      code_cluster(levels$clusters[[j]], evaluated$clusters[[j]])
    })
  )
  c(apply_blueprint(coding, variables, evaluated$groups), dates, rest)
}

# Each row's rank among the clusters' keys, so that no simulation depends on the order of the rows.
code_cluster <- function(levels, group) {
  keys <- (levels %||% learn_levels(group))$keys
  code_effect(list(keys = keys, code = seq_len(nrow(keys))), group)
}
