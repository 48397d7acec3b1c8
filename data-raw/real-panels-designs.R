# The studies of one real panel. A *panel* has the columns `id`, `time` (whole numbers), the outcome
# `y`, the `state` as it was before the shock, and the shock `x`. Its attributes are a short and a
# long one of the `horizons`, and the `formula`.

# The `state` is taken `earlier` periods before the shock.
new_panel <- function(id, time, y, state, x, horizons, formula, earlier = 1, ...) {
  time <- time - min(time) + 1
  data <- data.frame(id = match(id, unique(id)), time, y = c(y), x = c(x), ...)
  data$state <- ahead(data, state, -earlier)
  environment(formula) <- globalenv()
  structure(data, horizons = horizons, formula = formula)
}

shipped_panels <- function() {
  months <- function(dates) 12 * as.POSIXlt(dates)$year + as.POSIXlt(dates)$mon
  growth <- sdlp::oil_growth
  jobs <- sdlp::oil_states
  energy <- sdlp::weather_energy
  list(
    weather_energy = new_panel(
      energy$us_state,
      months(energy$month),
      100 * log(energy$electricity),
      energy$normal,
      energy$national,
      horizons = c(0, 6),
      formula = y ~ s(state):x + l(d(y)) | id^season,
      earlier = 0,
      season = energy$season
    ),
    oil_growth = new_panel(
      growth$country,
      growth$year,
      100 * log(growth$gdp),
      log(growth$income),
      growth$oil,
      horizons = c(0, 6),
      formula = y ~ s(state):x + l(d(y)) | id
    ),
    oil_states = new_panel(
      jobs$state,
      months(jobs$month),
      100 * log(jobs$employment),
      jobs$unemployment,
      jobs$oil,
      horizons = c(0, 12),
      formula = y ~ s(state):x + state + l(d(y)) | id
    )
  )
}

ahead <- function(panel, values, periods) {
  key <- panel$id * 1e6 + panel$time
  values[match(key + periods, key)]
}

# Two ways to turn a series into one that has no effect. The second keeps its skew and its serial
# pattern: it cuts the series into runs of ten periods, from a random start, and deals them out.
placebos <- list(
  signs = function(x) x * sample(c(-1, 1), length(x), replace = TRUE),
  runs = function(x) {
    turned <- x[(seq_along(x) + sample.int(length(x), 1)) %% length(x) + 1]
    unlist(sample(split(turned, (seq_along(x) - 1) %/% 10)), use.names = FALSE)
  }
)

with_placebo <- function(panel, placebo, replication) {
  dates <- sort(unique(panel$time[!is.na(panel$x)]))
  series <- withr::with_seed(replication, placebos[[placebo]](panel$x[match(dates, panel$time)]))
  panel$x <- series[match(panel$time, dates)]
  panel
}

fit_real <- function(panel, ..., horizons = attr(panel, "horizons"), outcome = "change") {
  formula <- attr(panel, "formula")
  sdlp(formula, panel, horizons, ~ id + time, outcome = outcome, notes = FALSE, nthreads = 1, ...)
}

# The line rises from 0 to 1 between the state's 5th and 95th percentiles, and the bump between
# there and the median.
effect_shapes <- function(panel) {
  at <- stats::quantile(panel$state, c(0.05, 0.5, 0.95), na.rm = TRUE, names = FALSE)
  list(
    line = function(z) (z - at[1]) / (at[3] - at[1]),
    bump = function(z) exp(-18 * ((z - at[2]) / (at[3] - at[1]))^2)
  )
}

# At each horizon, the jackknife's median standard error with no effect.
typical_errors <- function(panel, placebo) {
  errors <- lapply(-(1:9), function(replication) {
    sdlp_irf(fit_real(with_placebo(panel, placebo, replication), vcov = "jackknife"), draws = 100)
  })
  errors <- do.call(rbind, errors)
  tapply(errors$std.error, errors$horizon, stats::median)
}

# A fit whose true response at this horizon is `response`. The effect is added to that horizon's
# left-hand side alone, since through the controls and the later shocks it would change the truth.
# The controls then no longer are the outcome's own past, so the `lag` is given.
fit_planted <- function(panel, response, horizon, ...) {
  change <- ahead(panel, panel$y, horizon) - ahead(panel, panel$y, -1)
  panel$planted <- ahead(panel, change + response(panel$state) * panel$x, -horizon)
  attr(panel, "formula")[[2]] <- quote(planted)
  fit_real(panel, ..., horizons = horizon, outcome = "level")
}

