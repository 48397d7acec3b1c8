# From a model and data to the numeric columns of one regression.

# Everything on the right-hand side, evaluated on all the rows.
evaluate_model <- function(model, scope, weights) {
  env <- model$env
  effect <- function(set, name) {
    variables <- lapply(set, evaluate_group, scope, env, "fixed effect")
    codes <- group_codes(values_of(variables))
    note_groups(codes, variables, scope$panel)
    list(name = name, value = codes, edge = unlist(lapply(variables, `[[`, "edge")))
  }
  instruments <- unlist(lapply(model$instruments, expand_lags, env))
  term <- function(term) {
    list(
      states = evaluate_states(term, scope, env),
      shock = evaluate_numbers(term$shock, scope, env, "shock")
    )
  }
  terms <- lapply(model$terms, term)
  scope$data <- respell_times(scope$data, scope$panel)
  controls <- evaluate_controls(model, scope)
  note_shock_controls(model, controls)
  list(
    model = model,
    terms = terms,
    instruments = lapply(instruments, evaluate_numbers, scope, env, "instrument"),
    controls = controls,
    effects = Map(effect, model$effects, names(model$effects)),
    weights = evaluate_weights(weights, scope),
    panel = scope$panel
  )
}

# The columns for one `outcome` variable, on the rows that are `picked` (NULL for all). A design
# that the `settings` would take past a limit is refused before its controls are built.
new_frame <- function(evaluated, outcome, picked, settings = NULL) {
  model <- evaluated$model
  rows <- usable_rows(evaluated, outcome, picked)
  note_lost_rows(rows$dropped, rows$usable, evaluated$panel, settings$horizons)
  terms <- Map(new_term, model$terms, evaluated$terms, list(rows$usable), list(evaluated$controls))
  intercept <- model$intercept && length(model$effects) == 0
  plans <- plan_controls(
    evaluated$controls,
    rows$usable,
    model$intercept || length(model$effects) > 0
  )
  if (!is.null(settings)) {
    sizes <- Map(candidate_sizes, lapply(terms, `[[`, "states"), model$terms, settings$select)
    terms <- Map(function(term, sizes) c(term, list(sizes = as.vector(sizes))), terms, sizes)
    largest <- vapply(sizes, attr, 0, "largest")
    check_design(
      terms,
      largest,
      length(evaluated$instruments),
      sum(count_controls(plans)),
      settings
    )
  }
  list(
    panel = evaluated$panel,
    usable = rows$usable,
    dropped = rows$dropped,
    outcome = outcome$value,
    terms = terms,
    states = terms[[1]]$states,
    sizes = terms[[1]]$sizes,
    points = terms[[1]]$points,
    shock = terms[[1]]$shock,
    instruments = values_of(evaluated$instruments),
    intercept = intercept,
    plans = plans,
    controls = build_controls(evaluated$controls, plans),
    effects = values_of(evaluated$effects),
    weights = evaluated$weights$value,
    labels = list(
      outcome = outcome$name,
      outcome_expr = outcome$expr,
      shock = terms[[1]]$shock_name,
      instruments = names_of(evaluated$instruments),
      effects = as.character(names(evaluated$effects)),
      weights = evaluated$weights$name,
      unit = evaluated$panel$unit_name,
      time = evaluated$panel$time_name,
      step = evaluated$panel$step
    )
  )
}

new_term <- function(parsed, evaluated, usable, controls) {
  states <- describe_states(evaluated$states, parsed, usable)
  list(
    label = parsed$label,
    states = states,
    points = Map(encode_column, values_of(evaluated$states), states),
    shock = evaluated$shock$value,
    shock_name = evaluated$shock$name,
    shock_expr = parsed$shock,
    instrumented = parsed$instrumented,
    default_sizes = is.null(parsed$sizes) && is.null(parsed$knots),
    state_control = has_spline_control(evaluated$states, controls)
  )
}

# Whether one s() among the controls is in all of the `states`.
has_spline_control <- function(states, controls) {
  covers <- function(control) {
    piece <- control$variables[[1]][[1]]
    length(control$variables) == 1 &&
      piece$kind == "spline" &&
      all(is_among(values_of(states), values_of(piece$variables)))
  }
  length(states) == 0 || any(vapply(controls, covers, NA))
}

# A control `w:x` takes part of the response to `x`, which changes what the rest means.
note_shock_controls <- function(model, controls) {
  for (j in seq_along(controls)) {
    written <- model$controls[[j]]
    shock <- is_among(written$variables, model_shocks(model))
    if (length(shock) != 2 || sum(shock) != 1) {
      next
    }
    other <- controls[[j]]$variables[!shock][[1]][[1]]
    numbers <- other$kind == "numbers"
    if (numbers || other$kind == "factor" && !written$all_levels[!shock]) {
      x <- key_code(written$variables[shock][[1]])
      note_sdlp(
        c(
          "With the control {.code {term_label(written)}}, the response to {.code {x}} is that at",
          if (numbers) "{.code {other$name} = 0}." else "the base level of {.code {other$name}}.",
          "For its mean over {.code {other$name}}, write",
          "{.code s({other$name}{if (numbers) ', J = 2' else ''}):{x}}."
        ),
        "interaction",
        .envir = rlang::env(x = x)
      )
    }
  }
}

