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
    covariance_notes(fit),
    notes_of(views, note_shock, frame),
    note_forced_zero(fit),
    note_one_series(fit),
    note_multiplier(fit)
  )
}

note_multiplier <- function(fit) {
  if (isTRUE(fit$settings$multiplier) && !startsWith(fit$settings$outcome, "sum")) {
    new_note(
      c(
        "{.code multiplier = TRUE} sums the shock but not the outcome. To sum both, add",
        "{.code outcome = \"sum\"}."
      ),
      "multiplier"
    )
  }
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

# The core makes an exact fit's zeros exact. A change over no time is zero whatever the controls.
note_forced_zero <- function(fit) {
  base <- c(change = -1L, change_from_impact = 0L, sum_change = -1L)[fit$settings$outcome]
  forced <- horizons_where(fit, function(result) {
    response <- result$sieve$coefficients[seq_len(sum(result$sieve$sizes))]
    !result$horizon %in% base && isTRUE(all(response == 0, result$sieve$influence == 0))
  })
  if (!is.null(forced)) {
    new_note(
      c(
        "At {forced}, the controls explain the outcome exactly, so the response is zero by",
        "construction and is no check of pre-trends. Look further back, or drop those controls."
      ),
      "forced"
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
