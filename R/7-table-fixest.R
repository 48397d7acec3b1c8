#' One horizon as a fixest model
#'
#' Runs one horizon's regression in `fixest::feols()`, on the same rows and basis, and gives the
#' result the names, estimates and covariance of [coef.sdlp()] and [vcov.sdlp()]. It has all of
#' the fit's terms, and is made for `fixest::etable()`. It needs the fixest package.
#'
#' * P-values are those of [tidy.sdlp()]: normal, or under the jackknife from each coefficient's
#'   own t distribution. fixest's confidence intervals take one distribution for all, and get the
#'   one with the fewest degrees of freedom.
#' * When time effects absorb the mean response, the curve averages zero, so one coefficient follows
#'   from the others. All are shown, but their covariance is singular: test them jointly with
#'   [sdlp_test()], not with `fixest::wald()`.
#' * With `intermediate = "controls"` the later shocks are in the regression, and their
#'   coefficients are not shown. With `"recursive"` the outcome is net of their effects.
#' * With instruments, fixest's first-stage F-tests are for its own columns and need not allow for
#'   the common shock. Use the `first.stage.F` of [sdlp_diagnostics()]. `etable()` can show the
#'   second stage only.
#' * Giving fixest another `vcov` replaces this covariance with its own. `"DK"`, `"NW"` and the like
#'   know the panel, and clusters may be any columns that are not among the regressors. The
#'   leverages of `"HC2"` and `"HC3"` leave out any later shocks.
#' * `predict()` takes new data in the layout of the fit's own, and gives the regression's left-hand
#'   side at this horizon, with no later shocks. Time effects include the mean response to the
#'   shocks that occurred, so with them do not change the shock in the new data. It stops at fixed
#'   effects that are computed from other rows, such as `l(size)`: use [predict.sdlp()] for those.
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
  check_package("fixest", "sdlp_fixest")
  models <- lapply(each_fit(fit), function(fit) {
    fit <- term_view(fit)
    result <- pick_horizon(fit, horizon)
    if (is.null(result[[model]])) {
      abort_sdlp(
        c(
          "There is no {model} model at horizon {result$horizon}.",
          i = if (result$absorbed) "The fixed effects or controls absorb the shock."
        ),
        "unsupported"
      )
    }
    note_uncalibrated(fit)
    old <- rebuild_horizon(fit, result, data)
    regression <- dense_regression(fit, result, model, old)
    estimation <- run_feols(regression, lapply(old$frame$panel[c("unit", "period")], `[`, old$used))
    later <- estimation$coefficients[startsWith(names(estimation$coefficients), "later")]
    estimation <- as_reported(estimation, regression, fit, result, model)
    with_predictor(estimation, later, regression$subfits, fit, result, old)
  })
  if (is_multi(fit)) models else models[[1]]
}

# Columns go by names of our own, since a formula cannot hold every name of the user's.
numbered <- function(matrix, prefix) {
  places <- seq_len(ncol(matrix) %||% 0)
  stats::setNames(lapply(places, function(j) unname(matrix[, j])), sprintf("%s%d", prefix, places))
}