# Whether each horizon's band holds the `truth`, whether it leaves zero, and its mean width.
judge_bands <- function(fit, truth) {
  judge <- function(rows) {
    target <- truth(rows$state)
    data.frame(
      horizon = rows$horizon[1],
      coverage = all(rows$band.low <= target & target <= rows$band.high),
      power = any(rows$band.low > 0 | rows$band.high < 0),
      width = mean(rows$band.high - rows$band.low)
    )
  }
  do.call(rbind, lapply(split(sdlp_irf(fit, draws = 1000), ~horizon), judge))
}

# One replication: no effect, and each shape four of the typical `errors` high. `finish` turns a fit
# into the one that is judged. `rejected` is the joint test of linearity, which is the verdict.
replicate_panel <- function(panel, errors, vcov, finish = identity) {
  idle <- finish(fit_real(panel, vcov = vcov))
  linearity <- sdlp_test(idle, "linear", draws = 1000)
  verdict <- linearity$p.value[is.na(linearity$horizon)] <= 0.05
  tables <- list(cbind(effect = "none", judge_bands(idle, function(z) 0), rejected = verdict))
  shapes <- effect_shapes(panel)
  lags <- sdlp_diagnostics(idle)
  for (effect in names(shapes)) {
    for (j in seq_along(errors)) {
      response <- function(z) 4 * errors[[j]] * shapes[[effect]](z)
      fit <- fit_planted(panel, response, lags$horizon[j], vcov = vcov, lag = lags$lag[j])
      tables <- c(tables, list(cbind(effect, judge_bands(finish(fit), response), rejected = NA)))
    }
  }
  table <- do.call(rbind, tables)
  table$width <- table$width / errors[as.character(table$horizon)]
  table
}

# The means over replications, with their Monte Carlo errors. Widths are in typical errors.
study_panel <- function(panel, placebo, method, replications) {
  errors <- typical_errors(panel, placebo)
  one <- function(replication) {
    calibrate <- function(fit) {
      suppressWarnings(sdlp_calibrate(fit, 19, -replication), classes = "sdlp_warning_signs")
    }
    replicate_panel(
      with_placebo(panel, placebo, replication),
      errors,
      vcov = if (method == "default") "hac" else "jackknife",
      finish = if (method == "calibrated") calibrate else identity
    )
  }
  results <- do.call(rbind, lapply(seq_len(replications), one))
  measures <- results[c("coverage", "power", "width", "rejected")]
  cells <- results[c("effect", "horizon")]
  error <- function(values) stats::sd(values) / sqrt(replications)
  means <- stats::aggregate(measures, cells, mean)
  table <- merge(means, stats::aggregate(measures, cells, error), by = 1:2, suffixes = c("", ".se"))
  cbind(table, replications)
}

# Each unit's root mean square growth in the eight periods before.
past_volatility <- function(panel) {
  growth <- panel$y - ahead(panel, panel$y, -1)
  sqrt(rowMeans(vapply(-(1:8), ahead, growth, panel = panel, values = growth^2)))
}

# With no effect and at the long horizon, the jackknife band's mean width after some changes to the
# model, over that without them. All use the rows that have a past volatility.
relative_widths <- function(panel, replications) {
  panel$volatility <- past_volatility(panel)
  width <- function(replication) {
    base <- fit_real(
      with_placebo(panel, "runs", replication),
      horizons = max(attr(panel, "horizons")),
      vcov = "jackknife",
      subset = ~ volatility > 0
    )
    weighted <- stats::update(base, weights = ~ 1 / volatility, data = base$data)
    fits <- list(
      base = base,
      periods = stats::update(base, . ~ . | . + time, data = base$data),
      weights = weighted,
      controls = stats::update(weighted, . ~ . + l(d(y), 1:4) + s(state), data = base$data),
      winsor = stats::update(base, winsor = 0.01, data = base$data)
    )
    vapply(fits, function(fit) judge_bands(fit, function(z) 0)$width, 0)
  }
  widths <- vapply(seq_len(replications), width, numeric(5))
  ratios <- widths[-1, ] / rep(widths[1, ], each = 4)
  data.frame(
    change = rownames(ratios),
    width = rowMeans(ratios),
    width.se = apply(ratios, 1, stats::sd) / sqrt(replications),
    replications
  )
}
