# The outcome at new rows, from a result's coefficients and estimated effects.

predict_outcome <- function(fit, result, newdata, data) {
  blueprint <- fit$blueprint
  solution <- result
  if (is.null(blueprint) || lacks_effects(fit, result)) {
    # Format 1 kept neither the blueprint nor the effects.
    frame <- rebuild_frame(fit, data)
    blueprint <- frame$blueprint
    solution <- refit_horizons(fit, frame, list(result))[[1]]
  }
  new <- new_columns(fit, blueprint, newdata)
  count <- length(new$terms[[1]]$shock)
  controls <- c(if (new$intercept) list(1), new$controls)
  coefficients <- solution$sieve$coefficients
  values <- sum_products(controls, utils::tail(coefficients, length(controls))) +
    sum_effects(new, solution$effects, solution$sieve$slopes)
  observed <- function(term) Reduce(`&`, lapply(term$points, Negate(is.na)), is.finite(term$shock))
  complete <- Reduce(`&`, lapply(new$terms, observed), is.finite(values))

  views <- each_view(fit)
  subfits <- lapply(views, function(view) model_subfit(pick_horizon(view, result$horizon), "sieve"))
  bases <- Map(
    function(view, subfit, term) {
      basis <- subfit_basis(view, subfit, or_no_state(term$points, count))
      warn_support(view, if (anyNA(basis[complete, 1])) result$horizon)
      basis
    },
    views,
    subfits,
    new$terms
  )
  # Each term's response holds the mean response to its shock, which counts once.
  repeated <- duplicated(lapply(new$terms, `[[`, "shock_expr"))
  for (k in seq_along(subfits)) {
    block <- coefficients[subfits[[k]]$block]
    response <- drop(bases[[k]] %*% block) - repeated[k] * sum(subfits[[k]]$mean * block)
    values <- values + response * new$terms[[k]]$shock
  }
  values[!complete] <- NA

  unknown <- !is.na(values) & is_unidentified(solution$probe, new, bases, controls)
  if (any(unknown)) {
    warn_unidentified(fit, result, sum(unknown))
  }
  replace(values, unknown, NA)
}

# A fit from a source keeps no effects and no probe, which only the simplest models can do without.
lacks_effects <- function(fit, result) {
  absorbed <- vapply(result$terms, `[[`, NA, "absorbed")
  is.null(result$effects) &&
    (length(fit$labels$effects) > 0 || any(absorbed, !result$kept_controls))
}

# A term with no state still needs a point for each of its `count` rows.
or_no_state <- function(points, count) {
  if (length(points) > 0) points else list(rep(NA_real_, count))
}

sum_products <- function(columns, coefficients) {
  Reduce(function(sum, j) sum + columns[[j]] * coefficients[j], seq_along(columns), 0)
}

sum_effects <- function(new, effects, slopes) {
  sloped <- function(slopes, values) slopes[new$effects[[new$slopes$set]]] * values
  Reduce(`+`, c(Map(`[`, effects, new$effects), Map(sloped, slopes, new$slopes$values)), 0)
}

# The `probe` is a set of coefficients that gives zero at every fitted row, and so could be added to
# the estimates. A row at which it does not give zero has no single prediction.
is_unidentified <- function(probe, new, bases, controls) {
  if (is.null(probe)) {
    return(FALSE)
  }
  response <- function(basis, term, block) drop(basis %*% block) * term$shock
  gap <- Reduce(`+`, Map(response, bases, new$terms, probe$terms)) +
    sum_products(controls, probe$controls) +
    sum_effects(new, probe$effects, probe$slopes)
  # Rounding grows with the numbers that cancel.
  abs(gap) > 1e-6 + 1e-12 * sum_products(lapply(controls, abs), abs(probe$controls))
}

warn_unidentified <- function(fit, result, count) {
  absorbed <- vapply(result$terms, `[[`, NA, "absorbed")
  warn_sdlp(
    c(
      "The fit does not identify the outcome in {count} row{?s} of {.arg newdata}; the answer there
       is {.code NA}.",
      i = if (any(absorbed)) {
        "The level of the response is absorbed, so {.var {shocks}} cannot differ from the fit's
         data. {.code type = \"irf\"} gives the differences between states."
      } else {
        "They combine fixed effects, or collinear controls, as no rows of the fit do."
      }
    ),
    "unidentified",
    .envir = rlang::env(shocks = unique(vapply(fit$terms[absorbed], `[[`, "", "shock_name")))
  )
}
