# What a user should know about a new fit. Each note is short and names a remedy where there is one.

weak_first_stage <- 10

# Each check returns its notes, or NULL.
fit_notes <- function(fit, frame) {
  views <- each_view(fit)
  c(
    note_dropped(fit),
    note_singletons(fit),
    note_collinear(fit),
    notes_of(views, note_merged_knots),
    notes_of(views, note_largest),
    notes_of(views, note_mass_points),
    notes_of(views, note_periods),
    note_pivotal(fit),
    notes_of(views, note_lone_values, frame),
    note_covariance(fit),
    notes_of(views, note_shock, frame),
    note_one_series(fit),
    note_multiplier(fit)
  )
}

note_multiplier <- function(fit) {
  if (isTRUE(fit$settings$multiplier) && fit$settings$outcome != "sum") {
    new_note(
      c(
        "{.code multiplier = TRUE} sums the shock but not the outcome. To sum both, add",
        "{.code outcome = \"sum\"}."
      ),
      "multiplier"
    )
  }
}

# Among several terms, a note names the one that it concerns.
for_term <- function(fit) {
  if (length(fit$terms) > 1) paste0(" for `", view_label(fit), "`") else ""
}

# The `most` largest causes by name, in the order in which they apply, and the others together.
describe_dropped <- function(dropped, most = Inf) {
  edge <- sum(dropped$rows[dropped$cause == "edge"])
  dropped <- dropped[dropped$cause != "edge", ]
  named <- rank(-dropped$rows, ties.method = "first") <= most
  causes <- sprintf("%s %s `%s`", show_count(dropped$rows), dropped$cause, dropped$variable)
  toString(c(
    causes[named],
    if (!all(named)) paste(show_count(sum(dropped$rows[!named])), "more (see `summary()`)"),
    if (edge > 0) paste(show_count(edge), "with a lead or lag in a period that the unit lacks")
  ))
}

# Rows lost to a lag at the start of a unit are expected, and only the summary counts them.
note_dropped <- function(fit) {
  dropped <- fit$dropped[fit$dropped$cause != "edge", ]
  if (nrow(dropped) > 0) {
    new_note("Rows dropped: {describe_dropped(dropped, most = 4)}.", "dropped")
  }
}

note_singletons <- function(fit) {
  singletons <- max(vapply(fit$horizons, `[[`, 0L, "singletons"))
  if (singletons > 0) {
    new_note(
      "Up to {singletons} fixed-effect singleton{?s} dropped at each horizon.",
      "singletons"
    )
  }
}

note_collinear <- function(fit) {
  dropped <- fit$controls[!Reduce(`&`, lapply(fit$horizons, `[[`, "kept_controls"))]
  if (length(dropped) > 0) {
    new_note(
      c(
        "Dropped as collinear or absorbed, at",
        "{horizons_where(fit, function(result) !all(result$kept_controls))}: {.var {dropped}}."
      ),
      "collinear"
    )
  }
}

note_merged_knots <- function(fit) {
  merged <- horizons_where(fit, function(result) {
    basis_size(result$margins) < prod(vapply(fit$states, largest_margin, 0, result$requested))
  })
  if (!is.null(merged)) {
    new_note(
      c(
        "At {merged}, J{for_term(fit)} is smaller than asked for: tied knots were merged,",
        "or knots or values with no data left out. See {.fn sdlp_diagnostics}."
      ),
      "knots"
    )
  }
}

note_largest <- function(fit) {
  capped <- horizons_where(fit, function(result) {
    tried <- result$profile$requested
    length(tried) > 1 && result$requested == max(tried)
  })
  if (!is.null(capped)) {
    new_note(
      c(
        "The largest candidate J{for_term(fit)} was chosen at {capped}. Try a wider range, as in",
        "{.code s(z, J = 4:{largest_tried(fit) + if (length(fit$states) > 1) 2 else 10})}",
        if (fit$settings$select == "cv") "for the state." else "or {.code select = \"cv\"}."
      ),
      "largest"
    )
  }
}

note_mass_points <- function(fit) {
  notes_of(seq_along(fit$states), function(j) {
    mass <- mass_points(fit, j)
    curved <- function(result) !is_line(result$margins[[j]])
    if (nrow(mass) > 0 && any(vapply(fit$horizons, curved, NA))) {
      new_note(
        c(
          "{.var {fit$states[[j]]$name}} is exactly {value} in {round(100 * max(mass$share))}% of",
          "the rows. If those rows respond differently, the curve will bend sharply beside that",
          "value. Check the result without them, using {.arg subset}."
        ),
        "mass",
        .envir = rlang::env(value = show_values(mass$value[which.max(mass$share)]))
      )
    }
  })
}

