# The fit: plain R data, in a versioned format.
#
# Version 3 holds
# - `call`, `formula` (with one outcome), `arguments` (the others that the user gave), `sample`
#   (its label in a split), `data` (NULL if lean) and `blueprint` (NULL if migrated);
# - `settings`, `inference`, `labels` and the `controls`' names;
# - `terms`, each with its `label`, `states`, shock, candidate `J`, `population`, `reference`
#   (NULL, "mean", or a coded value for each state) and the `checks` of its shock;
# - `horizons`: a *result* for each, as the binding writes it, with its `horizon` and `lag`;
# - `dropped` rows, `notes`, and the data's `checksums` (NULL if migrated).
#
# `J` is a number of basis functions per state as the formula gives it, and a result's `requested`
# is the one chosen. A `size` counts the functions that a basis really has, over all its states.
#
# A change to this layout needs a new version, a migration in `check_fit()` and a saved fixture.

format_version <- 3L

fit_horizons <- function(fit) {
  vapply(fit$horizons, `[[`, 0L, "horizon")
}

# Every function that takes a fit begins here.
check_fit <- function(fit) {
  if (!inherits(fit, "sdlp")) {
    abort_argument("fit", "the result of sdlp()", fit)
  }
  if (identical(fit$version, 1L)) {
    fit <- migrate_from_1(fit)
  }
  if (identical(fit$version, 2L) && "default_sizes" %in% names(fit$terms[[1]])) {
    fit <- migrate_from_early_2(fit)
  }
  if (identical(fit$version, 2L)) {
    fit <- migrate_from_2(fit)
  }
  if (!identical(fit$version, format_version)) {
    abort_sdlp(
      c("This fit was saved in format version {fit$version}.", i = "Update sdlp to open it."),
      "version"
    )
  }
  fit
}

# The results of the `horizons` asked for, or of all.
pick_horizons <- function(fit, horizons, arg = "horizons") {
  if (is.null(horizons)) {
    return(fit$horizons)
  }
  if (!is_whole(horizons) || !all(horizons %in% fit_horizons(fit))) {
    abort_argument(arg, paste("within the fit's", show_horizons(fit_horizons(fit))), horizons)
  }
  fit$horizons[fit_horizons(fit) %in% horizons]
}

# The result of one horizon, the first by default.
pick_horizon <- function(fit, horizon) {
  if (!is.null(horizon)) {
    check_whole(horizon)
  }
  pick_horizons(fit, horizon, "horizon")[[1]]
}

# The horizons whose results pass `test`, in words; NULL if there are none.
horizons_where <- function(fit, test) {
  horizons <- fit_horizons(fit)[vapply(fit$horizons, test, NA)]
  if (length(horizons) > 0) show_horizons(horizons)
}

# The user's `notes` argument, or else the options that sdlp() reads.
shows_notes <- function(fit) {
  fit$arguments$notes %||% getOption("sdlp.notes", getOption("fixest_notes", TRUE))
}
