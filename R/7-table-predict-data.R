# Evaluating a fit's formula in new data, with all that it learnt from its own data held fixed.

# The `points`, `shock`, `controls` and `effects` of new rows, and whether their states are
# `observed`. `old` comes from rebuild_horizon().
new_columns <- function(fit, old, newdata) {
  model <- old$model
  scope <- newdata_scope(fit, old$scope, newdata)
  freeze <- function(expr) freeze_variable(expr, old$scope, model$env)
  check_new_columns(
    c(model$terms[[1]]$states, model$terms[[1]]$shock, unlist(c(model$effects, model$controls))),
    old$scope,
    scope,
    "For the response at given states, use {.code type = \"irf\"} or {.fn sdlp_irf}."
  )
  states <- evaluate_new_states(fit, lapply(model$terms[[1]]$states, freeze), scope, model$env)
  controls <- lapply(model$controls, function(term) {
    term$variables <- lapply(term$variables, function(expr) {
      pieces <- lapply(
        lapply(expand_lags(expr, model$env), freeze),
        evaluate_pieces,
        scope,
        model$env
      )
      Map(check_new_piece, flatten(pieces), evaluate_pieces(expr, old$scope, model$env))
    })
    term
  })
  effect <- function(set) {
    groups <- function(exprs, scope) lapply(exprs, evaluate_group, scope, model$env, "fixed effect")
    shared_groups(groups(set, old$scope), groups(lapply(set, freeze), scope), old$used)
  }
  list(
    points = Map(encode_state, states, fit$states),
    observed = !Reduce(`|`, lapply(states, is.na)),
    shock = evaluate_numbers(freeze(model$terms[[1]]$shock), scope, model$env, "shock")$value,
    intercept = old$frame$intercept,
    controls = like_named(build_controls(controls, old$frame$plans), names(old$frame$controls)),
    effects = lapply(model$effects, effect)
  )
}

# The values of the states at new rows. Bare columns need nothing from the fit's own data.
new_states <- function(fit, newdata, data) {
  model <- without_notes(parse_formula(fit$formula))
  states <- model$terms[[1]]$states
  if (all(vapply(states, is.name, NA))) {
    old <- list(data = list(columns = rlang::rep_named(state_names(fit), list(NULL))))
  } else {
    old <- without_notes(rebuild_horizon(fit, fit$horizons[[1]], data))$scope
  }
  scope <- newdata_scope(fit, old, newdata)
  check_new_columns(states, old, scope, "{.fn sdlp_irf} takes the states' values directly.")
  evaluate_new_states(fit, lapply(states, freeze_variable, old, model$env), scope, model$env)
}

evaluate_new_states <- function(fit, exprs, scope, env) {
  evaluate <- function(expr, state) {
    variable <- replace(evaluate_one(expr, scope, env, "state"), "name", state$name)
    if (state$kind == "categories") variable$value else as_numbers(variable, "state")$value
  }
  Map(evaluate, exprs, fit$states)
}

# An object outside the data must not stand in for a column.
check_new_columns <- function(exprs, old, scope, hint) {
  used <- intersect(unlist(lapply(exprs, all.vars)), names(old$data$columns))
  absent <- setdiff(used, names(scope$data$columns))
  if (length(absent) > 0) {
    abort_sdlp(c("{.arg newdata} lacks {.var {absent}}.", i = hint), c("newdata", "variable"))
  }
}

# A factor's codes must not pass for numbers, nor numbers be crossed as categories.
check_new_piece <- function(new, old) {
  for (j in seq_along(old$variables)) {
    if (is.numeric(old$variables[[j]]$value)) {
      new$variables[[j]]$name <- old$variables[[j]]$name
      as_numbers(new$variables[[j]], "control")
    }
  }
  new
}

# Two controls that share a name are built as one where their values happen to agree.
like_named <- function(columns, names) {
  columns[ifelse(names %in% names(columns), names, sub("\\.[0-9]+$", "", names))]
}

# The codes of one set of effects at the fit's `used` rows (`seen`) and at the new rows (`asked`).
shared_groups <- function(old, new, used) {
  places <- function(old, new) {
    long <- inherits(old, "integer64") && inherits(new, "integer64")
    plain <- if (long) function(x) do.call(paste, integer64_words(x)) else plain_column
    seen <- plain(old)[used]
    c(match(seen, seen), match(plain(new), seen))
  }
  codes <- group_codes(Map(places, values_of(old), values_of(new)))
  codes <- match(codes, unique(codes[seq_along(used)]))
  list(seen = codes[seq_along(used)], asked = codes[-seq_along(used)])
}

# Calendar ------------------------------------------------------------------------------------

# A column that the fit's data lacked must not hide a constant of the formula, so it is left out.
newdata_scope <- function(fit, old, newdata) {
  scope <- tryCatch(
    new_scope(newdata, NULL, NULL, count_threads(fit$arguments$nthreads)),
    sdlp_error = function(error) abort_argument("newdata", "a data frame with rows", newdata)
  )
  scope$data$columns <- scope$data$columns[names(scope$data$columns) %in% names(old$data$columns)]
  scope$data <- respell_times(scope$data, old$panel)
  delayedAssign("panel", newdata_panel(fit, old, scope$data), assign.env = scope)
  scope
}

