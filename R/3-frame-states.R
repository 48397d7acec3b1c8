# The states: which kind of basis each gets, and how a user's values are coded.

# A number with at most this many values gets one response per value.
most_discrete_values <- 10

# A state is categories or numbers.
as_state <- function(variable) {
  if (!is_categorical(variable$value)) {
    return(as_numbers(variable, "state"))
  }
  check_origin(variable)
  variable
}

is_categorical <- function(value) {
  is_text(value) || is.logical(value)
}

# The distinct values at the `usable` rows, in the order in which factor() would put them. Sorting
# text is slow, so more values than any limit allows are left as they come.
present_values <- function(value, usable) {
  values <- unique(value[usable])
  if (length(values) > 10 * limits$controls) values[!is.na(values)] else sort(values)
}

# Values as they appear in names. as.character() alone would merge ids near 1e15.
value_labels <- function(values) {
  labels <- as.character(values)
  merged <- is.numeric(values) && length(unique(labels)) < length(unique(values))
  if (merged) sprintf("%.17g", values) else labels
}

# Each state's `name`, `expr` and `kind`; its `knots` if they are fixed; its `values` if it is
# discrete; the number of `bins` that were asked for (see learn_bins()).
describe_states <- function(states, sieve, usable) {
  lapply(seq_along(states), function(j) {
    value <- as_state(states[[j]])$value
    described <- list(name = states[[j]]$name, expr = sieve$states[[j]])
    if (is_categorical(value)) {
      values <- present_values(value, usable)
      if (!is.logical(values)) {
        values <- factor(as.character(values), as.character(values))
      }
      return(c(described, list(kind = "categories", values = values)))
    }
    wants_spline <- !is.null(sieve$J) || !is.null(sieve$knots)
    most <- if (wants_spline) min(3, sieve$J) else min(most_discrete_values, sieve$bins)
    values <- few_values(value, usable, most)
    if (!is.null(values)) {
      c(described, list(kind = "values", values = values))
    } else if (!is.null(sieve$bins)) {
      c(described, list(kind = "bins", bins = sieve$bins))
    } else if (!is.null(sieve$knots)) {
      c(described, list(kind = "knots", knots = sieve$knots[[j]]))
    } else {
      c(described, list(kind = "quantiles"))
    }
  })
}

# The values if there are at most `most`. A glance at a few rows usually shows that there are not.
few_values <- function(value, usable, most) {
  glance <- seq.int(1, length(value), length.out = min(length(value), 500))
  if (length(present_values(value[glance], usable[glance])) > most) {
    return(NULL)
  }
  values <- present_values(value, usable)
  if (length(values) <= most) values
}

state_kinds <- function(states) {
  vapply(states, `[[`, "", "kind")
}

is_discrete <- function(state) {
  state$kind %in% c("values", "categories")
}

is_binned <- function(state) {
  state$kind == "bins"
}

# match() as text, without writing out a long factor or logical vector.
match_labels <- function(value, labels) {
  if (is.factor(value)) {
    match(levels(value), labels)[value]
  } else if (is.logical(value)) {
    match(c("FALSE", "TRUE"), labels)[value + 1L]
  } else {
    match(as.character(value), labels)
  }
}

# The numbers that stand for a state's values: a category's place, or the value itself.
encode_state <- function(value, state) {
  if (state$kind == "categories") {
    value <- match_labels(value, as.character(state$values))
  }
  as.double(value)
}

# A category that no shock date has is still observed, so as a later state it costs no row.
encode_column <- function(value, state) {
  codes <- encode_state(value, state)
  if (state$kind == "categories") {
    codes[is.na(codes) & !is.na(value)] <- length(state$values) + 1
  }
  codes
}

# The `states` as points, from the `variables` of some rows.
encode_states <- function(states, variables, encode = encode_column) {
  code <- function(variable, state) {
    encode(
      if (state$kind == "categories") variable$value else as_numbers(variable, "state")$value,
      state
    )
  }
  Map(code, variables_of(lapply(states, `[[`, "expr"), variables), states)
}

decode_state <- function(code, state) {
  if (state$kind == "categories") state$values[code] else code
}

state_levels <- function(state) {
  if (is_discrete(state)) encode_state(state$values, state)
}

# The candidate numbers of splines per state, within the limits.
term_candidates <- function(states, sieve, select) {
  kinds <- state_kinds(states)
  if (select == "lasso" && !identical(kinds, "quantiles")) {
    abort_sdlp(
      "{.code select = \"lasso\"} needs one continuous state, without {.arg knots} or {.arg bins}.",
      "unsupported"
    )
  }
  if (select == "lasso" && any(sieve$J < 4)) {
    abort_sdlp(
      "{.code select = \"lasso\"} keeps at least a cubic, so {.arg J} must be at least 4.",
      "unsupported"
    )
  }
  if (length(states) == 0) {
    return(1L)
  }
  default <- if (select == "lasso") {
    50L
  } else if (length(states) > 1) {
    4:7
  } else {
    4:20
  }
  J <- if ("quantiles" %in% kinds) sieve$J %||% default else 4L
  largest <- max(vapply(states, largest_margin, 0, max(J)))
  check_limit(largest, limits$basis_per_state, "basis functions per state")
  J
}

largest_margin <- function(state, J) {
  switch(
    state$kind,
    quantiles = J,
    knots = length(state$knots) + 4,
    bins = state$bins,
    length(state$values)
  )
}
