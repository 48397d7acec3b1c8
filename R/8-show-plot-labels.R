# The words on plots. They use the names in the user's formula.

# Several fits from one call share their formula, so one of them can name the variables.
first_fit <- function(fit) {
  each_fit(fit)[[1]]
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

# "z = 1" for each row of `states`, a data frame with a column for each of `names`.
point_label <- function(states, names, sep = "\n") {
  equations <- Map(function(name, values) paste(name, "=", short_labels(values)), names, states)
  do.call(paste, c(unname(equations), sep = sep))
}

# One strip for all of a panel's keys. Above `wrapped` panels it has more width than height.
strip_labeller <- function(fit, wrapped) {
  force(fit)
  force(wrapped)
  function(keys) {
    words <- lapply(names(keys), function(name) {
      values <- as.character(keys[[name]])
      switch(name, horizon = paste("h =", values), sample = sample_label(fit, values), values)
    })
    labels <- do.call(paste, c(words, sep = "\n"))
    if (wrapped && length(words) > 1) {
      parts <- strsplit(gsub(":\n", ": ", labels, fixed = TRUE), "\n", fixed = TRUE)
      labels <- vapply(parts, pack_lines, "", width = 30, sep = ", ")
    }
    list(labels)
  }
}

sample_label <- function(fit, sample) {
  arguments <- first_fit(fit)$arguments
  split <- arguments[["split"]] %||% arguments[["fsplit"]]
  name <- if (inherits(split, "formula")) key_name(split[[2]]) else "Sample"
  ifelse(sample == full_sample, sample, paste0(name, ":\n", sample))
}

# "Response of y", or with `what = "aggregate response"`, "Aggregate response of y".
response_label <- function(fit, what = "response") {
  outcomes <- unique(vapply(each_fit(fit), function(fit) fit$labels$outcome, ""))
  form <- first_fit(fit)$settings$outcome
  label <- paste0(
    sub("response", if (form == "sum") "cumulative response" else "response", what),
    if (length(outcomes) == 1) paste(" of", outcomes),
    if (form == "change_from_impact") " since impact"
  )
  paste0(toupper(substring(label, 1, 1)), substring(label, 2))
}

shock_sentence <- function(fit, shock) {
  name <- first_fit(fit)$labels$shock
  paste0("Shock of ", format(shock, digits = 4), if (name != "shock") paste(" to", name), ".")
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

band_title <- function(interval, uniform = NULL) {
  if (interval == "pointwise") {
    return("Pointwise interval")
  }
  over <- c(state = "states", horizon = "horizons", both = "states and horizons")
  paste("Band, uniform over", over[[uniform]])
}
