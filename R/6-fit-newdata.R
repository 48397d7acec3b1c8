# Reading new rows by a fit's blueprint.

# The panel is found, on the fit's calendar, only if a lead or a lag asks for it.
newdata_chunk <- function(fit, calendar, newdata) {
  data <- tryCatch(
    as_plain_data(newdata),
    sdlp_error = function(error) abort_argument("newdata", "a data frame with rows", newdata)
  )
  chunk <- new_chunk(data, count_threads(fit$arguments$nthreads), calendar = calendar)
  find <- function() {
    index <- calendar$index
    objects <- Filter(
      function(name) exists(name, index$env, inherits = FALSE),
      index_columns(index)
    )
    hint <- "Leads and lags need the panel. {.fn sdlp_irf} takes the states' values directly."
    check_new_columns(
      setdiff(index_columns(index), if (!identical(index$env, globalenv())) objects),
      chunk,
      hint
    )
    calendar_panel(calendar, chunk$data)
  }
  delayedAssign("panel", find(), assign.env = chunk)
  chunk
}

# An object outside the data must not stand in for a column.
check_new_columns <- function(columns, chunk, hint) {
  absent <- setdiff(columns, names(chunk$data$columns))
  if (length(absent) > 0) {
    abort_sdlp(c("{.arg newdata} lacks {.var {absent}}.", i = hint), c("newdata", "variable"))
  }
}

# The variables of the expressions `inputs` in `newdata`. `hint` is for a column that is missing.
new_variables <- function(fit, blueprint, inputs, newdata, hint) {
  chunk <- newdata_chunk(fit, blueprint$calendar, newdata)
  frozen <- blueprint$variables[unique(vapply(inputs, code_of, ""))]
  check_new_columns(unlist(lapply(frozen, `[[`, "columns")), chunk, hint)
  for (variable in frozen[!vapply(frozen, `[[`, NA, "row_by_row")]) {
    warn_sdlp(
      c(
        "{.code {code_of(variable$expr)}} depends on other rows, so in {.arg newdata} it may not
         mean what it meant in the fit.",
        i = "Store it as a column before fitting."
      ),
      "newdata"
    )
  }
  read_variables(inputs, frozen, chunk, blueprint$model$env)
}

# The values of the states of the term in place `term`, at new rows.
new_states <- function(fit, newdata, data, term = 1) {
  blueprint <- fit$blueprint %||% bare_blueprint(fit, term) %||% fit_blueprint(fit, data)
  states <- blueprint$terms[[term]]$states
  hint <- "{.fn sdlp_irf} takes the states' values directly."
  inputs <- rlang::set_names(lapply(states, `[[`, "expr"), "state")
  variables <- new_variables(fit, blueprint, inputs, newdata, hint)
  encode_states(states, variables, function(value, state) value)
}

# States that are bare columns learn nothing from the data, so a lean fit in format 1 can read them.
bare_blueprint <- function(fit, term) {
  exprs <- lapply(fit$terms[[term]]$states, `[[`, "expr")
  if (all(vapply(exprs, is.name, NA))) {
    frozen <- lapply(exprs, function(expr) new_frozen(expr, expr, name_of(expr)))
    list(
      model = list(env = environment(fit$formula)),
      variables = rlang::set_names(frozen, vapply(exprs, code_of, "")),
      terms = fit$terms
    )
  }
}

# What apply_blueprint() gives at new rows.
new_columns <- function(fit, blueprint, newdata) {
  inputs <- model_inputs(blueprint$model, c("terms", "controls", "effects"))
  hint <- "For the response at given states, use {.code type = \"irf\"} or {.fn sdlp_irf}."
  variables <- new_variables(fit, blueprint, inputs, newdata, hint)
  apply_blueprint(blueprint, variables, group_effects(blueprint$model, variables))
}