run_feols <- function(regression, panel) {
  role <- function(role) numbered(regression$columns[, regression$role == role, drop = FALSE], role)
  parts <- list(
    instrumented = role("instrumented"),
    controls = c(role("response"), role("control"), numbered(regression$later, "later")),
    effects = numbered(do.call(cbind, regression$effects), "effect"),
    slopes = numbered(do.call(cbind, as.list(regression$slopes$values)), "slope"),
    instruments = numbered(regression$instruments, "instrument")
  )
  terms <- lapply(parts, names)
  set <- regression$slopes$set
  terms$effects[set] <- sprintf("%s[%s]", terms$effects[set], toString(terms$slopes))
  sum_of <- function(...) paste(c(...), collapse = " + ")
  instrumented <- length(terms$instruments) > 0
  constant <- "intercept" %in% regression$role || length(terms$effects) > 0
  sides <- c(
    sum_of(as.integer(constant), terms$controls),
    if (length(terms$effects) > 0) sum_of(terms$effects),
    if (instrumented) paste(sum_of(terms$instrumented), "~", sum_of(terms$instruments))
  )
  data <- c(list(.outcome = regression$outcome), do.call(c, unname(parts)))
  data$.weight <- regression$weights
  panel <- stats::setNames(panel, paste0(".", names(panel)))
  data <- vctrs::new_data_frame(c(data, panel))
  call <- rlang::expr(fixest::feols(
    !!str2lang(paste(".outcome ~", paste(sides, collapse = " | "))),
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
    call$weights <- quote(~.weight)
  }
  # The result keeps the environment of its call, so that holds nothing but the data.
  estimation <- tryCatch(
    eval(call, list2env(list(data = data), parent = globalenv())),
    error = function(error) {
      abort_sdlp("fixest cannot run this horizon's regression.", "estimation", parent = error)
    }
  )
  estimation$panel.id <- names(panel)
  estimation
}

# Puts fixest's `estimation` in terms of the reported coefficients. Its bread and scores follow, so
# that any other covariance that it computes is of those coefficients too.
as_reported <- function(estimation, regression, fit, result, model) {
  reported <- regressor_results(fit, result, model)
  # The scalar model has no coefficient for an absorbed shock.
  known <- !is.na(reported$estimate)
  names <- reported$term[known]
  role <- regression$role
  own <- paste0(role, stats::ave(seq_along(role), role, FUN = seq_along))
  own[role == "intercept"] <- "(Intercept)"
  places <- match(own, sub("^fit_", "", names(estimation$coefficients)))
  map <- regression$map[known, , drop = FALSE]
  gap <- map %*% estimation$coefficients[places] - reported$estimate[known]
  errors <- sqrt(diag(reported$covariance)[known])
  scale <- errors + rowSums(abs(map)) * sqrt(sum(regression$outcome^2)) * 1e-5
  if (!isTRUE(all(abs(gap) <= 1e-3 * scale))) {
    abort_sdlp("fixest does not reproduce this regression, which is nearly singular.", "estimation")
  }

  bread <- estimation$cov.unscaled[places, places, drop = FALSE]
  hessian <- chol2inv(chol(bread))
  # Scores net of the later shocks' columns.
  scores <- estimation$scores %*% estimation$cov.unscaled[, places, drop = FALSE] %*% hessian
  rownames(map) <- names
  back <- left_inverse(map)
  estimation$coefficients <- stats::setNames(reported$estimate[known], names)
  estimation$cov.unscaled <- map %*% bread %*% t(map)
  estimation$cov.iid <- map %*% estimation$cov.iid[places, places, drop = FALSE] %*% t(map)
  estimation$hessian <- t(back) %*% hessian %*% back
  estimation$scores <- scores %*% back
  estimation[c("collin.var", "collin.coef")] <- NULL
  estimation$multicol <- FALSE
  estimation <- with_regressors(estimation, regression$columns %*% back, replaced = own)

  covariance <- reported$covariance[known, known, drop = FALSE]
  note_tiny_variances(diag(covariance), fit)
  covariance <- structure(covariance, df.t = min(reported$df[known]))
  instrumented <- rowSums(map[, role == "instrumented", drop = FALSE] != 0) > 0
  # A calibration leaves coefficients as they are, so their label does not mention it.
  label <- covariance_method(fit$inference)$label(result$lag)
  estimation <- summary(
    with_labels(estimation, fit, result, names[instrumented]),
    vcov = stats::setNames(list(covariance), label)
  )
  estimation$coeftable[, 3:4] <- cbind(t_statistics(reported), p_values(reported))[known, ]
  unseen <- is.na(reported$std.error[known])
  estimation$coeftable[unseen, 2] <- estimation$se[unseen] <- NA
  estimation
}

# fixest raises a covariance's eigenvalues to 1e-16, whatever the units.
note_tiny_variances <- function(variances, fit) {
  if (any(variances > 0 & variances < 1e-13 * max(1, variances)) && shows_notes(fit)) {
    raise_notes(new_note(
      c(
        "Some variances are so tiny that fixest may inflate them under another {.arg vcov}.",
        "Rescale the shock or the controls, or give it {.code vcov_fix = FALSE}."
      ),
      "scale"
    ))
  }
}

# fixest's leverages multiply its model matrix by the bread, so the two must be in the same terms.
# An instrumented model has no leverages, and its stages still need the columns that they ran on.
with_regressors <- function(estimation, regressors, replaced) {
  columns <- numbered(regressors, "regressor")
  if (!isTRUE(estimation$is_iv)) {
    estimation$data[intersect(replaced, names(estimation$data))] <- NULL
    estimation$fml_all$linear[[3]] <- str2lang(paste(c(0, names(columns)), collapse = " + "))
  }
  estimation$data[names(columns)] <- columns
  estimation
}

# It reads only as many of the reported coefficients as are free, and the others follow from those.
left_inverse <- function(map) {
  lengths <- column_lengths(t(map))
  free <- qr(t(map / lengths), LAPACK = TRUE)$pivot[seq_len(ncol(map))]
  inverse <- matrix(0, ncol(map), nrow(map), dimnames = list(NULL, rownames(map)))
  inverse[, free] <- solve(map[free, , drop = FALSE], tol = 0)
  inverse
}

with_labels <- function(estimation, fit, result, instrumented) {
  labels <- fit$labels
  outcome <- describe_outcome(fit, result$horizon)
  if (fit$settings$intermediate == "recursive" && result$horizon > 0) {
    outcome <- paste(outcome, "- later_shocks")
  }
  # etable() would take two stars for italics, and print a name in backticks.
  outcome <- gsub("*", cli::symbol$times, outcome, fixed = TRUE)
  # It also removes spaces, which would run a label's words together.
  if (cli::is_utf8_output()) {
    outcome <- gsub("(?<=[\\w,]) (?=[\\w(])", "\u00a0", outcome, perl = TRUE)
  }
  estimation$fml[[2]] <- outcome
  if (length(instrumented) > 0) {
    estimation$iv_main_dep_var <- outcome
    estimation$iv_endo_names_fit <- instrumented
  }
  estimation$model_info$weights <- labels$weights
  estimation
}
