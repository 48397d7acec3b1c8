# The simulated firm panel.

# The fall in quarterly investment per point of interest, largest near the mean state.
investment_hump <- function(z) {
  -0.1 * exp(-z^2 / 1.2) - 0.07 * stats::plogis(2 * z)
}

simulate_firms <- function(units, periods, g, persistence, shocks) {
  total <- burn_in(persistence) + periods
  shock <- shocks(total)
  cycle <- as.vector(autoregress(1, total, 0.93))
  sector <- sample.int(10, units, replace = TRUE)
  own <- stats::rnorm(units)
  health <- 0.6 * own + 0.7 * autoregress(units, total, 0.9) + rep(0.35 * cycle, each = units)
  # A log-normal with mean 0 and variance 1: skewed to the right, like distance to default.
  d2d <- (exp(0.3 * health - 0.045) - 1) / sqrt(exp(0.09) - 1)

  demand <- 0.004 * autoregress(10, total, 0.5)[sector, , drop = FALSE]
  investment <- 0.002 + demand + stats::rnorm(units * total, sd = 0.02)
  for (t in seq_len(total)[-1]) {
    investment[, t] <- investment[, t] +
      persistence * investment[, t - 1] +
      g(d2d[, t - 1]) * shock[t] +
      0.001 * d2d[, t - 1]
  }

  rows <- firm_spells(units, periods)
  cells <- cbind(rows$firm, total - periods + rows$quarter)
  growth <- investment[, total - periods + seq_len(periods), drop = FALSE]
  for (t in seq_len(periods)[-1]) {
    growth[, t] <- growth[, t] + growth[, t - 1]
  }
  entry <- rows$quarter[match(rows$firm, rows$firm)]
  log_capital <- (5 + 0.5 * own + stats::rnorm(units))[rows$firm] +
    growth[cbind(rows$firm, rows$quarter)] -
    growth[cbind(rows$firm, entry)]
  noise <- function(sd) stats::rnorm(nrow(cells), sd = sd)
  vctrs::data_frame(
    firm = rows$firm,
    quarter = seq(as.Date("1990-01-01"), by = "quarter", length.out = periods)[rows$quarter],
    sector = sector[rows$firm],
    capital = exp(log_capital),
    d2d = d2d[cells],
    size = log_capital + 1 + noise(0.2),
    sales_growth = 0.5 * investment[cells] + noise(0.1),
    liquidity = stats::plogis(0.2 * d2d[cells] + noise(0.5)),
    fiscal_quarter = (rows$quarter + rows$firm) %% 4L + 1L,
    gdp_growth = (0.6 + 0.4 * cycle + stats::rnorm(total, sd = 0.3))[cells[, 2]],
    shock = shock[cells[, 2]]
  )
}

# Each firm is seen for one spell, with one report in a hundred missing.
firm_spells <- function(units, periods) {
  life <- pmax(2, ceiling(stats::runif(units, 0.3, 1.2) * periods))
  entry <- ceiling(stats::runif(units, 2 - life, periods - 1))
  first <- pmax(entry, 1)
  lengths <- pmin(entry + life - 1, periods) - first + 1
  kept <- stats::runif(sum(lengths)) > 0.01
  list(firm = rep(seq_len(units), lengths)[kept], quarter = sequence(lengths, first)[kept])
}
