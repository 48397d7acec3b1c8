# What a table says of its models, so that no two different ones are described alike.

table_notes <- function(views, request) {
  said <- function(sentence, ...) by_view(views, sentence, ...)
  model <- request$model
  statistics <- c(
    std.error = "Standard errors in parentheses.",
    conf.int = paste(percent(request$level), "pointwise intervals in brackets.")
  )
  sentences <- c(
    said(outcome_sentence, if (request$by_fit && length(request$shown) == 1) request$shown),
    said(shock_sentence, request$shock),
    if (length(model) == 1 && model != "sieve") paste(model_labels[[model]], "model."),
    if (is.null(request$at) || request$quantiles) said(percentiles_sentence),
    if (is.null(request$at)) said(medians_sentence),
    said(reference_sentence, model),
    if ("sieve" %in% model) said(basis_sentence),
    design_sentences(views, request$by_fit),
    statistics[names(statistics) %in% request$statistic],
    said(errors_sentence),
    if (length(request$tests) > 0) {
      "The p-values are from sup-t tests between the state's 5th and 95th percentiles."
    },
    said(smallest_p_sentence),
    said(coverage_sentence, "these errors tend to be too small")
  )
  paste(sentences, collapse = " ")
}

# One `sentence(view, ...)` if the views agree, and otherwise each one's own.
by_view <- function(views, sentence, ...) {
  sentences <- vapply(views, function(view) sentence(view, ...) %||% "", "")
  if (length(unique(sentences)) == 1) {
    return(setdiff(sentences, ""))
  }
  groups <- split(names(sentences), in_order(sentences))
  groups <- groups[names(groups) != ""]
  paste0(sub("\\.$", "", names(groups)), " [", vapply(groups, paste, "", collapse = "; "), "].")
}

# With the fits side by side, the fixed effects and the controls that differ have rows instead.
design_sentences <- function(views, by_fit) {
  listed <- function(title, words) by_view(views, function(view) listing(title, words(view)))
  c(
    if (by_fit) {
      shared <- Reduce(intersect, lapply(views, control_titles))
      listing(if (length(views) > 1) "Controls in every column" else "Controls", shared)
    } else {
      c(listed("Controls", control_titles), listed("Fixed effects", effect_titles))
    },
    listed("Instruments", function(view) name_labels(view, view$labels$instruments)),
    listed("Weights", function(view) name_labels(view, view$labels$weights)),
    by_view(views, sample_sentence),
    by_view(views, described_sentence, "Later shocks"),
    by_view(views, described_sentence, "Winsorised")
  )
}

listing <- function(title, words) {
  if (length(words) > 0) paste0(title, ": ", toString(words), ".")
}

outcome_sentence <- function(view, horizon) {
  paste0(
    response_label(view),
    if (!is.null(horizon)) paste(" at horizon", horizon),
    if (view$settings$outcome %in% c("change", "sum_change")) {
      ", measured from the period before the shock"
    },
    "."
  )
}

percentiles_sentence <- function(view) {
  if (is_continuous(view)) paste0("Percentiles are those of ", state_labels(view)[1], ".")
}

basis_sentence <- function(view) {
  if (any(state_kinds(view$states) %in% c("quantiles", "knots", "bins"))) {
    listing("Basis", describe_basis(view))
  }
}

# The controls as the formula has them, after the terms other than the one in focus.
control_titles <- function(view) {
  product <- function(variables) {
    paste(vapply(variables, variable_label, "", fit = view), collapse = " \u00d7 ")
  }
  term_title <- function(term) {
    states <- vapply(term$states, function(state) variable_label(view, state$expr), "")
    shock <- variable_label(view, term$shock_expr)
    if (length(states) == 0) shock else paste(shock, "by", paste(states, collapse = " and "))
  }
  regressors <- formula_parts(view$formula)$regressors
  controls <- parse_regressors(regressors, environment(view$formula))$controls
  c(
    vapply(view$terms[-view$focus], term_title, ""),
    vapply(controls, function(control) product(control$variables), "")
  )
}

# Each set of fixed effects, and each of the slopes that vary with one. Only slopes have names.
effect_titles <- function(view) {
  titles <- function(effect) {
    if (!rlang::is_call(effect, c("[", "[["))) {
      labels <- vapply(operands_of(effect, "^"), variable_label, "", fit = view)
      return(paste(labels, collapse = " \u00d7 "))
    }
    set <- titles(effect[[2]])
    slope <- function(variable) {
      if (identical(name_of(variable), view$labels$time)) {
        return(paste("time trends by", set))
      }
      paste("slopes on", variable_label(view, variable), "by", set)
    }
    c(if (rlang::is_call(effect, "[")) set, slope = vapply(as.list(effect)[-(1:2)], slope, ""))
  }
  effects <- Filter(is.language, operands_of(formula_parts(view$formula)$effects, "+"))
  found <- unlist(lapply(effects, titles))
  found[!duplicated(found)]
}

# For each fixed effect, and each control that only some views have, which of them have it.
feature_rows <- function(views) {
  effects <- function(view) {
    titles <- effect_titles(view)
    ifelse(nzchar(rlang::names2(titles)), capitalised(titles), paste("Fixed effects:", titles))
  }
  controls <- function(view) paste("Control:", control_titles(view), recycle0 = TRUE)
  rows <- function(titles, common) {
    found <- rlang::set_names(as.character(unique(unlist(titles))))
    rows <- lapply(found, function(title) vapply(titles, function(own) title %in% own, NA))
    lapply(Filter(function(has) common || !all(has), rows), ifelse, "Yes", "No")
  }
  c(rows(lapply(views, controls), common = FALSE), rows(lapply(views, effects), common = TRUE))
}

sample_sentence <- function(view) {
  subset <- view$arguments[["subset"]]
  words <- function(expr) condition_labels(view, expr, "TRUE") %||% variable_label(view, expr)
  phrases <- if (rlang::is_formula(subset)) {
    vapply(operands_of(subset[[2]], "&"), words, "")
  } else if (!is.null(subset)) {
    "a subset of the rows"
  }
  common <- "rows" %in% view$settings[["common"]]
  listing("Sample", c(phrases, if (common) "the same rows at every horizon"))
}

# A line of the printed fit, if it has that one.
described_sentence <- function(view, title) {
  lines <- describe_fit(view)
  listing(title, lines[names(lines) == title])
}

errors_sentence <- function(view) {
  # The lag has a row of its own.
  label <- sub(" \\(L=[0-9]+\\)", "", covariance_label(view, view$horizons[[1]]))
  paste0("Errors: ", label, ".")
}

smallest_p_sentence <- function(view) {
  if (!is.null(smallest_p(view))) {
    paste0("With these draws, no p-value can be below ", signif(smallest_p(view), 2), ".")
  }
}
