# What a user should know about a new fit. Each note is short and names a remedy where there is one.

# With fewer effective periods than this, the paper's bands cover far less than they claim.
few_periods <- 10

weak_first_stage <- 10

note_fit <- function(fit, frame) {
  note_dropped(fit)
  note_collinear(fit)
  note_basis(fit)
  note_periods(fit)
  note_lone_values(fit, frame)
  note_lag(fit)
  note_shock(fit, frame)
  warn_weak(fit)
}

# The horizons at which `test` holds, in words; NULL if there are none.
horizons_where <- function(fit, test) {
  horizons <- fit_horizons(fit)[vapply(fit$horizons, test, NA)]
  if (length(horizons) > 0) show_horizons(horizons)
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
    note_sdlp("Rows dropped: {describe_dropped(dropped, most = 4)}.", "dropped")
  }
  singletons <- max(vapply(fit$horizons, `[[`, 0L, "singletons"))
  if (singletons > 0) {
    note_sdlp(
      "Up to {singletons} fixed-effect singleton{?s} dropped at each horizon.",
      "singletons"
    )
  }
}

note_collinear <- function(fit) {
  dropped <- fit$controls[!Reduce(`&`, lapply(fit$horizons, `[[`, "kept_controls"))]
  if (length(dropped) > 0) {
    note_sdlp(
      c(
        "Dropped as collinear or absorbed, at",
        "{horizons_where(fit, function(horizon) !all(horizon$kept_controls))}: {.var {dropped}}."
      ),
      "collinear"
    )
  }
}

note_basis <- function(fit) {
  merged <- horizons_where(fit, function(horizon) {
    basis_size(horizon$margins) < prod(vapply(fit$states, largest_margin, 0, horizon$requested))
  })
  if (!is.null(merged)) {
    note_sdlp(
      c(
        "At {merged}, J is smaller than asked for: tied knots were merged, or knots or values with",
        "no data left out. See {.fn sdlp_diagnostics}."
      ),
      "knots"
    )
  }
  capped <- horizons_where(fit, function(horizon) {
    tried <- horizon$profile$requested
    length(tried) > 1 && horizon$requested == max(tried)
  })
  if (!is.null(capped)) {
    note_sdlp(
      c(
        "The largest candidate J was chosen at {capped}. Try a wider range, as in",
        "{.code s(z, J = 4:{max(fit$settings$sizes) + if (length(fit$states) > 1) 2 else 10})}",
        if (fit$settings$select == "cv") "for the state." else "or {.code select = \"cv\"}."
      ),
      "largest"
    )
  }
}

note_periods <- function(fit) {
  effective <- min(vapply(fit$horizons, `[[`, 0, "effective_periods"))
  if (effective < few_periods && fit$settings$vcov == "hac") {
    note_sdlp(
      c(
        "The shock gives as few as {round(effective, 1)} effective periods, so the bands will",
        "under-cover. Use {.code vcov = \"jackknife\"}."
      ),
      "periods"
    )
  }
  pivotal <- horizons_where(fit, function(horizon) horizon$pivotal_periods > 0)
  if (!is.null(pivotal)) {
    note_sdlp(
      c(
        "At {pivotal}, the design is singular without one of the periods. The jackknife holds the",
        "part that rests on that period fixed, so its uncertainty is understated. Try a smaller J."
      ),
      "pivotal"
    )
  }
}

# The scores sum to zero, so the covariance vanishes as the lag outgrows the sample.
note_lag <- function(fit) {
  long <- horizons_where(fit, function(horizon) horizon$lag >= length(horizon$periods))
  if (!is.null(long)) {
    note_sdlp(
      c(
        "At {long}, the Bartlett lag is as long as the sample, which makes the bands too narrow.",
        "Give a shorter {.arg lag}."
      ),
      "lag"
    )
  }
}

# Such a response has one score, which is zero. Where that makes the design singular without the
# period, the jackknife has its own note.
note_lone_values <- function(fit, frame) {
  for (j in which(vapply(fit$states, is_discrete, NA))) {
    rows <- which(frame$usable & frame$shock != 0)
    seen <- vctrs::data_frame(code = frame$points[[j]][rows], period = frame$panel$period[rows])
    seen <- vctrs::vec_unique(seen)
    lone_at <- function(horizon) {
      periods <- vctrs::vec_count(seen$code[seen$period %in% horizon$periods], sort = "key")
      lone <- periods$key[periods$count == 1 & periods$key %in% horizon$margins[[j]]$points]
      if (horizon$pivotal_periods == 0) lone
    }
    lone <- decode_state(sort(unique(unlist(lapply(fit$horizons, lone_at)))), fit$states[[j]])
    if (length(lone) > 0) {
      note_sdlp(
        c(
          "Where {.var {fit$states[[j]]$name}} is {.val {as.character(lone)}}, the shock is seen",
          "in one period only at {horizons_where(fit, function(h) length(lone_at(h)) > 0)}, so the",
          "standard error cannot be trusted. Merge rare values."
        ),
        "pivotal"
      )
    }
  }
}

warn_weak <- function(fit) {
  if (length(fit$labels$instruments) == 0) {
    return(invisible())
  }
  weak <- horizons_where(fit, function(horizon) !isTRUE(first_stage_f(horizon) >= weak_first_stage))
  if (!is.null(weak)) {
    warn_sdlp(
      c(
        "The instrument is weak: the first-stage F is below {weak_first_stage} at {weak}.",
        i = "The bands are unreliable. The reduced form, with the instrument as the shock, is not."
      ),
      "weak"
    )
  }
}

# The user's `notes` argument, or else the option.
shows_notes <- function(fit) {
  fit$arguments$notes %||% eval(formals(sdlp)$notes)
}
