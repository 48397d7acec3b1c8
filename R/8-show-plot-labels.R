# The words on plots. Variables go by their labels, or as the user's formula writes them.

first_fit <- function(fit) {
  each_fit(fit)[[1]]
}

# The distinct values of `word(view)` among the views.
distinct_words <- function(fit, word) {
  unique(unlist(lapply(each_fit(fit), word), use.names = FALSE))
}

shock_label <- function(fit) {
  variable_label(fit, fit$labels$shock_expr)
}

outcome_label <- function(fit) {
  variable_label(fit, fit$labels$outcome_expr)
}

# The title of state `j`'s axis. Where terms have different states, their strips name them.
state_title <- function(fit, j = 1) {
  labels <- distinct_words(fit, function(fit) state_labels(fit)[j])
  if (length(labels) == 1) labels else c("State", "Second state")[j]
}

# What tells each term from the others, named by its label: its `states`, its shock, or both.
term_titles <- function(fit, states = TRUE) {
  views <- each_fit(fit)
  if_varying <- function(words) if (length(unique(words)) > 1) words else character(length(words))
  first <- if_varying(vapply(
    views,
    function(fit) if (states) toString(state_labels(fit)) else "",
    ""
  ))
  second <- if_varying(vapply(views, shock_label, ""))
  titles <- paste0(first, ifelse(nzchar(first) & nzchar(second), " \u00d7 ", ""), second)
  stats::setNames(titles, vapply(views, view_label, ""))
}

percent <- function(share) {
  paste0(signif(100 * share, 10), "%")
}

percentile_label <- function(probability) {
  rank <- signif(100 * probability, 10)
  ending <- c("st", "nd", "rd")[match(rank %% 10, 1:3)]
  paste0(rank, ifelse(is.na(ending) | rank %in% 11:13, "th", ending), " percentile")
}

# Values with as few digits as tell them apart, and at least three.
short_labels <- function(values) {
  if (!is.numeric(values)) {
    return(as.character(values))
  }
  for (digits in 3:15) {
    text <- vapply(values, format, "", digits = digits)
    if (length(unique(text)) == length(unique(values))) break
  }
  text
}

# "z = 1" for each row of a `table` with a view's states, in those at `places`.
point_label <- function(fit, table, places = seq_along(fit$states), sep = "\n") {
  equation <- function(j) {
    values <- table[[state_columns[j]]]
    condition_labels(fit, fit$states[[j]]$expr, values) %||%
      paste(state_labels(fit)[j], "=", short_labels(values))
  }
  do.call(paste, c(lapply(places, equation), sep = sep))
}

# One strip for all of a panel's keys. Above `wrapped` panels it has more width than height.
strip_labeller <- function(fit, wrapped) {
  force(fit)
  force(wrapped)
  function(keys) {
    words <- lapply(names(keys), function(name) {
      values <- as.character(keys[[name]])
      words <- switch(
        name,
        horizon = ifelse(is.na(values), "Mean over horizons", paste("h =", values)),
        sample = sample_label(fit, values),
        fixef = paste0("Fixed effects:\n", values),
        outcome = renamed(values, outcome_titles(fit)),
        # These two keys name the state themselves.
        term = renamed(values, term_titles(fit, !any(c("at", "contrast") %in% names(keys)))),
        values
      )
      replace(words, is.na(values) & !name %in% c("horizon", "sample"), "")
    })
    labels <- gsub("^\n+|\n(?=\n|$)", "", do.call(paste, c(words, sep = "\n")), perl = TRUE)
    if (wrapped && length(words) > 1) {
      parts <- strsplit(gsub(":\n", ": ", labels, fixed = TRUE), "\n", fixed = TRUE)
      labels <- vapply(parts, pack_lines, "", width = 30, sep = ", ")
    }
    list(labels)
  }
}

# The same strips, in lines that fit a third of a figure.
narrow_strips <- function(labeller) {
  function(keys) lapply(labeller(keys), wrap_title, 30)
}

# Breaks the lines of each title that are longer than `width`, and keeps a value beside its `=`.
wrap_title <- function(titles, width) {
  wrap <- function(line) pack_lines(strsplit(line, "(?<!=) ", perl = TRUE)[[1]], width, " ")
  vapply(strsplit(titles, "\n"), function(lines) paste(lapply(lines, wrap), collapse = "\n"), "")
}

renamed <- function(values, titles) {
  ifelse(values %in% names(titles), titles[values], values)
}

outcome_titles <- function(fit) {
  views <- each_fit(fit)
  names <- vapply(views, function(fit) fit$labels$outcome, "")
  stats::setNames(vapply(views, outcome_label, ""), names)
}

