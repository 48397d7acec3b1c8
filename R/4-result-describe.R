# A fit in words.

# Labelled lines that say what was regressed on what.
describe_fit <- function(fit) {
  labels <- fit$labels
  settings <- fit$settings
  listed <- function(names) if (length(names) > 0) toString(names, width = 300)
  c(
    Outcome = describe_outcome(fit),
    Response = sprintf(
      "g_h(%s) * %s",
      toString(vapply(state_names(fit), timed, "")),
      timed(labels$shock)
    ),
    Reference = describe_reference(fit),
    Instruments = listed(labels$instruments),
    Controls = listed(fit$controls),
    `Fixed effects` = listed(labels$effects),
    `Later shocks` = switch(
      settings$intermediate,
      controls = "controlled for, each with its own sieve",
      recursive = "subtracted recursively"
    ),
    Weights = labels$weights,
    Panel = paste0(
      if (is.null(labels$unit)) "one series" else labels$unit,
      " by ",
      labels$time,
      if (labels$step != "period") paste("; a period is", sub("^([a-z])", "1 \\1", labels$step))
    ),
    Sample = describe_sample(fit),
    Basis = describe_basis(fit),
    Errors = switch(
      settings$vcov,
      hac = "HAC by period (Driscoll-Kraay)",
      jackknife = "jackknife, leaving out one period at a time"
    )
  )
}

# The name of a variable with its date: `l(z)` is `z[t-1]`.
timed <- function(name, date = "t", shift = 0) {
  expr <- tryCatch(str2lang(name), error = function(error) NULL)
  if (is_special(expr, c("l", "f"))) {
    call <- match_lag(expr)
    k <- tryCatch(eval(call[["k"]] %||% 1, baseenv()), error = function(error) NULL)
    if (is.numeric(k) && is.null(call[["fill"]])) {
      return(timed(key_name(call[["x"]]), date, shift + if (is_special(expr, "l")) -k else k))
    }
  }
  if (rlang::is_call(expr, formula_operators)) {
    name <- paste0("(", name, ")")
  }
  paste0(name, "[", date, if (shift != 0) sprintf("%+d", shift), "]")
}

# The left-hand side at one `horizon`, or at any.
describe_outcome <- function(fit, horizon = NULL) {
  y <- function(...) timed(fit$labels$outcome, ...)
  ahead <- if (is.null(horizon)) y("t+h") else y(shift = horizon)
  sum_of <- function(first, last) paste(unique(c(first, last)), collapse = " + ... + ")
  forward <- sum_of(y(), ahead)
  backward <- sum_of(ahead, y(shift = -1))
  switch(
    fit$settings$outcome,
    level = ahead,
    change = paste(ahead, "-", y(shift = -1)),
    change_from_impact = paste(ahead, "-", y()),
    sum = if (is.null(horizon)) {
      paste0(forward, if (any(fit_horizons(fit) < 0)) paste("; for h < 0,", backward))
    } else if (horizon < 0) {
      backward
    } else {
      forward
    }
  )
}

# One horizon's covariance, short enough for a table's cell.
covariance_label <- function(fit, horizon) {
  name <- c(hac = "Driscoll-Kraay", jackknife = "Period jackknife")[[fit$settings$vcov]]
  sprintf("%s (L=%d)", name, horizon$lag)
}

describe_sample <- function(fit) {
  written <- function(value, otherwise) {
    if (rlang::is_formula(value)) {
      key_code(value[[2]])
    } else if (rlang::is_string(value)) {
      value
    } else {
      otherwise
    }
  }
  arguments <- fit$arguments
  split <- if (!identical(fit$part, full_sample)) {
    written(arguments$split %||% arguments$fsplit, NULL)
  }
  parts <- c(
    if (!is.null(fit$part)) paste(c(split, fit$part), collapse = " = "),
    if (!is.null(arguments$subset)) written(arguments$subset, "a subset of the rows")
  )
  if (length(parts) > 0) paste(parts, collapse = "; ")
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
  sizes <- fit$settings$sizes
  kinds <- state_kinds(fit$states)
  select <- c(aic = "AIC", gcv = "GCV", bic = "BIC", cv = "cross-validation")
  choice <- if (fit$settings$select == "lasso") {
    paste("J up to", max(sizes), "by the lasso")
  } else if (length(sizes) == 1) {
    paste("J =", sizes)
  } else {
    paste("J from", min(sizes), "to", max(sizes), "by", select[[fit$settings$select]])
  }
  words <- c(
    quantiles = paste("cubic splines,", choice),
    knots = "cubic splines with fixed knots",
    values = "one response per value",
    categories = "one response per value"
  )
  paste0(
    if (length(kinds) > 1) "tensor product of ",
    paste(unique(words[kinds]), collapse = " and ")
  )
}
