# The rows of sdlp_table(): responses, contrasts, tests and the sample.

# The `functionals` of a view's rows, with their `titles`, and `names` that leave out any value
# which depends on the sample.
table_rows <- function(view, request) {
  if (length(view$states) == 0) {
    title <- shock_label(view)
    return(list(functionals = list(response_at(view, no_state)), titles = title, names = title))
  }
  picked <- pick_horizons(view, request$horizons)
  states <- titled_points(view, request$at, request$quantiles)
  pairs <- request$contrast
  several <- length(view$states) == 1 && rlang::is_bare_list(pairs) && !rlang::is_named(pairs)
  pairs <- if (several || is.null(pairs)) pairs else list(pairs)
  contrasts <- lapply(pairs, contrast_row, view, picked, request$quantiles)
  functionals <- c(response_at(view, states$points), lapply(contrasts, `[[`, "functional"))
  if (!is.null(request$at) || length(pairs) > 0) {
    whole <- function(subfit) unlist(lapply(functionals, function(functional) functional(subfit)))
    warn_outside(view, lapply(picked, model_subfit, "sieve"), whole)
  }
  titles <- vapply(contrasts, `[[`, "", "title")
  c(list(functionals = functionals), lapply(states[c("titles", "names")], c, titles))
}

# The `points` that `at` stands for, or else the typical ones, with their `titles` and `names`.
titled_points <- function(view, at, quantiles, arg = "at") {
  if (is.null(at)) {
    points <- typical_points(view)$points
    ranks <- list(if (is_continuous(view)) typical_percentiles / 100)
  } else {
    points <- asked_points(view, at, quantiles, arg = arg)
    ranks <- if (quantiles) asked_probabilities(view, at, arg) else lapply(points, function(z) NULL)
    ranks[state_kinds(view$states) == "categories"] <- list(NULL)
  }
  table <- decode_points(points, view$states)
  words <- function(values) {
    one <- function(rank, j) {
      if (is.null(rank)) {
        return(point_label(view, table, j))
      }
      paste0(
        if (length(ranks) > 1) paste0(state_labels(view)[j], ": "),
        percentile_label(rank),
        if (values) paste0(" (", short_labels(table[[j]]), ")")
      )
    }
    do.call(paste, c(Map(one, ranks, seq_along(ranks)), sep = ", "))
  }
  list(points = points, titles = words(TRUE), names = words(FALSE))
}

contrast_row <- function(pair, view, results, quantiles) {
  ends <- titled_points(view, pair, quantiles, "contrast")
  if (length(ends$names) != 2) {
    abort_argument("contrast", "two states", pair)
  }
  check_one_regime(view, results, "{.arg contrast} cannot differ in it", ends$points)
  # What the two names share is said once.
  words <- ends$names
  if (length(view$states) == 1) {
    prefix <- paste(state_labels(view), "= ")
    words[1] <- if (quantiles) sub(" percentile$", "", words[1]) else words[1]
    words[2] <- substring(words[2], 1 + startsWith(words[2], prefix) * nchar(prefix))
  }
  list(
    functional = function(subfit) -diff(subfit_basis(view, subfit, ends$points)),
    title = paste(words, collapse = " against ")
  )
}

# One model and horizon of a view, as modelsummary reads it. A horizon that the view lacks is blank.
table_column <- function(view, horizon, model, functionals, request) {
  present <- horizon %in% fit_horizons(view)
  result <- pick_horizon(view, if (present) horizon)
  cells <- stack_rows(functionals, function(functional) {
    count <- nrow(functional(model_subfit(result, "sieve")))
    estimates <- estimate_functional(model_subfit(result, model), functional, count)
    scaled <- scale_estimates(estimates, shock_size(view, request$shock))
    vctrs::data_frame(!!!lapply(test_columns(scaled, request$level), unname))
  })
  sample <- sample_cells(view, result, model)
  if (!present) {
    cells[] <- NA_real_
    sample[] <- ""
  }
  structure(list(tidy = cells, glance = sample), class = "modelsummary_list")
}

sample_titles <- c(
  nobs = "Observations",
  units = "Units",
  periods = "Periods",
  effective.periods = "Effective periods",
  J = "Basis functions",
  lag = "Bartlett lag",
  first.stage.F = "First-stage F"
)

# These go to modelsummary as text. It would set a number for siunitx, which reads "16,656" as a
# decimal.
sample_cells <- function(view, result, model) {
  sample <- diagnostics_row(view, result)
  if (model != "sieve" || !any(state_kinds(view$states) %in% c("quantiles", "knots", "bins"))) {
    sample$J <- NULL
  }
  if (!grepl("(L=", covariance_label(view, result), fixed = TRUE)) {
    sample$lag <- NULL
  }
  sample <- sample[intersect(names(sample_titles), names(sample))]
  text <- function(value, name) {
    digits <- as.integer(grepl("effective|stage", name))
    if (is.na(value)) "" else formatC(value, digits = digits, format = "f", big.mark = ",")
  }
  cells <- Map(text, sample, names(sample))
  vctrs::new_data_frame(rlang::set_names(cells, sample_titles[names(sample)]))
}

test_titles <- c(
  zero = "p-value: no effect",
  constant = "p-value: no state dependence",
  linear = "p-value: linear",
  increasing = "p-value: increasing",
  decreasing = "p-value: decreasing",
  equal = "p-value: equal"
)

# The `p.value` of each `hypothesis` and `horizon`, with the place of its `view` in the table.
table_tests <- function(fit, term, request) {
  keys <- attr(term_views(fit, term), "keys")
  one <- function(hypothesis) {
    table <- sdlp_test(fit, hypothesis, request$horizons, joint = FALSE, term = term)
    # A key such as "a = b" is no view's own, and the test goes to the last view that it concerns.
    last_view <- function(row) {
      own <- Filter(function(name) isTRUE(row[[name]] %in% keys[[name]]), names(keys))
      if (is.null(keys)) 1L else max(which(vctrs::vec_in(keys[own], row[own])))
    }
    view <- vapply(vctrs::vec_chop(table), last_view, 0L)
    vctrs::data_frame(view = view, table[c("horizon", "hypothesis", "p.value")])
  }
  none <- vctrs::data_frame(view = 0L, horizon = 0L, hypothesis = "", p.value = 0)[0, ]
  tests <- vctrs::vec_rbind(none, stack_rows(request$tests, one))
  tests[!is.na(tests$p.value), ]
}

# The rows beneath the estimates, in the form of modelsummary's `gof_map`.
text_rows <- function(titles) {
  lapply(unname(titles), function(title) list(raw = title, clean = title, fmt = 0))
}
