# Telling, by value, whether a series' own past is among the controls.

longest_lag <- 25

# Whether one of the `controls` is, up to scale, a lag of `series` or of its difference. A few
# whole units rule most pairs out, and all the rows decide the rest.
has_lag_among <- function(controls, series, panel, usable, few_rows = 2000) {
  few_units <- sum(cumsum(tabulate(panel$unit[usable])) < few_rows) + 1
  pools <- list(few = which(panel$unit <= few_units), all = seq_along(series))
  rows <- lapply(pools, function(pool) pool[usable[pool]])
  for (k in seq_len(min(longest_lag, count_codes(panel$period) - 1))) {
    for (differenced in c(FALSE, TRUE)) {
      early <- past_of(series, panel, pools$few, k, differenced)[usable[pools$few]]
      may_be <- function(control) moves_alike(control[rows$few], early, panel$unit[rows$few])
      suspects <- Filter(may_be, controls)
      past <- if (length(suspects) > 0) past_of(series, panel, pools$all, k, differenced)[usable]
      is_lag <- function(control) isTRUE(is_rescaled(control[rows$all], past))
      # A lag that few rows have proves nothing: in the last period, a unit's first value is one.
      if (sum(is.finite(past)) > length(past) / 2 && any(vapply(suspects, is_lag, NA))) {
        return(TRUE)
      }
    }
  }
  FALSE
}

# Lag `k` of `series`, or of its difference, at a `pool` of rows that holds whole units.
past_of <- function(series, panel, pool, k, differenced) {
  lagged <- function(k) {
    series[pool[from_core(core_lead_rows(panel$unit[pool], panel$period[pool], -k, 1L))]]
  }
  if (differenced) lagged(k) - lagged(k + 1) else lagged(k)
}

# Whether `a` and `b` differ only in origin and scale; NA where their rows cannot tell.
is_rescaled <- function(a, b, tolerance = 1e-9) {
  both <- is.finite(a) & is.finite(b)
  constant <- c(all(a[both] == a[both][1]), all(b[both] == b[both][1]))
  if (sum(both) < 5 || all(constant)) {
    return(NA)
  }
  # Scaled first, so that no square overflows.
  unit_size <- function(x) x / max(abs(x))
  !any(constant) && abs(stats::cor(unit_size(a[both]), unit_size(b[both]))) > 1 - tolerance
}

# One far value, or levels that differ greatly between units, can make any two columns correlate.
# A lag does so without them too.
moves_alike <- function(a, b, unit) {
  if (isFALSE(is_rescaled(a, b))) {
    return(FALSE)
  }
  both <- is.finite(a) & is.finite(b)
  distance <- abs(b - stats::median(b[both]))
  near <- which(both & distance <= stats::quantile(distance[both], 0.9))
  within <- function(x) x[near] - x[near][match(unit[near], unit[near])]
  !isFALSE(is_rescaled(within(a), within(b), tolerance = 1e-4))
}
