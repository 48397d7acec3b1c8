# The same job done carefully by hand. Leads, fixed-effect codes and each candidate's regressors
# are built once and shared by all horizons, so the knots are those of the whole sample.

with_leads <- function(data) {
  key <- data$firm * 10000 + data$quarter
  y <- function(k) data$y[match(key + k, key)]
  before <- y(-1)
  for (h in horizons) {
    data[[paste0("lead", h)]] <- y(h) - before
  }
  data$cell <- data$sector * 10000 + data$quarter
  data
}

# Time effects absorb the shock, so one spline is left out.
sieve_columns <- function(z, x, size) {
  splines::bs(z, df = size, intercept = TRUE)[, -1] * x
}

# A regression of lead `h` on the matrix `sieve`: its residual sum of squares, number of rows and
# sieve coefficients, and a function that gives their Driscoll-Kraay covariance.
regression <- function(data, h, sieve, sets) {
  controls <- paste(panel_controls(data), collapse = " + ")
  data$sieve <- sieve
  formula <- paste0("lead", h, " ~ sieve + ", controls, " | ", paste(sets, collapse = " + "))
  fit <- fixest::feols(
    stats::as.formula(formula),
    data,
    vcov = "iid",
    nthreads = 2,
    fixef.rm = "singleton",
    fixef.tol = 1e-8,
    notes = FALSE
  )
  leading <- seq_len(NCOL(sieve))
  covariance <- function(lag) {
    plain <- fixest::ssc(K.adj = FALSE, G.adj = FALSE)
    fixest::vcov_DK(fit, time = ~quarter, lag = lag, ssc = plain)[leading, leading]
  }
  list(rss = fit$ssr, n = fit$nobs, coef = stats::coef(fit)[leading], covariance = covariance)
}

effect_sets <- function(effects) {
  c(if (effects == firm_effects) "firm", "cell")
}

paper_lag <- function(data, h) {
  periods <- length(unique(data$quarter[!is.na(data[[paste0("lead", h)]])]))
  floor(4 * (periods / 100)^(2 / 9))
}

# For each horizon the candidate with the lowest AIC, with its covariance. With `own_knots` each
# horizon has the knots of its own rows, as in sdlp; that is slower, and serves only to check.
sieve_loop <- function(data, effects, at = horizons, own_knots = FALSE) {
  data <- with_leads(data)
  best <- rep(list(list(aic = Inf)), length(at))
  for (size in 4:20) {
    sieve <- if (!own_knots) sieve_columns(data$z, data$x, size)
    for (j in seq_along(at)) {
      rows <- if (own_knots) data[used_rows(data, at[j], effect_sets(effects)), ] else data
      if (own_knots) {
        sieve <- sieve_columns(rows$z, rows$x, size)
      }
      fit <- regression(rows, at[j], sieve, effect_sets(effects))
      fit <- c(fit, size = size, aic = fit$n * log(fit$rss / fit$n) + 2 * size)
      if (fit$aic < best[[j]]$aic) best[[j]] <- fit
    }
  }
  Map(
    function(fit, h) {
      list(size = fit$size, coef = fit$coef, covariance = fit$covariance(paper_lag(data, h)))
    },
    best,
    at
  )
}

linear_loop <- function(data, effects) {
  data <- with_leads(data)
  interaction <- data$z * data$x
  lapply(horizons, function(h) {
    fit <- regression(data, h, interaction, effect_sets(effects))
    list(coef = fit$coef, covariance = fit$covariance(paper_lag(data, h)))
  })
}

# The rows with this lead, less singletons.
used_rows <- function(data, h, sets) {
  rows <- which(!is.na(data[[paste0("lead", h)]]))
  is_alone <- function(set) !set[rows] %in% set[rows][duplicated(set[rows])]
  repeat {
    alone <- Reduce(`|`, lapply(data[sets], is_alone))
    if (!any(alone)) {
      return(rows)
    }
    rows <- rows[!alone]
  }
}
