# The controls: from terms to named columns.
#
# A term is a product of variables, and a variable has one *piece* for each of its lags. A piece
# is numbers, a factor, an i() or an s(). Which columns it gives depends on the rows in use, so
# coding has two steps: `plan_controls()` fixes levels and knots, and `build_controls()` follows
# the plan, on the same data or on new data.

evaluate_controls <- function(model, scope) {
  lapply(model$controls, function(term) {
    term$variables <- lapply(term$variables, evaluate_pieces, scope, model$env)
    term
  })
}

# Each piece has a `name`, a `kind`, and the `variables` that it is made of.
evaluate_pieces <- function(expr, scope, env) {
  lapply(expand_lags(expr, env), function(expr) {
    if (is_special(expr, "i")) {
      return(evaluate_indicators(expr, scope, env))
    }
    if (is_special(expr, "s")) {
      sieve <- parse_sieve(expr, env)
      if (length(sieve$states) == 0 || any(sieve$sizes < 4)) {
        abort_formula(
          "As a control, {.code {key_code(expr)}} needs a state and a {.arg J} of at least 4.",
          i = "For a line or a parabola write {.code w} or {.code w + w^2}."
        )
      }
      variables <- evaluate_states(sieve, scope, env)
      return(list(name = key_code(expr), kind = "spline", variables = variables, sieve = sieve))
    }
    variable <- evaluate_variable(expr, scope, env)
    categorical <- is_categorical(variable$value) && !is.matrix(variable$value)
    check_source(variable)
    if (!categorical && !is_stored_as_numbers(variable$value)) {
      abort_not_numbers(variable, "control")
    }
    list(
      name = variable$name,
      kind = if (categorical) "factor" else "numbers",
      variables = list(variable)
    )
  })
}

# Dates count, as they do in lm().
is_stored_as_numbers <- function(value) {
  typeof(value) %in% c("double", "integer", "logical") && !is.factor(value)
}

control_variables <- function(controls) {
  pieces <- flatten(flatten(lapply(controls, `[[`, "variables")))
  flatten(lapply(pieces, `[[`, "variables"))
}

# The same nesting as `controls`, with each piece's plan in its place. A plan has the `count` of
# its columns, and a function `build` from a piece to those columns.
plan_controls <- function(controls, usable, constant) {
  plans <- vector("list", length(controls))
  for (j in seq_along(controls)) {
    term <- controls[[j]]
    alone <- length(term$variables) == 1
    plans[[j]] <- Map(
      function(pieces, all_levels) {
        lapply(pieces, function(piece) {
          # Without a constant, the first piece that can span one keeps all its columns.
          full <- all_levels || alone && !constant
          plan <- switch(
            piece$kind,
            numbers = plan_numbers(piece),
            factor = plan_factor(piece, usable, full),
            spline = plan_spline(piece, usable, full),
            indicators = plan_indicators(piece, usable, full || !alone)
          )
          constant <<- constant || alone && isTRUE(plan$spans_constant)
          plan
        })
      },
      term$variables,
      term$all_levels
    )
  }
  check_control_count(plans, controls)
  plans
}

# The number of columns of each term.
count_controls <- function(plans) {
  count_variable <- function(plans) sum(vapply(plans, `[[`, 0, "count"))
  vapply(plans, function(term) prod(vapply(term, count_variable, 0)), 0)
}

check_control_count <- function(plans, controls) {
  counts <- count_controls(plans)
  if (sum(counts) > limits$controls) {
    hint <- absorb_hint(controls[[which.max(counts)]])
    check_limit(sum(counts), limits$controls, "control columns", hint)
  }
}

# How to write a term of indicators as a fixed effect; NULL if it has slopes.
absorb_hint <- function(term) {
  pieces <- lapply(term$variables, `[[`, 1)
  is_grouping <- function(piece) {
    piece$kind == "factor" ||
      piece$kind == "indicators" && length(piece$variables) == 1 + piece$crossed
  }
  if (all(vapply(pieces, is_grouping, NA))) {
    sprintf(
      "`%s` can be absorbed as a fixed effect: write `| %s`.",
      paste(names_of(pieces), collapse = ":"),
      paste(names_of(flatten(lapply(pieces, `[[`, "variables"))), collapse = "^")
    )
  }
}

