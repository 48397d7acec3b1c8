# What fixest's predict() and fixef() need of a converted horizon.
#
# predict() matches coefficients to a formula's columns by name, and no formula can spell ours. So
# the regressors' part of a prediction goes in as the model's non-linear part, which may be any
# call. fixest adds the intercept and the fixed effects itself.

# `later` are the coefficients of the later shocks' columns.
with_predictor <- function(estimation, later, subfits, fit, result, old) {
  blueprint <- old$frame$blueprint
  columns <- Filter(is.atomic, old$frame$rows$data$columns)
  columns <- lapply(columns, take_rows, old$used)
  sets <- blueprint$model$effects
  if (length(sets) > 0) {
    # As fixest writes them: a name that R could not parse is in backticks.
    written <- vapply(sets, function(set) paste(vapply(set, code_of, ""), collapse = "^"), "")
    ids <- Map(with_level_names, estimation$fixef_id, sets, list(columns))
    estimation$fixef_id <- stats::setNames(ids, written)
    estimation$fixef_vars <- names(estimation$fixef_sizes) <- unname(written)
    if (!is.null(blueprint$slopes)) {
      set <- blueprint$slopes$set
      slopes <- vapply(blueprint$slopes$inputs, code_of, "")
      names(estimation$slope_variables_reordered) <- slopes
      written <- append(unname(written), sprintf("%s[[%s]]", written[set], slopes), set)
      estimation$fixef_terms <- written
    }
    estimation$fml_all$fixef[[2]] <- str2lang(paste(written, collapse = " + "))
  }

  # The regression's own columns stand for the variables that they were made from.
  regressors <- unlist(lapply(model_inputs(blueprint$model, c("terms", "controls")), all.vars))
  panel <- stats::setNames(estimation$data[estimation$panel.id], c("", fit$labels$time))
  others <- c(
    columns[intersect(names(columns), unlist(lapply(effect_inputs(blueprint), all.vars)))],
    panel[2],
    columns[!names(columns) %in% setdiff(regressors, fit$labels$unit)]
  )
  others <- others[setdiff(names(others), c(names(estimation$data), ""))]
  estimation$data <- vctrs::new_data_frame(c(estimation$data, others))

  stored <- result[[subfits[[1]]$model]]$coefficients
  stored[is.na(stored)] <- 0
  if (blueprint$intercept) {
    stored[length(stored) - length(result$kept_controls) + 1] <- 0
  }
  reported <- estimation$coefficients
  own <- stats::setNames(reported, paste0("regressor", seq_along(reported)))
  own <- c(own[names(reported) != "(Intercept)"], later)
  fit$data <- NULL
  predictor <- new_predictor(fit, blueprint, subfits, stored, own, result$horizon)
  estimation$fml[[3]] <- 1
  estimation$NL.fml <- rlang::new_formula(NULL, as.call(list(predictor)), baseenv())
  estimation
}

# Names a set's levels as fixest would have from the user's `columns`, in place of our codes.
with_level_names <- function(ids, set, columns) {
  values <- tryCatch(lapply(set, eval, columns, globalenv()), error = function(error) list())
  if (length(values) > 0 && all(lengths(values) == length(ids))) {
    rows <- match(seq_len(max(ids)), ids)
    names <- do.call(paste, c(lapply(unname(values), `[`, rows), sep = "_"))
    attr(ids, "fixef_names") <- make.unique(names)
  }
  ids
}

# `stored` are the coefficients of stored_columns(), and `own` those of the regression's columns.
new_predictor <- function(fit, blueprint, subfits, stored, own, horizon) {
  # An argument that is not forced would keep the caller's rows.
  force(list(fit, blueprint, subfits, stored, own, horizon))
  function() {
    # predict() hands a non-linear part only the columns that it names, and there are two layouts.
    newdata <- dynGet("newdata")
    if (all(names(own) %in% names(newdata))) {
      return(as.vector(as.matrix(newdata[names(own)]) %*% own))
    }
    if (isTRUE(fit$settings$multiplier) && horizon > 0) {
      abort_sdlp(
        "A multiplier's regressor sums later shocks, so it does not predict.",
        "unsupported"
      )
    }
    check_plain_effects(blueprint)
    new <- new_columns(fit, blueprint, newdata)
    rows <- seq_len(nrow(newdata))
    values <- stored_columns(subfits, new, lapply(new$terms, `[[`, "shock"), rows) %*% stored
    inside <- lapply(seq_along(subfits), function(k) {
      subfits[[k]]$model != "sieve" |
        in_support(term_view(fit, k), subfits[[k]]$margins, term_points(new, k, rows))
    })
    outside <- !Reduce(`&`, inside) & !is.na(values)
    warn_support(fit, if (any(outside)) horizon)
    replace(as.vector(values), outside, NA)
  }
}

effect_inputs <- function(blueprint) {
  c(flatten(blueprint$model$effects), blueprint$slopes$inputs)
}

# fixest computes the fixed effects' variables afresh, from the new rows alone.
check_plain_effects <- function(blueprint) {
  for (expr in effect_inputs(blueprint)) {
    frozen <- blueprint$variables[[code_of(expr)]]
    if (!identical(frozen$call, expr) || !frozen$row_by_row) {
      abort_sdlp(
        c(
          "fixest cannot compute the fixed effect {.code {code_of(expr)}} for new rows.",
          i = "Call {.fn predict} on the sdlp fit, or store it as a column before fitting."
        ),
        "unsupported"
      )
    }
  }
}
