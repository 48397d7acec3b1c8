# Which rows can be shock dates, and why the others cannot.

population_rows <- function(frame) {
  which(frame$usable & is.finite(frame$outcome))
}

# The shock dates of a `sample`, and a table of the rows lost: each counts once, at the first `step`
# that loses it. Rows that lack only the outcome stay usable, since a horizon may not need it at the
# shock date. A chunk that is `partial` may lose every row.
usable_rows <- function(model, evaluated, sample) {
  outcome <- variables_of(model$outcomes, evaluated$variables)[[1]]
  usable <- in_sample(evaluated, sample) %||% rep(TRUE, length(outcome$value))
  left <- if (isTRUE(evaluated$rows$partial)) Inf else sum(usable)
  if (left == 0) {
    abort_sdlp("{.arg subset} matches no row.", "empty")
  }
  panel <- evaluated$rows$panel
  index <- list(
    name = paste(c(panel$unit_name, panel$time_name), collapse = " or "),
    value = panel$unit
  )
  variables <- c(
    list(index),
    variables_of(model_inputs(model, c("terms", "instruments", "controls")), evaluated$variables),
    unname(c(evaluated$groups, evaluated$clusters))
  )
  if (!is.null(evaluated$weights)) {
    variables <- c(variables, list(c(evaluated$weights, positive = TRUE)))
  }
  if (!is.null(evaluated$leads)) {
    variables <- c(variables, list(common_rows(model, evaluated)))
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
    dropped[[j]] <- vctrs::vec_cbind(count_causes(variable, lost), step = j)
    if (j <= length(variables)) usable[lost] <- FALSE
  }
  none <- vctrs::data_frame(variable = "", cause = "", rows = 0L, step = 0L)[0, ]
  list(usable = usable, dropped = vctrs::vec_rbind(none, !!!dropped), sample = sample)
}

# The leads at which some horizon needs the `outcome`, the instrumented `shocks`, and all the
# `terms`. NULL unless the horizons are to share their rows.
common_leads <- function(settings) {
  if ("rows" %in% settings$common) {
    horizons <- settings$horizons
    summed <- seq(min(horizons, 0), max(horizons, -1))
    outcome <- switch(
      settings$outcome,
      level = horizons,
      change = c(horizons, -1),
      change_from_impact = c(horizons, 0),
      sum = summed,
      sum_change = c(summed, -1)
    )
    later <- if (settings$intermediate != "none") seq_len(max(horizons, 0))
    list(outcome = unique(outcome), shocks = if (settings$multiplier) summed, terms = later)
  }
}

# A variable that is missing in the rows that some horizon cannot use.
common_rows <- function(model, evaluated) {
  instrumented <- Filter(function(term) term$instrumented, model$terms)
  needed <- list(
    outcome = model$outcomes[1],
    shocks = lapply(instrumented, `[[`, "shock"),
    terms = model_inputs(model, "terms")
  )
  complete <- rep(TRUE, evaluated$rows$data$n)
  for (role in names(Filter(length, evaluated$leads))) {
    lacking <- unlist(lapply(variables_of(needed[[role]], evaluated$variables), unobserved_rows))
    observed <- replace(rep(TRUE, length(complete)), lacking, NA)
    for (lead in evaluated$leads[[role]]) {
      complete <- complete & observed[lead_rows(evaluated$rows, lead)]
    }
  }
  list(name = "common", value = complete, cause = "left out by")
}

unobserved_rows <- function(variable) {
  value <- unclass(variable$value)
  if (isTRUE(variable$positive)) {
    return(which(!is.finite(value) | value == 0))
  }
  if (is.numeric(value) && !is.matrix(value)) {
    return(from_core(core_scan(value))$unobserved)
  }
  absent <- if (is.double(value)) !is.finite(value) else is.na(value)
  which(if (is.matrix(absent)) rowSums(absent) > 0 else absent)
}

count_causes <- function(variable, lost) {
  value <- if (is.matrix(variable$value)) NA else unclass(variable$value)[lost]
  cause <- rep(variable$cause %||% "missing", length(lost))
  cause[is.infinite(value)] <- "infinite"
  cause[!is.na(value) & value == 0] <- "zero"
  cause[replace(logical(NROW(variable$value)), variable$edge, TRUE)[lost]] <- "edge"
  counts <- vctrs::vec_count(cause, sort = "key")
  vctrs::data_frame(variable = variable$name, cause = counts$key, rows = counts$count)
}

abort_emptied <- function(variable, hint) {
  if (!is.null(variable$cause)) {
    abort_sdlp("No rows are left that every horizon can use. Ask for fewer horizons.", "empty")
  }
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
