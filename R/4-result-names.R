# Variables as a reader knows them: by fixest's dictionary, or by their columns' labels.

# The `label` attributes that haven and others give to columns, for the variables of `formulas`.
column_labels <- function(columns, formulas) {
  used <- unlist(lapply(Filter(rlang::is_formula, formulas), all.vars))
  labels <- lapply(columns[intersect(used, names(columns))], attr, "label", exact = TRUE)
  unlist(lapply(Filter(function(label) rlang::is_string(label) && nzchar(label), labels), unname))
}

fit_dictionary <- function(fit) {
  dictionary <- c(getOption("fixest_dict"), fit$labels$variables)
  # fixest names the intercept as soon as it is loaded, which should not change what is printed.
  dictionary[names(dictionary) != "(Intercept)"]
}

# `expr` in words if any of its variables has a label, and otherwise as it was written.
variable_label <- function(fit, expr) {
  dictionary <- fit_dictionary(fit)
  labelled <- any(c(name_of(expr), all.vars(expr)) %in% names(dictionary))
  if (labelled) in_words(without_wrapper(expr), dictionary) else name_of(expr)
}

without_wrapper <- function(expr) {
  if (rlang::is_call(expr, c("I", "("), n = 1)) without_wrapper(expr[[2]]) else expr
}

# `l(d(z))` as "change in Debt (t-1)". Other calls stay, around their arguments' words.
in_words <- function(expr, dictionary) {
  if (name_of(expr) %in% names(dictionary)) {
    return(dictionary[[name_of(expr)]])
  }
  if (!is.call(expr)) {
    return(name_of(expr))
  }
  words <- function(expr) in_words(expr, dictionary)
  shifts <- lag_shifts(expr)
  leads <- c(d = "change in ", s = "spline in ", i = "", factor = "", I = "")
  if (length(shifts) > 0) {
    dated <- split_date(match_lag(expr)[["x"]])
    paste0(words(dated$expr), date_words(dated$shift + shifts))
  } else if (rlang::is_call(expr, c("*", ":"), n = 2)) {
    paste(words(expr[[2]]), "\u00d7", words(expr[[3]]))
  } else if (is_special(expr, names(leads)) && length(expr) == 2) {
    template <- if (rlang::is_call(expr[[2]], c("+", "-"))) "%s(%s)" else "%s%s"
    sprintf(template, leads[[function_name(expr)]], words(expr[[2]]))
  } else {
    worded <- function(argument) is.call(argument) || is.name(argument) && nzchar(argument)
    places <- 1 + which(vapply(as.list(expr)[-1], worded, NA))
    expr[places] <- lapply(expr[places], function(argument) as.name(words(argument)))
    deparse1(expr, backtick = FALSE)
  }
}

# " (t-1)", " (t-1, t-2)" or " (t-1 to t-4)".
date_words <- function(shifts) {
  dates <- sub("+0", "", sprintf("t%+d", shifts), fixed = TRUE)
  if (length(dates) > 2 && all(abs(diff(shifts)) == 1)) {
    dates <- paste(dates[1], "to", dates[length(dates)])
  }
  if (any(shifts != 0)) paste0(" (", toString(dates), ")")
}

# What it means that a comparison such as `z > 0` has these `values`; NULL for any other `expr`.
condition_labels <- function(fit, expr, values) {
  relations <- list(
    `>` = c("at most", "above"),
    `>=` = c("below", "at least"),
    `<` = c("at least", "below"),
    `<=` = c("above", "at most"),
    `==` = c("is not", "is"),
    `!=` = c("is", "is not")
  )
  comparison <- without_wrapper(expr)
  labelled <- name_of(expr) %in% names(fit_dictionary(fit))
  if (rlang::is_call(comparison, names(relations)) && !labelled) {
    side <- function(side) if (is.character(side)) side else variable_label(fit, side)
    relation <- relations[[function_name(comparison)]][match(values, c("FALSE", "TRUE"))]
    paste(side(comparison[[2]]), relation, side(comparison[[3]]))
  }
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

# The periods by which a plain lead or lag shifts its variable; NULL for any other `expr`.
lag_shifts <- function(expr) {
  if (is_special(expr, c("l", "f"))) {
    call <- match_lag(expr)
    k <- tryCatch(eval(call[["k"]] %||% 1, baseenv()), error = function(error) NULL)
    if (is_whole(k) && is.null(call[["fill"]])) k * if (is_special(expr, "l")) -1 else 1
  }
}

# The `expr` inside any single leads and lags, and the periods by which they `shift` it.
split_date <- function(expr, shift = 0) {
  step <- lag_shifts(expr)
  if (length(step) == 1) {
    return(split_date(match_lag(expr)[["x"]], shift + step))
  }
  list(expr = expr, shift = shift)
}

# A longer label, such as a sentence from Stata, gives way to its variable's name.
longest_in_equation <- 24

# A variable with its date: `l(z)` is `z[t-1]`.
timed <- function(expr, fit = NULL, date = "t", shift = 0) {
  dated <- split_date(expr, shift)
  dictionary <- fit_dictionary(fit)
  name <- relabel(dated$expr, dictionary[nchar(dictionary) <= longest_in_equation])
  if (rlang::is_call(dated$expr, formula_operators)) {
    name <- paste0("(", name, ")")
  }
  paste0(name, "[", date, if (dated$shift != 0) sprintf("%+d", dated$shift), "]")
}
