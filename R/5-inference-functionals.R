# Inference on linear functionals of the response, written once.
#
# A *part* is one model at one horizon. A *functional* is a function from a part to a matrix of
# loadings on the response's coefficients, with a row for each quantity; a row of NA has no
# answer. Responses, slopes, contrasts, aggregates and tests differ only in that function.

model_names <- c("sieve", "linear", "scalar")

# The part for one `model`, or NULL if the horizon has none.
model_part <- function(horizon, model) {
  estimate <- horizon[[model]]
  if (!is.null(estimate)) {
    rivals <- if (model == "sieve") horizon$rivals
    c(
      estimate,
      horizon[c("horizon", "lag", "periods", "margins", "centres")],
      list(model = model, rivals = rivals)
    )
  }
}

# model_basis() within the support. Beyond it the rows are NA, unless the state is to be `held` at
# the boundary. Categories have no boundary to be held at.
part_basis <- function(fit, part, points, deriv = 0, held = FALSE) {
  outside <- if (held) {
    lacks_category(fit, part$margins, points)
  } else {
    !in_support(fit, part$margins, points)
  }
  points <- Map(
    function(z, margin) {
      pmin(pmax(z, margin$points[1], na.rm = TRUE), max(margin$points))
    },
    points,
    part$margins
  )
  basis <- model_basis(part, points, deriv)
  basis[outside, ] <- NA
  basis
}

# Subtracts the fit's reference from each row of `loadings`. The scalar model has no differences
# to report, and keeps its level.
less_reference <- function(fit, part, loadings) {
  if (is.null(fit$reference) || part$model == "scalar") {
    return(loadings)
  }
  reference <- if (is.list(fit$reference)) part_basis(fit, part, fit$reference) else part$mean
  loadings - rep(reference, each = nrow(loadings))
}

# The functional that gives the reported response, or its slope, at `points`.
response_at <- function(fit, points, deriv = 0) {
  function(part) {
    basis <- part_basis(fit, part, points, deriv)
    if (deriv == 0) less_reference(fit, part, basis) else basis
  }
}

# What the core needs to know of some loadings on the leading coefficients.
core_set <- function(part, loadings) {
  influence <- part$influence[, seq_len(ncol(loadings)), drop = FALSE]
  list(loadings = loadings, influence = influence, periods = part$periods)
}

answered <- function(loadings) {
  !is.na(loadings[, 1])
}

# A list of `estimate`, `std.error` and `df`, with `count` entries that are NA if there is no part.
estimate_functional <- function(part, functional, count) {
  missing <- rep(NA_real_, count)
  result <- list(estimate = missing, std.error = missing, df = missing)
  loadings <- if (!is.null(part)) functional(part)
  rows <- answered(loadings)
  if (any(rows)) {
    loadings <- loadings[rows, , drop = FALSE]
    result$estimate[rows] <- loadings %*% part$coefficients[seq_len(ncol(loadings))]
    result$std.error[rows] <- from_core(core_errors(core_set(part, loadings), part$lag))
    result$df[rows] <- if (is.null(part$leverage)) {
      Inf
    } else {
      jackknife_df(part, from_core(core_effective_periods(loadings, part$leverage)))
    }
  }
  result
}

# Degrees of freedom from the effective number of periods, less what the Bartlett lag costs.
jackknife_df <- function(part, periods) {
  periods[is.na(periods)] <- Inf
  1 / (1 / periods + 2 * part$lag / (3 * length(part$periods)))
}

# Draws of the largest t-statistic of `functional` over all of `parts`. Under the jackknife it
# also runs over the rival candidates, which allows for the choice among them.
simulate_maxima <- function(fit, parts, functional, simulation, two_sided = TRUE) {
  parts <- Filter(Negate(is.null), parts)
  with_rivals <- function(part) {
    c(list(part), lapply(part$rivals, function(rival) replace(part, names(rival), rival)))
  }
  sets <- lapply(flatten(lapply(parts, with_rivals)), function(part) {
    loadings <- functional(part)
    core_set(part, loadings[answered(loadings), , drop = FALSE])
  })
  sets <- Filter(function(set) nrow(set$loadings) > 0, sets)
  if (length(sets) == 0) {
    return(0)
  }
  lag <- max(vapply(parts, `[[`, 0L, "lag"))
  threads <- count_threads(fit$arguments$nthreads)
  from_core(core_sup_t(sets, lag, simulation$draws, simulation$seed, two_sided, threads))
}

# Sup-t values on the normal scale. Simulation error cannot take them below the pointwise ones.
critical_values <- function(maxima, level) {
  pmax(stats::quantile(maxima, level, names = FALSE), pointwise_value(level))
}

pointwise_value <- function(level) {
  stats::qnorm((1 + level) / 2)
}

# Limits at a `critical` value on the normal scale, carried over to each estimate's t distribution.
confidence_limits <- function(result, critical) {
  margin <- -stats::qt(stats::pnorm(-critical), result$df) * result$std.error
  list(low = result$estimate - margin, high = result$estimate + margin)
}

# The response to a shock of size `shock`.
scale_result <- function(result, shock) {
  result$estimate <- shock * result$estimate
  result$std.error <- abs(shock) * result$std.error
  result
}

# Where an exact fit gives zero over zero, there is no evidence of an effect.
t_statistics <- function(result) {
  ifelse(result$estimate == 0, 0, result$estimate / result$std.error)
}

p_values <- function(result) {
  2 * stats::pt(-abs(t_statistics(result)), result$df)
}

pointwise_columns <- function(result, level) {
  limits <- confidence_limits(result, pointwise_value(level))
  c(result[c("estimate", "std.error")], list(conf.low = limits$low, conf.high = limits$high))
}

warn_outside <- function(fit, parts, functional) {
  parts <- Filter(function(part) !is.null(part) && anyNA(functional(part)), parts)
  warn_support(fit, vapply(parts, `[[`, 0L, "horizon"))
}

warn_support <- function(fit, horizons) {
  if (length(horizons) > 0) {
    warn_sdlp(
      "Some states are outside the support of {.var {state_names(fit)}} at
       {show_horizons(horizons)}; the answer there is {.code NA}.",
      "support",
      .envir = rlang::env(horizons = sort(unique(horizons)))
    )
  }
}

# A table of pointwise intervals by model, level and horizon. `evaluate(horizon, part)` returns
# the leading `keys`, the `result`, and any `more` columns.
pointwise_table <- function(horizons, model, level, evaluate) {
  stack_rows(model, function(model) {
    values <- lapply(horizons, function(horizon) evaluate(horizon, model_part(horizon, model)))
    stack_rows(level, function(level) {
      stack_rows(values, function(value) {
        columns <- c(value$keys, pointwise_columns(value$result, level), value$more)
        vctrs::data_frame(!!!columns, level = level, model = model)
      })
    })
  })
}
