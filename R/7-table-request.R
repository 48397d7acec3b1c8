# `at`, `quantiles` and `shock`, which mean the same in every table and plot.

# The points that `at` stands for in a view. With `quantiles` it holds probabilities, apart from
# any categories, which go by their values.
asked_points <- function(fit, at, quantiles = FALSE, data = NULL, arg = "at") {
  if (!quantiles || length(fit$states) == 0) {
    return(view_points(fit, at, arg))
  }
  points <- asked_probabilities(fit, at, arg)
  for (j in which(state_kinds(fit$states) != "categories")) {
    points[[j]] <- state_quantiles(fit, points[[j]], j, data)
  }
  points
}

asked_probabilities <- function(fit, at, arg = "at") {
  ordered <- state_kinds(fit$states) != "categories"
  if (!any(ordered)) {
    abort_sdlp("{.var {state_names(fit)[1]}} is categorical and has no quantiles.", "argument")
  }
  states <- fit$states
  states[ordered] <- lapply(states[ordered], replace, "kind", "values")
  points <- view_points(fit, at, arg, states)
  probabilities <- unlist(points[ordered])
  if (!is_numbers(probabilities) || any(probabilities < 0 | probabilities > 1)) {
    abort_argument(arg, "a probability", probabilities)
  }
  points
}

# Exact quantiles of state `j`; at finer probabilities than the fit keeps, from the rows.
state_quantiles <- function(fit, probabilities, j = 1, data = NULL) {
  state <- fit$states[[j]]
  quantiles <- if (is_whole(round(probabilities * quantile_steps, 9))) {
    tabled_quantiles(fit, probabilities, j)
  } else {
    coarser <- "For a panel that is not in memory, give probabilities to three decimals."
    all_rows(as_rows(fit_data(fit, data)), abort_sdlp(coarser, c("unsupported", "source")))
    frame <- rebuild_frame(fit, data)
    values <- frame$terms[[fit$focus]]$points[[j]][population_rows(frame)]
    tabled <- stats::quantile(values, 0:quantile_steps / quantile_steps, names = FALSE)
    if (!is_same_quantiles(tabled, fit$population$quantiles[[j]])) {
      abort_other_data()
    }
    stats::quantile(values, probabilities, names = FALSE)
  }
  # A discrete state has no response between its values.
  if (is_discrete(state)) state$values[findInterval(quantiles, state$values)] else quantiles
}

check_shock <- function(shock) {
  if (is.character(shock)) check_choice(shock, "sd") else check_number(shock)
}

# The size of the shock to a view's term.
shock_size <- function(fit, shock) {
  if (!identical(shock, "sd")) {
    return(shock)
  }
  if (is_instrumented(fit)) {
    abort_sdlp(
      c(
        "{.code shock = \"sd\"} is not available for an instrumented shock.",
        i = "The standard deviation of {.var {fit$labels$shock}} includes its endogenous part. Give
             a number."
      ),
      "unsupported"
    )
  }
  fit$shock$sd
}
