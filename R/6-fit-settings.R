# How to fit: the arguments of sdlp() that do not depend on the data, checked together.

outcome_forms <- c("level", "change", "change_from_impact", "sum", "sum_change")

new_settings <- function(
  horizons,
  outcome,
  select,
  vcov,
  lag,
  intermediate,
  multiplier = FALSE,
  common = NULL,
  winsor = 0
) {
  covariance <- parse_vcov(vcov, check_lag(lag))
  select <- select %||% covariance_method(list(method = covariance$type))$select
  settings <- list(
    horizons = check_horizons(horizons),
    outcome = check_choice(outcome, outcome_forms),
    select = check_choice(select, c("aic", "gcv", "bic", "lasso", "cv")),
    vcov = covariance$type,
    lag = covariance$lag,
    covariance = covariance,
    clusters_by = covariance$groups,
    intermediate = check_choice(intermediate, c("none", "controls", "recursive")),
    multiplier = check_flag(multiplier),
    common = if (length(common) > 0) check_choice(common, c("rows", "J"), several = TRUE),
    winsor = check_winsor(winsor %||% 0)
  )
  if ("J" %in% common && select == "lasso") {
    abort_sdlp("The lasso has no criterion to sum over horizons for a common J.", "unsupported")
  }
  if (intermediate == "recursive") {
    hint <- "A recursive fit needs every horizon from 0 to the largest."
    check_limit(max(horizons) + 1, limits$horizons, "horizons", hint)
  }
  settings
}

check_winsor <- function(winsor) {
  if (!is_numbers(winsor) || length(winsor) != 1 || winsor < 0 || winsor >= 0.5) {
    abort_argument("winsor", "a share from 0 to below 0.5, such as 0.01", winsor)
  }
  as.double(winsor)
}
