# Opening fits that were saved in an older format.

# Version 1 had one term, whose fields lay in the fit and in each result.
migrate_from_1 <- function(old) {
  # It kept names but not expressions. A name that the formula has as a variable is no call.
  as_written <- function(name) {
    if (name %in% all.vars(old$formula)) as.name(name) else str2lang(name)
  }
  states <- lapply(old$states, function(state) c(state, list(expr = as_written(state$name))))
  shock <- as_written(old$labels$shock)
  written <- vapply(states, function(state) code_of(state$expr), "")
  term <- list(
    label = sprintf("s(%s):%s", toString(written), code_of(shock)),
    states = states,
    shock_name = old$labels$shock,
    shock_expr = shock,
    instrumented = length(old$labels$instruments) > 0,
    J = as.vector(old$settings$sizes),
    default_J = FALSE,
    population = old$population,
    reference = old$reference,
    checks = old$shock
  )
  fit <- old
  fit[c("states", "population", "reference", "shock", "part")] <- NULL
  fit$version <- 2L
  fit["sample"] <- list(old$part)
  fit$terms <- list(term)
  fit$inference <- list(method = old$settings$vcov, lag = old$settings$lag, critical = NULL)
  fit$settings[c("sizes", "lag", "multiplier", "clusters")] <- list(NULL, NULL, FALSE, FALSE)
  fit$labels$shock <- NULL
  fit$labels$outcome_expr <- as_written(old$labels$outcome)
  fit$horizons <- lapply(old$horizons, migrate_result_from_1)
  fit
}

migrate_result_from_1 <- function(result) {
  with_knots <- function(owner) {
    owner$margins <- lapply(owner$margins, function(margin) {
      list(knots = margin$points, discrete = margin$discrete, degree = 3L)
    })
    owner
  }
  own <- c(
    c("margins", "requested", "centres", "absorbed", "effective_periods"),
    c("profile", "rivals", "first_stage")
  )
  term <- c(with_knots(result[own]), list(regimes = integer(), local_first_stage = NULL))
  term$rivals <- lapply(term$rivals, with_knots)
  result[own] <- NULL
  result$terms <- list(term)
  for (model in c("sieve", "linear", "scalar")) {
    if (!is.null(result[[model]])) {
      result[[model]]$sizes <- length(result[[model]]$mean)
    }
  }
  result
}

# The first fits of version 2 called a term's candidates its `sizes`.
migrate_from_early_2 <- function(fit) {
  rename <- function(term) rlang::set_names(term, sub("^(default_)?sizes$", "\\1J", names(term)))
  fit$terms <- lapply(fit$terms, rename)
  if (!is.null(fit$blueprint)) {
    fit$blueprint$terms <- lapply(fit$blueprint$terms, rename)
    fit$blueprint$model$terms <- lapply(fit$blueprint$model$terms, rename)
  }
  fit
}

# Version 2 had a method for errors by unit and one for two-way errors, with their matrices by unit
# and by row. It kept no covariance between horizons, and no `information`. A control's
# components were its `pieces`.
migrate_from_2 <- function(fit) {
  fit$version <- 3L
  for (j in seq_along(fit$blueprint$model$controls)) {
    names <- names(fit$blueprint$model$controls[[j]])
    names(fit$blueprint$model$controls[[j]]) <- replace(names, names == "pieces", "components")
  }
  roles <- switch(fit$inference$method, unit = "unit", twoway = c("unit", "period"))
  dimension <- function(role) {
    code <- if (role == "unit") fit$labels$unit else fit$labels$time
    list(role = role, name = role, code = code, column = 0L)
  }
  clusters <- lapply(roles, dimension)
  if ("period" %in% roles) {
    clusters[[2]]$lag <- 0L
  }
  fit$settings$clusters <- fit$inference$clusters <- clusters
  if (length(roles) == 0) {
    return(fit)
  }
  fit$settings$vcov <- fit$inference$method <- "cluster"
  with_matrix <- function(estimate) {
    if (is.null(estimate)) {
      return(NULL)
    }
    singly <- estimate$by_unit + if (length(roles) == 2) crossprod(estimate$influence) else 0
    covariance <- singly - if (length(roles) == 2) estimate$by_row else 0
    estimate$clustered <- list(covariance = covariance, scales = sqrt(diag(singly)))
    estimate[!names(estimate) %in% c("by_unit", "by_row")]
  }
  fit$horizons <- lapply(fit$horizons, function(result) {
    models <- c("sieve", "linear", "scalar")
    replace(result, models, lapply(result[models], with_matrix))
  })
  fit
}
