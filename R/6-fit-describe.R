# A fit in words.

# Labelled lines that say what was regressed on what.
describe_fit <- function(fit) {
  labels <- fit$labels
  settings <- fit$settings
  views <- each_view(fit)
  listed <- function(names) if (length(names) > 0) list_names(name_labels(fit, names))
  slopes <- varying_slopes(fit$blueprint)
  # Among several terms, each sentence names its own.
  by_term <- function(describe) {
    sentences <- lapply(views, describe)
    said <- lengths(sentences) > 0
    if (length(unique(sentences)) == 1) {
      sentences[[1]]
    } else {
      paste0("g", which(said), ": ", sentences[said], collapse = "; ")
    }
  }
  c(
    Outcome = describe_outcome(fit),
    Winsorised = if (isTRUE(settings$winsor > 0)) {
      percent <- 100 * c(settings$winsor, 1 - settings$winsor)
      sprintf("at the %g%% and %g%% quantiles of each horizon's outcome", percent[1], percent[2])
    },
    Response = paste(vapply(views, describe_response, ""), collapse = " + "),
    Reference = by_term(describe_reference),
    Instruments = listed(labels$instruments),
    Controls = listed(setdiff(fit$controls, unlist(slopes))),
    `Fixed effects` = listed(c(labels$effects, names(slopes))),
    `Later shocks` = switch(
      settings$intermediate,
      controls = "controlled for, each with its own sieve",
      recursive = "subtracted recursively"
    ),
    Weights = listed(labels$weights),
    Panel = paste0(
      if (is.null(labels$unit)) "one series" else listed(labels$unit),
      " by ",
      listed(labels$time),
      if (labels$step != "period") paste("; a period is", sub("^([a-z])", "1 \\1", labels$step))
    ),
    Sample = describe_sample(fit),
    Basis = by_term(describe_basis),
    Errors = covariance_method(fit$inference)$description,
    Lag = describe_lag(fit),
    `Critical values` = critical_label(fit$inference$critical)
  )
}

# As many whole names as fit in `width` characters, and the number of the others.
list_names <- function(names, width = 300) {
  shown <- max(1, sum(cumsum(nchar(names, "width") + 2) <= width))
  rest <- length(names) - shown
  toString(c(names[seq_len(shown)], if (rest > 0) paste("and", show_count(rest), "more")))
}

describe_lag <- function(fit) {
  explain <- covariance_method(fit$inference)$explain_lag
  if (!is.null(explain)) {
    lag <- fit$inference$lag
    given <- !is.null(fit$arguments$lag) || !lag %in% c(0, "horizon")
    reason <- if (given) "as given" else explain(lag, any_serial(lapply(fit$terms, `[[`, "checks")))
    paste0(if (lag == "horizon") "the horizon" else lag, ", ", reason)
  }
}

describe_response <- function(fit) {
  states <- vapply(fit$states, function(state) timed(state$expr, fit), "")
  shock <- timed(fit$labels$shock_expr, fit)
  if (is_multiplier(fit)) {
    shock <- sprintf("(%s + ... + %s)", shock, timed(fit$labels$shock_expr, fit, "t+h"))
  }
  paste0(
    "g",
    if (length(fit$terms) > 1) fit$focus,
    "_h",
    if (length(states) > 0) paste0("(", toString(states), ")"),
    " * ",
    shock
  )
}

# The left-hand side at one `horizon`, or at any.
describe_outcome <- function(fit, horizon = NULL) {
  y <- function(...) timed(fit$labels$outcome_expr, fit, ...)
  ahead <- if (is.null(horizon)) y("t+h") else y(shift = horizon)
  summand <- function(term) {
    if (fit$settings$outcome == "sum_change") sprintf("(%s - %s)", term, y(shift = -1)) else term
  }
  sum_of <- function(first, last) paste(summand(unique(c(first, last))), collapse = " + ... + ")
  forward <- sum_of(y(), ahead)
  backward <- sum_of(ahead, y(shift = -1))
  switch(
    fit$settings$outcome,
    level = ahead,
    change = paste(ahead, "-", y(shift = -1)),
    change_from_impact = paste(ahead, "-", y()),
    sum_change = ,
    sum = if (is.null(horizon)) {
      paste0(forward, if (any(fit_horizons(fit) < 0)) paste("; for h < 0,", backward))
    } else if (horizon < 0) {
      backward
    } else {
      forward
    }
  )
}

describe_sample <- function(fit) {
  written <- function(value, otherwise) {
    if (rlang::is_formula(value)) {
      code_of(value[[2]])
    } else if (rlang::is_string(value)) {
      value
    } else {
      otherwise
    }
  }
  arguments <- fit$arguments
  split <- if (!identical(fit$sample, full_sample)) {
    written(arguments$split %||% arguments$fsplit, NULL)
  }
  phrases <- c(
    if (!is.null(fit$sample)) paste(c(split, fit$sample), collapse = " = "),
    if (!is.null(arguments$subset)) written(arguments$subset, "a subset of the rows"),
    if ("rows" %in% fit$settings$common) "the same rows at every horizon"
  )
  if (length(phrases) > 0) paste(phrases, collapse = "; ")
}

describe_reference <- function(fit) {
  if (!is.null(fit$reference)) {
    paste0(
      if (is_absorbed(fit)) "the level of g is absorbed by the fixed effects or controls, so ",
      "g is reported minus ",
      reference_label(fit)
    )
  }
}

describe_basis <- function(fit) {
  if (length(fit$states) == 0) {
    return("a constant")
  }
  J <- fit$terms[[fit$focus]]$J
  kinds <- state_kinds(fit$states)
  select <- c(aic = "AIC", gcv = "GCV", bic = "BIC", cv = "cross-validation")
  choice <- if (fit$settings$select == "lasso") {
    paste("J up to", max(J), "by the lasso")
  } else if (length(J) == 1) {
    paste("J =", J)
  } else {
    blocks <- if (isTRUE(fit$settings$block_cv)) " in blocks"
    paste0(
      "J from ",
      min(J),
      " to ",
      largest_tried(fit),
      " by ",
      select[[fit$settings$select]],
      blocks,
      if ("J" %in% fit$settings$common) ", the same at every horizon"
    )
  }
  shapes <- c("a constant", "a line", "a parabola", "cubic splines")[unique(pmin(J, 4))]
  bins <- lengths(lapply(fit$states, `[[`, "medians"))
  words <- c(
    quantiles = if (length(shapes) > 1) {
      paste0("from ", shapes[1], " to ", shapes[length(shapes)], ", ", choice)
    } else if (max(J) < 4) {
      shapes
    } else {
      paste0(shapes, ", ", choice)
    },
    knots = "cubic splines with fixed knots",
    bins = paste(paste(bins[bins > 0], collapse = " by "), "quantile bins"),
    values = "one response per value",
    categories = "one response per value"
  )
  paste0(
    if (length(kinds) > 1) "tensor product of ",
    paste(unique(words[kinds]), collapse = " and ")
  )
}
