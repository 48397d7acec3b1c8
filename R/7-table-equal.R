# The test of "equal": between two terms, the samples of a split, or a discrete state's values.

# The rows of the test for one fit or several, with those of `others(view)` for each term tested.
equality_tests <- function(fit, term, request, others) {
  labelled <- function(view) {
    rows <- others(view)
    if (!is.null(rows)) vctrs::data_frame(term = view_label(view), rows)
  }
  fit <- as_fits(fit)
  terms <- function(fit) {
    states <- lapply(fit$terms, function(term) state_keys(term$states))
    if (is.null(term) && length(states) == 2 && identical(states[[1]], states[[2]])) {
      return(1:2)
    }
    pick_terms(fit, term)
  }
  within_each <- function(fits) {
    stack_fits(fits, function(fit) {
      views <- lapply(terms(fit), term_view, fit = fit)
      tested <- if (length(views) == 1) equal_values else equal_terms
      vctrs::vec_rbind(stack_rows(views, labelled), tested(views, request))
    })
  }
  between_samples <- function(fits) {
    views <- term_views(fits, term)
    own <- stack_fits(views, function(view) labelled(view) %||% data.frame())
    vctrs::vec_rbind(own, equal_samples(views, request))
  }
  keys <- attr(fit, "keys")
  if (!"sample" %in% names(keys) || any(lengths(over_fits(fit, terms)) > 1)) {
    return(within_each(fit))
  }
  stack_rows(vctrs::vec_group_loc(keys[names(keys) != "sample"])$loc, function(places) {
    if (anyNA(keys$sample[places])) within_each(fit[places]) else between_samples(fit[places])
  })
}

equal_terms <- function(views, request) {
  if (length(views) > 2) {
    abort_nothing_to_compare(views[[1]])
  }
  labels <- vapply(views, view_label, "")
  if (!identical(state_keys(views[[1]]$states), state_keys(views[[2]]$states))) {
    abort_sdlp(
      "{.code {labels}} must have the same states, in one order, to be compared.",
      "argument"
    )
  }
  terms <- vapply(views, `[[`, 0L, "focus")
  subfits <- lapply(pick_horizons(views[[1]], request$horizons), terms_subfit, "sieve", terms)
  if (any(vapply(views, is_calibrated, NA)) && !has_draws(subfits)) {
    warn_uncalibrated_test(views[[1]], "shock")
  }
  grids <- shared_grids(views, request$range)
  vctrs::data_frame(
    term = paste(labels, collapse = " = "),
    test_rows(views[[1]], subfits, member_differences(views, grids), "equal", TRUE, request)
  )
}

# The samples' influences lie side by side on their one calendar, so that a period which they share
# counts once.
equal_samples <- function(views, request) {
  keys <- attr(views, "keys")
  compared <- keys$sample != full_sample
  views <- unname(each_fit(views)[compared])
  check_comparable_samples(views)
  if (any(vapply(views, is_calibrated, NA))) {
    warn_uncalibrated_test(views[[1]], "sample")
  }
  views <- lapply(views, function(view) {
    view$inference["critical"] <- list(NULL)
    term_view(view)
  })
  horizons <- Reduce(intersect, lapply(views, fit_horizons))
  subfits <- lapply(sort(unique(request$horizons %||% horizons)), function(horizon) {
    members <- lapply(views, function(view) model_subfit(pick_horizon(view, horizon), "sieve"))
    # With no one horizon's regression behind it, its degrees of freedom are its members' fewest.
    replace(joint_subfit(members), "horizon", NA_integer_)
  })
  grids <- shared_grids(views, request$range, overlap = TRUE)
  keys$sample <- paste(keys$sample[compared], collapse = " = ")
  vctrs::data_frame(
    vctrs::vec_slice(keys, 1),
    term = view_label(views[[1]]),
    test_rows(views[[1]], subfits, member_differences(views, grids), "equal", TRUE, request)
  )
}

check_comparable_samples <- function(views) {
  method <- if (length(views) > 0) covariance_method(views[[1]]$inference)
  problem <- if (length(views) < 2) {
    "There must be two samples, apart from the full one."
  } else if (length(Reduce(intersect, lapply(views, fit_horizons))) == 0) {
    "They have no horizon in common."
  } else if ("bins" %in% state_kinds(views[[1]]$states)) {
    "Each sample has its own bins. Use a spline, or {.fn cut} the state at fixed values."
  } else if (!all(vapply(flatten(lapply(views, `[[`, "horizons")), method$shares_rows, NA))) {
    "These errors lack the covariance between samples. Use {.code vcov = \"jackknife\"}, over
     periods or up to 1,000 clusters."
  }
  if (!is.null(problem)) {
    abort_incomparable(problem)
  }
}