note_periods <- function(fit) {
  if (under_covers(fit)) {
    new_note(
      c(
        if (is_instrumented(fit)) "The instrument" else "The shock",
        if (length(sibling_terms(fit)) < length(fit$terms)) "({.var {checked_shock(fit)}})",
        "gives as few as {round(fewest_effective_periods(fit), 1)} effective periods, so the",
        "bands will under-cover. Use {.code vcov = \"jackknife\"}."
      ),
      "periods"
    )
  }
}

note_pivotal <- function(fit) {
  pivotal <- horizons_where(fit, function(result) result$pivotal_periods > 0)
  if (!is.null(pivotal)) {
    new_note(
      c(
        "At {pivotal}, the design is singular without one of the periods. The jackknife holds the",
        "part that rests on that period fixed, so its uncertainty is understated. Try a smaller J."
      ),
      "pivotal"
    )
  }
}

note_one_series <- function(fit) {
  one_unit <- all(vapply(fit$horizons, `[[`, 0L, "units") == 1)
  if (one_unit && any(lengths(lapply(fit$terms, `[[`, "states")) > 0)) {
    new_note(
      c(
        "A causal reading needs the outcome to be linear in the shock. The paper doubts that for",
        "one aggregate series, where a shock can change how the outcome persists."
      ),
      "series"
    )
  }
}

note_covariance <- function(fit) {
  root <- covariance_method(fit$inference)$root
  repaired <- if (!is.null(root)) {
    horizons_where(fit, function(result) root(result, "sieve")$repaired)
  }
  negative <- if (!is.null(repaired)) {
    new_note(
      c(
        "At {repaired}, the two-way covariance had negative eigenvalues, which were set to zero as",
        "in fixest. There are few periods for so many coefficients: compare with",
        "{.code vcov = \"jackknife\"}."
      ),
      "covariance"
    )
  }
  # The scores sum to zero, so the covariance vanishes as the lag outgrows the sample.
  long <- horizons_where(fit, function(result) result$lag >= length(result$periods))
  too_long <- if (!is.null(long)) {
    new_note(
      c(
        "At {long}, the Bartlett lag is as long as the sample, which makes the bands too narrow.",
        "Give a shorter {.arg lag}."
      ),
      "lag"
    )
  }
  c(negative, too_long)
}

# Such a response has one score, which is zero. Where that makes the design singular without the
# period, the jackknife has its own note.
note_lone_values <- function(fit, frame) {
  notes_of(which(vapply(fit$states, is_discrete, NA)), function(j) {
    seen <- vctrs::vec_unique(vctrs::list_unchop(map_frames(frame, shocked_values, fit$focus, j)))
    lone_at <- function(result) {
      periods <- vctrs::vec_count(seen$code[seen$period %in% result$periods], sort = "key")
      lone <- periods$key[periods$count == 1 & periods$key %in% result$margins[[j]]$knots]
      if (result$pivotal_periods == 0) lone
    }
    codes <- sort(unique(unlist(lapply(fit$horizons, lone_at))))
    where <- horizons_where(fit, function(result) length(lone_at(result)) > 0)
    if (!is.null(where)) {
      new_note(
        c(
          "Where {.var {fit$states[[j]]$name}} is {.val {as.character(lone)}}, the shock is seen",
          "in one period only at {where}, so the standard error cannot be trusted.",
          "Merge rare values."
        ),
        "pivotal",
        .envir = rlang::env(lone = decode_state(codes, fit$states[[j]]))
      )
    }
  })
}

# The periods in which each value of state `j` of term `k` meets a shock.
shocked_values <- function(frame, k, j) {
  term <- frame$terms[[k]]
  rows <- which(frame$usable & term$shock != 0)
  vctrs::vec_unique(
    vctrs::data_frame(code = term$points[[j]][rows], period = frame$panel$period[rows])
  )
}

warn_weak <- function(fit) {
  if (!is_instrumented(fit)) {
    return(invisible())
  }
  is_weak <- function(result) !isTRUE(first_stage_f(fit, result) >= weak_first_stage)
  pooled <- horizons_where(fit, is_weak)
  local <- horizons_where(fit, function(result) {
    !is_weak(result) && isTRUE(weakest_stage_f(fit, result) < weak_first_stage)
  })
  where <- c(
    if (!is.null(pooled)) "at {pooled}",
    if (!is.null(local)) "in part of the range of {.var {state_names(fit)}} at {local}"
  )
  if (length(where) > 0) {
    warn_sdlp(
      c(
        paste0(
          "The instrument is weak{for_term(fit)}: the first-stage F is below {weak_first_stage} ",
          paste(where, collapse = ", and "),
          "."
        ),
        i = "The bands are unreliable. The reduced form, with the instrument as the shock, does not
             need a strong instrument."
      ),
      "weak"
    )
  }
}