# Among compared fits, one without a split has no `sample`.
sample_label <- function(fit, sample) {
  views <- Filter(function(fit) !is.null(fit$sample), each_fit(fit))
  splits <- lapply(views, function(fit) fit$arguments[["split"]] %||% fit$arguments[["fsplit"]])
  exprs <- unique(lapply(splits, function(split) if (inherits(split, "formula")) split[[2]]))
  labels <- if (length(exprs) == 1 && !is.null(exprs[[1]])) {
    condition_labels(views[[1]], exprs[[1]], sample) %||%
      paste0(variable_label(views[[1]], exprs[[1]]), ":\n", sample)
  } else {
    paste0("Sample:\n", sample)
  }
  ifelse(sample %in% c(full_sample, NA), full_sample, labels)
}

# "Response of y", or with `what = "aggregate response"`, "Aggregate response of y". It says only
# what holds for all the fits.
response_label <- function(fit, what = "response") {
  in_all <- function(holds) all(distinct_words(fit, function(fit) holds(fit$settings)))
  has_form <- function(forms) in_all(function(settings) settings$outcome %in% forms)
  outcomes <- distinct_words(fit, outcome_label)
  noun <- if (in_all(function(settings) isTRUE(settings$multiplier))) "multiplier" else "response"
  capitalised(paste0(
    sub("response", paste0(if (has_form(c("sum", "sum_change"))) "cumulative ", noun), what),
    if (length(outcomes) == 1) paste(" of", outcomes),
    if (has_form("change_from_impact")) " since impact"
  ))
}

capitalised <- function(text) {
  paste0(toupper(substring(text, 1, 1)), substring(text, 2))
}

shock_sentence <- function(fit, shock) {
  names <- distinct_words(fit, shock_label)
  named <- length(names) == 1 && names != "shock"
  size <- format(shock, digits = 4)
  if (identical(shock, "sd")) {
    sizes <- range(distinct_words(fit, function(fit) shock_size(fit, shock)))
    sizes <- paste(unique(vapply(sizes, format, "", digits = 3)), collapse = " to ")
    size <- paste0("one standard deviation (", sizes, ")")
  }
  paste0("Shock of ", size, if (named) paste(" to", names), ".")
}

# A caution with this `consequence` where the fit's errors are known to mislead; otherwise NULL.
coverage_sentence <- function(fit, consequence) {
  scarce <- vctrs::vec_rbind(!!!lapply(unname(each_fit(fit)), scarce_groups))
  if (nrow(scarce) > 0) {
    row <- scarce[order(!is.na(scarce$state), scarce$effective)[1], ]
    count <- round(row$effective)
    group <- paste0(if (row$role == "period") "period" else "cluster", if (count != 1) "s")
    where <- if (!is.na(row$state)) paste(" where", row$state, "is", row$value)
    paste0("With only ", count, " effective ", group, where, ", ", consequence, ".")
  }
}

# What was subtracted from the `models` drawn, naming the fits if they differ; NULL if nothing was.
reference_sentence <- function(fit, models) {
  describe <- function(fit) {
    if (is.null(fit$reference)) {
      return(NA_character_)
    }
    paste0(
      "Response relative to ",
      reference_label(fit),
      if (is_absorbed(fit)) " (the level is absorbed)",
      if ("scalar" %in% models && !is_absorbed(fit)) ", except in the scalar model",
      "."
    )
  }
  sentences <- vapply(each_fit(fit), describe, "")
  if (length(unique(sentences)) > 1) {
    fits <- split(names(sentences), sentences)
    return(paste0(vapply(fits, paste, "", collapse = "; "), ": ", names(fits)))
  }
  if (!is.na(sentences[1])) sentences[[1]]
}

# Joins `parts` with `sep`, starting a new line wherever the next would pass `width`.
pack_lines <- function(parts, width, sep) {
  add <- function(text, part) {
    used <- nchar(sub(".*\n", "", text))
    paste0(text, if (used + nchar(sep) + nchar(part) > width) "\n" else sep, part)
  }
  Reduce(add, parts)
}

# Sentences in lines that fit a figure six inches wide; NULL if there are none.
as_lines <- function(...) {
  pack_lines(strwrap(c(...), 80), 80, " ")
}

paste_lines <- function(...) {
  if (length(c(...)) > 0) paste(c(...), collapse = "\n")
}

band_title <- function(interval, uniform = NULL) {
  if (interval == "pointwise") {
    return("Pointwise interval")
  }
  over <- c(state = "states", horizon = "horizons", both = "states and horizons")
  paste("Band, uniform over", over[[uniform]])
}
