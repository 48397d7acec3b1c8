#' One horizon as a fixest model
#'
#' Runs one horizon's regression in `fixest::feols()`, on the same rows and basis, and gives the
#' result the names, estimates and covariance of [coef.sdlp()] and [vcov.sdlp()]. It is made for
#' `fixest::etable()`. It needs the fixest package.
#'
#' * P-values are those of [tidy.sdlp()]: normal, or under the jackknife from each coefficient's
#'   own t distribution. fixest's confidence intervals take one distribution for all, and get the
#'   one with the fewest degrees of freedom.
#' * When the level is absorbed, every coefficient is shown, though one follows from the others:
#'   the response averages zero over the population. Their covariance is then singular, so test
#'   them jointly with [sdlp_test()], not with `fixest::wald()`.
#' * With `intermediate = "controls"` the later shocks are in the regression, and their
#'   coefficients are not shown. With `"recursive"` the outcome is net of their effects.
#' * With instruments, fixest's first-stage F-tests are for its own columns and need not allow for
#'   the common shock. Use the `first.stage.F` of [sdlp_diagnostics()]. `etable()` can show the
#'   second stage only.
#' * Giving fixest another `vcov` replaces this covariance with its own. It can refer to the
#'   panel's unit and time. To predict, use [predict.sdlp()].
#'
#' @inheritParams sdlp-coefficients
#' @param fit The result of [sdlp()].
#' @param data The data that the fit was made from, if it is lean.
#'
#' @return A `fixest` object, or for several fits a list of them.
#' @examplesIf requireNamespace("fixest", quietly = TRUE)
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y) | id, panel, horizons = 0:2, panel.id = ~ id + time)
#' fixest::etable(lapply(0:2, sdlp_fixest, fit = fit))
#' @export
sdlp_fixest <- function(fit, horizon = NULL, model = "sieve", data = NULL, ...) {
  check_no_dots(...)
  check_choice(model, model_names)
  if (!rlang::is_installed("fixest")) {
    abort_sdlp("{.fn sdlp_fixest} needs the package {.pkg fixest}.", "package")
  }
  models <- lapply(each_fit(fit), function(fit) {
    fit <- term_view(fit)
    picked <- pick_horizon(fit, horizon)
    part <- model_part(picked, model)
    if (is.null(part)) {
      abort_sdlp(
        c(
          "There is no {model} model at horizon {picked$horizon}.",
          i = if (picked$absorbed) "The fixed effects or controls absorb the shock."
        ),
        "unsupported"
      )
    }
    regression <- dense_regression(fit, picked, part, rebuild_horizon(fit, picked, data))
    as_reported(run_feols(regression), regression, fit, picked, model)
  })
  if (is_multi(fit)) models else models[[1]]
}

# A horizon's regression in full, on the rows that it used. The `response` and `controls` have
# full rank, and `map` takes their coefficients to the reported ones. Every column has unit length,
# because fixest's test of collinearity depends on scale.
dense_regression <- function(fit, horizon, part, old) {
  frame <- old$frame
  rows <- old$used
  size <- length(part$mean)
  # These combinations of the basis functions span those with mean zero.
  anchor <- if (part$model == "sieve") which.max(part$mean) else 1
  centring <- diag(size)
  centring[anchor, ] <- -part$mean / part$mean[anchor]
  centring <- centring[, -anchor, drop = FALSE]
  identified <- if (horizon$absorbed) centring else diag(size)
  # Here the level stands apart, so that fixest drops it cleanly where it is absorbed.
  block <- function(rows, series) {
    points <- slice_points(frame$points, rows)
    known <- !lacks_category(fit, part$margins, points)
    cbind(1, model_basis(part, points) %*% centring) * series[rows] * known
  }
  leads <- if (fit$settings$intermediate == "controls") seq_len(max(horizon$horizon, 0))
  later <- lapply(leads, function(k) block(lead_rows(old$scope, k)[rows], frame$shock))

  basis <- model_basis(part, slice_points(frame$points, rows))
  kept <- horizon$kept_controls
  columns <- cbind(basis %*% identified * frame$shock[rows], control_matrix(frame, rows)[, kept])
  role <- rep(c("response", "control"), c(ncol(identified), sum(kept)))
  role[ncol(identified) + seq_len(frame$intercept)] <- "intercept"
  lengths <- replace(column_lengths(columns), role == "intercept", 1)
  to_stored <- diag(size + length(kept))[, size + which(kept), drop = FALSE]
  to_stored <- cbind(rbind(identified, matrix(0, length(kept), ncol(identified))), to_stored)
  list(
    outcome = (old$rows$outcome - old$rows$later * (length(leads) == 0))[rows],
    columns = sweep(columns, 2, lengths, "/"),
    role = role,
    later = unit_columns(later),
    instruments = unit_columns(lapply(frame$instruments, block, rows = rows)),
    effects = lapply(frame$effects, `[`, rows),
    weights = frame$weights[rows],
    panel = lapply(frame$panel[c("unit", "period")], `[`, rows),
    panel_names = c(fit$labels$unit %||% "unit", fit$labels$time),
    map = sweep(coefficient_loadings(fit, horizon, part$model) %*% to_stored, 2, lengths, "/"),
    free = setdiff(seq_len(size + sum(kept)), if (horizon$absorbed) anchor)
  )
}

column_lengths <- function(columns) {
  lengths <- sqrt(colSums(columns^2))
  replace(lengths, lengths == 0, 1)
}

