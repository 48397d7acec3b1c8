# How to fit: the arguments of sdlp() that do not depend on the data, checked together.

new_settings <- function(horizons, outcome, select, vcov, lag, intermediate, multiplier = FALSE) {
  covariance <- parse_vcov(vcov, check_lag(lag))
  select <- select %||% if (covariance$type == "jackknife") "cv" else "aic"
  settings <- list(
    horizons = check_horizons(horizons),
    outcome = check_choice(outcome, c("level", "change", "change_from_impact", "sum")),
    select = check_choice(select, c("aic", "gcv", "bic", "lasso", "cv")),
    vcov = covariance$type,
    lag = covariance$lag,
    covariance = covariance,
    intermediate = check_choice(intermediate, c("none", "controls", "recursive")),
    multiplier = check_flag(multiplier)
  )
  if (intermediate == "recursive") {
    hint <- "A recursive fit needs every horizon from 0 to the largest."
    check_limit(max(horizons) + 1, limits$horizons, "horizons", hint)
  }
  settings
}

# fixest's `cluster`, a formula or the names of columns, as a `vcov` formula.
cluster_as_vcov <- function(cluster, vcov) {
  if (!is.null(vcov) && !identical(vcov, "cluster")) {
    abort_sdlp("Give {.arg vcov} or {.arg cluster}, not both.", c("vcov", "argument"))
  }
  if (rlang::is_formula(cluster, lhs = FALSE)) {
    return(cluster)
  }
  if (
    !is.character(cluster) || !length(cluster) %in% 1:2 || !all(nzchar(cluster) & !is.na(cluster))
  ) {
    abort_argument("cluster", "a formula such as ~ time, or a column's name", cluster)
  }
  rlang::new_formula(NULL, join_terms(lapply(cluster, as.name)), baseenv())
}
