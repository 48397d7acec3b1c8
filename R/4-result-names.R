# Variables as a reader knows them: by fixest's dictionary, or by their columns' labels.

# The `label` attributes that haven and others give to columns, for the variables of `formula`.
column_labels <- function(data, formula) {
  data <- if (is_source(data)) data$prototype else data
  columns <- if (is.data.frame(data)) .subset(data, intersect(all.vars(formula), names(data)))
  labels <- lapply(columns, attr, "label", exact = TRUE)
  unlist(lapply(Filter(function(label) rlang::is_string(label) && nzchar(label), labels), unname))
}

fit_dictionary <- function(fit) {
  dictionary <- c(getOption("fixest_dict"), fit$labels$variables)
  # fixest names the intercept as soon as it is loaded, which should not change what is printed.
  dictionary[names(dictionary) != "(Intercept)"]
}

# The label of `expr`, or of what it is a lead or lag of. Otherwise `expr` as it was written, with
# labels in place of the variables that have them.
variable_label <- function(fit, expr) {
  dictionary <- fit_dictionary(fit)
  if (!any(c(name_of(expr), all.vars(expr)) %in% names(dictionary))) {
    return(name_of(expr))
  }
  dated <- split_date(expr)
  whole <- name_of(expr) %in% names(dictionary)
  label <- relabel(if (whole) expr else dated$expr, dictionary)
  if (whole || dated$shift == 0) label else sprintf("%s (t%+d)", label, dated$shift)
}

state_labels <- function(fit) {
  vapply(fit$states, function(state) variable_label(fit, state$expr), "")
}

# Names that are kept without their expressions, such as the controls', are looked up whole.
name_labels <- function(fit, names) {
  labels <- fit_dictionary(fit)[names]
  unname(if (is.null(labels)) names else ifelse(is.na(labels), names, labels))
}

relabel <- function(expr, dictionary) {
  if (name_of(expr) %in% names(dictionary)) {
    return(dictionary[[name_of(expr)]])
  }
  known <- intersect(all.vars(expr), names(dictionary))
  if (length(known) == 0) {
    return(name_of(expr))
  }
  labelled <- do.call(substitute, list(expr, lapply(dictionary[known], as.name)))
  deparse1(labelled, backtick = FALSE)
}

# The `expr` inside any plain leads and lags, and the periods by which they `shift` it.
split_date <- function(expr, shift = 0) {
  if (is_special(expr, c("l", "f"))) {
    call <- match_lag(expr)
    k <- tryCatch(eval(call[["k"]] %||% 1, baseenv()), error = function(error) NULL)
    if (is.numeric(k) && length(k) == 1 && is.null(call[["fill"]])) {
      return(split_date(call[["x"]], shift + if (is_special(expr, "l")) -k else k))
    }
  }
  list(expr = expr, shift = shift)
}

# A variable with its date: `l(z)` is `z[t-1]`.
timed <- function(expr, fit = NULL, date = "t", shift = 0) {
  dated <- split_date(expr, shift)
  name <- relabel(dated$expr, fit_dictionary(fit))
  if (rlang::is_call(dated$expr, formula_operators)) {
    name <- paste0("(", name, ")")
  }
  paste0(name, "[", date, if (dated$shift != 0) sprintf("%+d", dated$shift), "]")
}
