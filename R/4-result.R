# The fit: plain R data, in a versioned format.
#
# Version 1 holds
# - `call`, `formula` (with one outcome), `arguments` (the others that the user gave), `part`
#   (which sample of a split it is) and `data` (NULL if lean);
# - `settings`, `labels`, `states` and the `controls`' names;
# - `population`: the states' `quantiles`, and for several states the `cells` that have data;
# - `reference`: NULL, "mean", or a coded value for each state;
# - `horizons`: one list each, as the binding writes it, with its `horizon` and `lag`;
# - `dropped` rows, `shock` checks and `notes`.
#
# A change to this layout needs a new version, a migration in `check_fit()` and a saved fixture.

format_version <- 1L

state_names <- function(fit) {
  names_of(fit$states)
}

fit_horizons <- function(fit) {
  vapply(fit$horizons, `[[`, 0L, "horizon")
}

is_absorbed <- function(fit) {
  any(vapply(fit$horizons, `[[`, NA, "absorbed"))
}

# Every function that takes a fit begins here.
check_fit <- function(fit) {
  if (!inherits(fit, "sdlp")) {
    abort_argument("fit", "the result of sdlp()", fit)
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

# The results of one horizon, the first by default.
pick_horizon <- function(fit, horizon) {
  if (!is.null(horizon)) {
    check_whole(horizon)
  }
  pick_horizons(fit, horizon, "horizon")[[1]]
}