# Read alone, times of every second year would make a period of two years. So they are read
# together with the fit's, which must keep their periods.
newdata_panel <- function(fit, old, data) {
  arguments <- fit$arguments
  refuse <- function(reason, parent = NULL) {
    problem <- "The formula's leads and lags need {.arg newdata} on the fit's calendar."
    abort_sdlp(c(problem, reason), c("newdata", "panel"), parent = parent)
  }
  index <- without_notes(choose_index(old$data, arguments$panel.id))
  hint <- "Leads and lags need the panel. {.fn sdlp_irf} takes the states' values directly."
  check_new_columns(c(index$unit, index$time), old, list(data = data), hint)
  keys <- index_keys(index, data)
  unit <- unit_codes(keys, data$n)
  times <- lapply(list(old$panel$time, keys$time), plain_column)
  if (anyDuplicated(stats::na.omit(group_codes(list(unit, times[[2]]), blank_is_na = TRUE)))) {
    refuse(c(x = "It has more than one row for some unit and time."))
  }
  if (sum(vapply(times, is_categorical, NA)) == 1) {
    times <- lapply(times, as.character)
  }
  panel <- tryCatch(
    {
      time <- structure(vctrs::vec_c(!!!times), format.stata = attr(old$panel$time, "format.stata"))
      columns <- list(c(old$panel$unit, old$panel$n_units + unit), time)
      names(columns) <- c(".unit", keys$time_name)
      both <- list(
        columns = columns,
        n = length(time),
        index = named_index(".unit", keys$time_name)
      )
      without_notes(find_panel(both, NULL, arguments$time.step %||% index$step))
    },
    error = function(error) refuse(NULL, error)
  )
  own <- seq_len(old$data$n)
  if (length(unique(stats::na.omit(panel$period[own] - old$panel$period))) != 1) {
    refuse(c(x = "Some of its times fall between the fit's periods."))
  }
  list(unit = compact_codes(panel$unit[-own]), period = panel$period[-own])
}

# Data-dependent calls ------------------------------------------------------------------------

freeze_variable <- function(expr, scope, env) {
  if (is_special(expr, c("s", "i"))) {
    return(as.call(c(expr[[1]], lapply(as.list(expr)[-1], freeze_variable, scope, env))))
  }
  frozen <- freeze_calls(expr, scope, env)
  if (uses_columns(frozen, scope) && !is_row_by_row(frozen, scope, env)) {
    warn_sdlp(
      c(
        "{.code {key_code(expr)}} depends on other rows, so in {.arg newdata} it may not mean what
         it meant in the fit.",
        i = "Store it as a column before fitting."
      ),
      "newdata"
    )
  }
  frozen
}

uses_columns <- function(expr, scope) {
  is.call(expr) && any(all.vars(expr) %in% names(scope$data$columns))
}

# NULL for a part of a call that cannot stand alone, such as a function's body.
try_in_rows <- function(expr, scope, env, lags, rows = NULL) {
  columns <- scope$data$columns[intersect(all.vars(expr), names(scope$data$columns))]
  columns <- lapply(columns, plain_column)
  if (!is.null(rows)) {
    columns <- lapply(columns, vctrs::vec_slice, rows)
  }
  tryCatch(suppressWarnings(eval(bind_specials(expr, lags), columns, env)), error = function(e) {
    NULL
  })
}

# A summary such as `mean(w)` becomes its value, and a call such as `poly(w, 2)` gets its settings.
freeze_calls <- function(expr, scope, env) {
  if (!uses_columns(expr, scope) || rlang::is_call(expr, c("function", "~", "$"))) {
    return(expr)
  }
  value <- try_in_rows(expr, scope, env, new_lags(scope))
  if (is.atomic(value) && length(value) > 0 && NROW(value) != scope$data$n) {
    return(value)
  }
  with_settings(as.call(c(expr[[1]], lapply(as.list(expr)[-1], freeze_calls, scope, env))), value)
}

# The call that gave `value`, with the centre, knots or coefficients that it chose written in.
with_settings <- function(expr, value) {
  if (rlang::is_call(expr, "scale", ns = c("", "base"))) {
    # makepredictcall() knows neither `base::` nor settings given by position.
    expr <- match.call(scale, unqualified(expr))
  }
  if (rlang::is_call(expr, "poly") && !is.null(attr(value, "coefs")$alpha)) {
    # Given its settings, poly() refuses the one-column matrix that scale() returns.
    expr[[2]] <- call("c", expr[[2]])
  }
  # In `l(poly(w, 2))` the outer value is a "poly" too, and its method fails to find `l`.
  tryCatch(stats::makepredictcall(value, expr), error = function(error) expr)
}

# Whether a few rows, each alone, give what they give among all. Leads and lags are left out.
is_row_by_row <- function(expr, scope, env) {
  lags <- rlang::rep_named(lag_functions, list(function(x, ...) x))
  whole <- try_in_rows(expr, scope, env, lags)
  agrees <- function(row) {
    alone <- try_in_rows(expr, scope, env, lags, row)
    among <- if (is.matrix(whole)) whole[row, ] else whole[row]
    is.null(alone) ||
      isTRUE(all.equal(as.vector(alone), as.vector(among), check.attributes = FALSE))
  }
  all(vapply(round(seq(1, scope$data$n, length.out = 7)), agrees, NA))
}