# From the size of each term's `largest` basis, and the numbers of instruments and controls.
check_design <- function(terms, largest, instruments, controls, settings) {
  check_limit(sum(largest), limits$basis, "basis functions in all")
  if (settings$select == "lasso" && length(terms) > 1) {
    abort_sdlp("{.code select = \"lasso\"} needs a single {.fn s} term.", "unsupported")
  }
  if (isTRUE(settings$multiplier) && instruments == 0) {
    abort_sdlp(
      c(
        "{.code multiplier = TRUE} needs an instrumented shock.",
        i = "End the formula with {.code | {key_code(terms[[1]]$shock_expr)} ~ instrument}."
      ),
      "argument"
    )
  }
  if (instruments > 0 && settings$intermediate != "none") {
    abort_sdlp(
      c(
        "{.arg intermediate} cannot be used with instruments.",
        i = "Later values of an endogenous shock are bad controls."
      ),
      "unsupported"
    )
  }
  hint <- "Each instrument is multiplied by every basis function."
  instrumented <- vapply(terms, `[[`, NA, "instrumented")
  check_limit(
    sum(largest[instrumented]) * instruments,
    limits$basis,
    "basis functions in all",
    hint
  )
  if (settings$intermediate == "controls") {
    hint <- "Each later shock adds J columns; `intermediate = \"recursive\"` adds none."
    columns <- controls + sum(largest) * max(settings$horizons, 0)
    check_limit(columns, limits$controls, "control columns", hint)
  }
}

population_rows <- function(frame) {
  which(frame$usable & is.finite(frame$outcome))
}

# The shock dates, and a table of the rows lost: each counts once, under its first cause. Rows
# that lack only the outcome stay usable, since a horizon may not need it at the shock date.
usable_rows <- function(evaluated, outcome, picked) {
  usable <- picked %||% rep(TRUE, length(outcome$value))
  left <- sum(usable)
  if (left == 0) {
    abort_sdlp("{.arg subset} matches no row.", "empty")
  }
  panel <- evaluated$panel
  index <- list(
    name = paste(c(panel$unit_name, panel$time_name), collapse = " or "),
    value = panel$unit
  )
  variables <- c(
    list(index),
    flatten(lapply(evaluated$terms, function(term) c(term$states, list(term$shock)))),
    evaluated$instruments,
    control_variables(evaluated$controls),
    unname(evaluated$effects)
  )
  if (!is.null(evaluated$weights)) {
    variables <- c(variables, list(c(evaluated$weights, positive = TRUE)))
  }

  dropped <- vector("list", length(variables) + 1)
  for (j in seq_along(dropped)) {
    variable <- if (j > length(variables)) outcome else variables[[j]]
    lost <- unobserved_rows(variable)
    lost <- lost[usable[lost]]
    if (length(lost) == 0) {
      next
    }
    left <- left - length(lost)
    if (left == 0) {
      abort_emptied(variable, sparse_hint(c(variables, list(outcome)), panel))
    }
    dropped[[j]] <- count_causes(variable, lost)
    if (j <= length(variables)) usable[lost] <- FALSE
  }
  none <- vctrs::data_frame(variable = character(), cause = character(), rows = integer())
  list(usable = usable, dropped = vctrs::vec_rbind(none, !!!dropped))
}

unobserved_rows <- function(variable) {
  value <- unclass(variable$value)
  if (isTRUE(variable$positive)) {
    return(which(!is.finite(value) | value == 0))
  }
  # Neither test allocates, and most columns pass. Sums of NA are slow, hence the order.
  if (!anyNA(value) && (!is.double(value) || is.finite(sum(value)))) {
    return(integer())
  }
  absent <- if (is.double(value)) !is.finite(value) else is.na(value)
  which(if (is.matrix(absent)) rowSums(absent) > 0 else absent)
}

count_causes <- function(variable, lost) {
  value <- if (is.matrix(variable$value)) NA else unclass(variable$value)[lost]
  cause <- rep("missing", length(lost))
  cause[is.infinite(value)] <- "infinite"
  cause[!is.na(value) & value == 0] <- "zero"
  cause[lost %in% variable$edge] <- "edge"
  counts <- vctrs::vec_count(cause, sort = "key")
  vctrs::data_frame(variable = variable$name, cause = counts$key, rows = counts$count)
}

abort_emptied <- function(variable, hint) {
  abort_sdlp(
    c(
      "No rows are left: {.var {variable$name}} is missing or {other} in every row that the other
       variables and {.arg subset} allow.",
      i = if (length(variable$edge) > 0) "Check its leads and lags against the panel's calendar.",
      i = hint
    ),
    "empty",
    .envir = rlang::env(other = if (isTRUE(variable$positive)) "zero" else "infinite")
  )
}
