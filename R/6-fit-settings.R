# How to fit: the arguments of sdlp() that do not depend on the data, checked together.

new_settings <- function(horizons, outcome, select, vcov, lag, intermediate, multiplier = FALSE) {
  covariance <- parse_vcov(vcov, check_lag(lag))
  select <- select %||% covariance_method(list(method = covariance$type))$select
  settings <- list(
    horizons = check_horizons(horizons),
    outcome = check_choice(outcome, c("level", "change", "change_from_impact", "sum")),
    select = check_choice(select, c("aic", "gcv", "bic", "lasso", "cv")),
    vcov = covariance$type,
    lag = covariance$lag,
    covariance = covariance,
    clusters_by = covariance$groups,
    intermediate = check_choice(intermediate, c("none", "controls", "recursive")),
    multiplier = check_flag(multiplier)
  )
  if (intermediate == "recursive") {
    hint <- "A recursive fit needs every horizon from 0 to the largest."
    check_limit(max(horizons) + 1, limits$horizons, "horizons", hint)
  }
  settings
}