abort_incomparable <- function(problem, .envir = parent.frame()) {
  message <- c("The test of {.val equal} cannot compare these samples.", i = problem)
  abort_sdlp(message, "unsupported", .envir = .envir)
}

# One term's response at each value of its first discrete state after the first.
equal_values <- function(views, request) {
  fit <- views[[1]]
  j <- setdiff(which(vapply(fit$states, is_discrete, NA)), 1)[1]
  if (is.na(j)) {
    abort_nothing_to_compare(fit)
  }
  grid <- band_grid(fit, request$range)
  grid[[j]][] <- 0
  grid <- unname(as.list(vctrs::vec_unique(points_table(grid))))
  at_value <- function(value) replace(grid, j, list(grid[[j]] + value))
  differences <- function(subfit) {
    bases <- lapply(state_levels(fit$states[[j]]), function(value) {
      subfit_basis(fit, subfit, at_value(value))
    })
    pair_differences(bases, grid, if (j %in% subfit$regimes) subfit$regimes)
  }
  subfits <- lapply(pick_horizons(fit, request$horizons), model_subfit, "sieve")
  vctrs::data_frame(
    term = view_label(fit),
    test_rows(fit, subfits, differences, "equal", TRUE, request)
  )
}

# One grid of states, as each view's points, since samples code their categories apart. With
# `overlap`, it keeps the numbers that are within every view's `range`.
shared_grids <- function(views, range, overlap = FALSE) {
  states <- views[[1]]$states
  if (length(states) == 0) {
    return(rep(list(no_state), length(views)))
  }
  grids <- lapply(views, function(view) decode_points(band_grid(view, range), view$states))
  grid <- vctrs::vec_sort(vctrs::vec_unique(vctrs::vec_rbind(!!!grids)))
  for (j in which(overlap & state_kinds(states) != "categories")) {
    ends <- vapply(grids, function(own) base::range(own[[j]]), numeric(2))
    grid <- vctrs::vec_slice(grid, grid[[j]] >= max(ends[1, ]) & grid[[j]] <= min(ends[2, ]))
  }
  if (nrow(grid) == 0) {
    abort_incomparable("They have no states in common within {.arg range}.")
  }
  lapply(views, function(view) unname(Map(encode_state, grid, view$states)))
}

# The functional for the differences between a joint subfit's members, which belong to the `views`.
member_differences <- function(views, grids) {
  absorbed <- any(vapply(views, is_absorbed, NA))
  function(subfit) {
    bases <- Map(subfit_basis, views, subfit$members, grids)
    owners <- rep(seq_along(bases), vapply(bases, ncol, 0L))
    widened <- function(k) {
      loadings <- matrix(0, nrow(bases[[k]]), length(owners))
      loadings[, owners == k] <- bases[[k]]
      loadings
    }
    regimes <- if (absorbed) as.integer(regime_states(subfit$members))
    pair_differences(lapply(seq_along(bases), widened), grids[[1]], regimes)
  }
}

# The differences between every pair of `loadings` on one grid. Unless `regimes` is NULL, a pair may
# differ by a constant in each of them.
pair_differences <- function(loadings, grid, regimes) {
  difference <- function(pair) {
    gap <- loadings[[pair[1]]] - loadings[[pair[2]]]
    shared <- answered(gap)
    if (is.null(regimes) || !any(shared)) {
      return(gap)
    }
    deviations(gap[shared, , drop = FALSE], slice_points(grid, shared), regimes)
  }
  do.call(rbind, utils::combn(length(loadings), 2, difference, simplify = FALSE))
}

abort_nothing_to_compare <- function(fit) {
  abort_sdlp(
    c(
      "The test of {.val equal} needs two terms, as in {.code term = 1:2}, a {.arg split}, or a
       discrete second state.",
      i = "The fit has {.code {term_labels(fit)}}."
    ),
    "argument"
  )
}

warn_uncalibrated_test <- function(fit, each) {
  warn_sdlp(
    c(
      "The calibration is not used for this test, since each {each} has its own draws.",
      i = if (!covariance_method(fit$inference)$small_sample) {
        "With few effective periods it rejects too often. Use {.code vcov = \"jackknife\"}."
      }
    ),
    "calibration"
  )
}
