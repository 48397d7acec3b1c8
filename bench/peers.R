# The same regressions done by hand with fixest.

with_leads <- function(data, at = horizons) {
  key <- data$firm * 10000 + data$quarter
  y <- function(k) data$y[match(key + k, key)]
  before <- y(-1)
  for (h in at) {
    data[[paste0("lead", h)]] <- y(h) - before
  }
  data$cell <- data$sector * 10000 + data$quarter
  data
}

effect_sets <- c("firm", "cell")

# The linear interaction at each horizon, with errors clustered by period. The leads, the regressors
# and the effects' codes are built once.
linear_loop <- function(data) {
  data <- with_leads(data)
  regressors <- cbind(zx = data$z * data$x, as.matrix(data[panel_controls(data)]))
  sets <- data[effect_sets]
  lapply(horizons, function(h) {
    lead <- data[[paste0("lead", h)]]
    fit <- fixest::feols.fit(lead, regressors, sets, vcov = "iid", notes = FALSE)
    list(coef = stats::coef(fit), covariance = fixest::vcov_cluster(fit, data$quarter))
  })
}

# A regression of lead `h` on the `regressors` and the controls, converged far enough to check by.
regression <- function(data, h, regressors, sets) {
  right <- paste(c(regressors, panel_controls(data)), collapse = " + ")
  fixest::feols(
    stats::as.formula(paste0("lead", h, " ~ ", right, " | ", paste(sets, collapse = " + "))),
    data,
    vcov = "iid",
    fixef.rm = "singleton",
    fixef.tol = 1e-9,
    notes = FALSE
  )
}

# The linear interaction's coefficients, with a trend for each firm.
trend_line <- function(data, h) {
  stats::coef(regression(with_leads(data, h), h, "z:x", c("firm[quarter]", "cell")))
}

# The candidate with the lowest AIC, with its Driscoll-Kraay covariance. Period effects absorb the
# shock, so one spline is left out.
sieve_search <- function(data, h) {
  data <- with_leads(data, h)
  data <- data[used_rows(data, h, effect_sets), ]
  sizes <- 4:20
  fits <- lapply(sizes, function(size) {
    data$sieve <- splines::bs(data$z, df = size, intercept = TRUE)[, -1] * data$x
    regression(data, h, "sieve", effect_sets)
  })
  best <- which.min(vapply(fits, function(fit) fit$nobs * log(fit$ssr), 0) + 2 * sizes)
  lag <- floor(4 * (length(unique(data$quarter)) / 100)^(2 / 9))
  plain <- fixest::ssc(K.adj = FALSE, G.adj = FALSE)
  covariance <- fixest::vcov_DK(fits[[best]], time = ~quarter, lag = lag, ssc = plain)
  own <- seq_len(sizes[best] - 1)
  list(size = sizes[best], coef = stats::coef(fits[[best]])[own], covariance = covariance[own, own])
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