unit_columns <- function(blocks) {
  columns <- do.call(cbind, blocks)
  if (!is.null(columns)) sweep(columns, 2, column_lengths(columns), "/")
}

# The columns go by names of our own, since a formula cannot hold every name of the user's.
run_feols <- function(regression) {
  named <- function(matrix, prefix) {
    if (!is.null(matrix)) rlang::set_names(as_columns(matrix), column_names(unname(matrix), prefix))
  }
  role <- function(role) named(regression$columns[, regression$role == role, drop = FALSE], role)
  parts <- list(
    response = role("response"),
    controls = c(role("control"), named(regression$later, "later")),
    effects = named(do.call(cbind, regression$effects), "effect"),
    instruments = named(regression$instruments, "instrument")
  )
  terms <- lapply(parts, names)
  sum_of <- function(...) paste(c(...), collapse = " + ")
  instrumented <- length(terms$instruments) > 0
  constant <- "intercept" %in% regression$role || length(terms$effects) > 0
  sides <- c(
    sum_of(as.integer(constant), if (!instrumented) terms$response, terms$controls),
    if (length(terms$effects) > 0) sum_of(terms$effects),
    if (instrumented) paste(sum_of(terms$response), "~", sum_of(terms$instruments))
  )
  data <- c(list(outcome = regression$outcome), do.call(c, unname(parts)))
  data$weight <- regression$weights
  panel <- stats::setNames(regression$panel, regression$panel_names)
  data <- vctrs::new_data_frame(c(data, panel[!names(panel) %in% names(data)]))
  call <- rlang::expr(fixest::feols(
    !!str2lang(paste("outcome ~", paste(sides, collapse = " | "))),
    data,
    vcov = "iid",
    fixef.rm = "none",
    fixef.tol = 1e-10,
    collin.tol = !!(1e-12 * mean(regression$weights %||% 1)),
    lean = FALSE,
    data.save = TRUE,
    notes = FALSE,
    warn = FALSE
  ))
  if (!is.null(regression$weights)) {
    call$weights <- quote(~weight)
  }
  # The result keeps the environment of its call, so that holds nothing but the data.
  tryCatch(eval(call, list2env(list(data = data), parent = globalenv())), error = function(error) {
    abort_sdlp("fixest cannot run this horizon's regression.", "estimation", parent = error)
  })
}

# Puts fixest's `estimation` in terms of the reported coefficients. Its bread and scores follow, so
# that any other covariance that it computes is of those coefficients too.
as_reported <- function(estimation, regression, fit, horizon, model) {
  result <- coefficient_results(fit, horizon, model)
  role <- regression$role
  own <- paste0(role, stats::ave(seq_along(role), role, FUN = seq_along))
  own[role == "intercept"] <- "(Intercept)"
  places <- match(own, sub("^fit_", "", names(estimation$coefficients)))
  map <- regression$map
  gap <- map %*% estimation$coefficients[places] - result$estimate
  scale <- result$std.error + abs(map) %*% rep(sqrt(sum(regression$outcome^2)), ncol(map)) * 1e-5
  if (!isTRUE(all(abs(gap) <= 1e-3 * scale))) {
    abort_sdlp("fixest does not reproduce this regression, which is nearly singular.", "estimation")
  }

  bread <- estimation$cov.unscaled[places, places, drop = FALSE]
  hessian <- chol2inv(chol(bread))
  # Scores net of the later shocks' columns.
  scores <- estimation$scores %*% estimation$cov.unscaled[, places, drop = FALSE] %*% hessian
  back <- matrix(0, ncol(map), nrow(map), dimnames = list(NULL, result$term))
  back[, regression$free] <- solve(map[regression$free, , drop = FALSE], tol = 0)
  rownames(map) <- result$term
  estimation$coefficients <- stats::setNames(result$estimate, result$term)
  estimation$cov.unscaled <- map %*% bread %*% t(map)
  estimation$cov.iid <- map %*% estimation$cov.iid[places, places, drop = FALSE] %*% t(map)
  estimation$hessian <- t(back) %*% hessian %*% back
  estimation$scores <- scores %*% back
  estimation[c("collin.var", "collin.coef")] <- NULL
  estimation$multicol <- FALSE

  covariance <- structure(result$covariance, df.t = min(result$df))
  estimation <- summary(
    with_labels(estimation, fit, horizon, result$term[seq_along(horizon[[model]]$mean)]),
    vcov = stats::setNames(list(covariance), covariance_label(fit, horizon))
  )
  estimation$coeftable[, 3:4] <- cbind(t_statistics(result), p_values(result))
  estimation
}

with_labels <- function(estimation, fit, horizon, response) {
  labels <- fit$labels
  outcome <- describe_outcome(fit, horizon$horizon)
  if (fit$settings$intermediate == "recursive" && horizon$horizon > 0) {
    outcome <- paste(outcome, "- later_shocks")
  }
  # etable() would take two stars for italics, and print a name in backticks.
  outcome <- gsub("*", cli::symbol$times, outcome, fixed = TRUE)
  estimation$fml[[2]] <- outcome
  if (length(labels$effects) > 0) {
    estimation$fixef_vars <- labels$effects
    names(estimation$fixef_id) <- names(estimation$fixef_sizes) <- labels$effects
  }
  if (length(labels$instruments) > 0) {
    estimation$iv_main_dep_var <- outcome
    estimation$iv_endo_names_fit <- response
  }
  estimation$model_info$weights <- labels$weights
  estimation
}