# A named list of double vectors.
build_controls <- function(controls, plans) {
  build_variable <- function(pieces, plans) {
    do.call(c, Map(function(x, plan) plan$build(x), pieces, plans))
  }
  build_term <- function(term, plans) {
    Reduce(cross_columns, Map(build_variable, term$variables, plans))
  }
  columns <- c(list(), do.call(c, Map(build_term, controls, plans)))
  # A repeat, as in `l(x, 1:2) + l(x, 2)`, is one control. Two that only share a name are two.
  first <- match(names(columns), names(columns))
  repeated <- vapply(
    seq_along(columns),
    function(j) first[j] < j && identical(columns[[j]], columns[[first[j]]]),
    NA
  )
  rlang::set_names(columns[!repeated], make.unique(as.character(names(columns)[!repeated])))
}

# All products, with the first's columns running fastest as in model.matrix().
cross_columns <- function(first, second) {
  a <- rep(seq_along(first), length(second))
  b <- rep(seq_along(second), each = length(first))
  stats::setNames(
    Map(`*`, first[a], second[b]),
    paste(names(first)[a], names(second)[b], sep = ":")
  )
}

matrix_to_columns <- function(matrix, prefix) {
  columns <- lapply(seq_len(ncol(matrix)), function(j) as.double(matrix[, j]))
  stats::setNames(
    columns,
    paste0(prefix, colnames(matrix) %||% seq_along(columns), recycle0 = TRUE)
  )
}

plan_numbers <- function(piece) {
  name <- piece$name
  build <- function(piece) {
    value <- piece$variables[[1]]$value
    if (is.matrix(value)) {
      matrix_to_columns(value, name)
    } else {
      stats::setNames(list(as.double(value)), name)
    }
  }
  list(count = NCOL(piece$variables[[1]]$value), build = build)
}

plan_factor <- function(piece, usable, full) {
  variable <- piece$variables[[1]]
  levels <- as.character(present_categories(variable, usable))
  # A factor with one level is a constant, which is then dropped by name like any other.
  full <- full || length(levels) == 1
  build <- function(piece) {
    coding <- factor_coding(variable$value, levels, full)
    codes <- match(as.character(piece$variables[[1]]$value), levels)
    lapply(matrix_to_columns(coding, variable$name), `[`, codes)
  }
  list(count = length(levels) - !full, build = build, spans_constant = TRUE)
}

# A row for each of `levels` and a column for each control, as model.matrix() would have them.
factor_coding <- function(value, levels, full) {
  if (full) {
    return(structure(diag(length(levels)), dimnames = list(levels, levels)))
  }
  # contr.poly() stops at 95 levels. Indicators span the same space.
  factor <- factor(levels, levels, ordered = is.ordered(value) && length(levels) <= 95)
  if (identical(levels, levels(value))) {
    attr(factor, "contrasts") <- attr(value, "contrasts")
  }
  stats::contrasts(factor)
}

# The knots are quantiles of all the rows in use, so the control is the same at every horizon.
plan_spline <- function(piece, usable, full) {
  name <- piece$name
  size <- piece$sieve$sizes %||% 5L
  if (length(size) > 1) {
    abort_formula("As a control, {.code {name}} needs one number for {.arg J}.")
  }
  states <- describe_states(piece$variables, piece$sieve, usable)
  margins <- Map(control_margin, states, values_of(piece$variables), list(usable), size)
  build <- function(piece) {
    points <- Map(encode_state, values_of(piece$variables), states)
    basis <- basis_matrix(margins, points)
    basis[!Reduce(`&`, lapply(points, is.finite)), ] <- NA
    columns <- matrix_to_columns(basis, name)
    if (full) columns else columns[-1]
  }
  list(count = prod(vapply(margins, margin_size, 0L)) - !full, build = build, spans_constant = TRUE)
}

control_margin <- function(state, value, usable, size) {
  if (is_discrete(state)) {
    return(list(points = state_levels(state), discrete = TRUE))
  }
  quantiles <- stats::quantile(value[usable], seq(0, 1, length.out = size - 2), names = FALSE)
  ends <- range(quantiles)
  knots <- state$knots %||% quantiles
  inside <- knots[knots > ends[1] & knots < ends[2]]
  list(points = unique(c(ends[1], inside, ends[2])), discrete = FALSE)
}
