#' Simulated panels with a known response
#'
#' @description
#' The default is the simulation design of the paper's Section 5,
#' \deqn{y_{it} = g(z_{it})\,x_t + \rho\, y_{i,t-1} + \varepsilon_{it},}{
#'   y[i, t] = g(z[i, t]) x[t] + rho y[i, t-1] + e[i, t],}
#' whose response is \eqn{\rho^h g(z)}{rho^h g(z)}. Shocks and errors are standard normal. The
#' state is a unit mean with variance 3 plus an AR(1) with coefficient 0.8 and variance 1. The
#' column `z` is already the state before the shock, so it needs no lag. The process starts from
#' its stationary distribution.
#'
#' Two designs break the condition under which a local projection gives the causal response. They
#' are instances, chosen here, of the second and third process of the paper's Section 2:
#' * `"propagation"`: persistence is \eqn{\rho \exp(-x_{t-1}^2 / 2)}{rho exp(-x[t-1]^2 / 2)}, so a
#'   large shock dies out faster.
#' * `"nonlinear"`: the shock enters as \eqn{x_t + \max(x_t, 0)}{x[t] + max(x[t], 0)}, so a
#'   positive one counts double.
#'
#' `"firms"` is a quarterly panel in the style of Compustat, with entry, exit and holes. Its
#' numbers are invented. Investment follows an AR(1) with coefficient \eqn{\rho}{rho}, and falls
#' with the interest-rate `shock` (in percentage points) by an amount that is hump-shaped in last
#' quarter's distance to default.
#'
#' @param units,periods The size of the panel.
#' @param g The response on impact: a function of the state, or one of the paper's two. `"cubic"`
#'   is \eqn{0.5 z + 0.3 z^2 - 0.25 z^3}. `"fourier"` is
#'   \eqn{0.8 \sin u + 2 \cos u - 0.5 \sin 2u + \cos 2u}{0.8 sin u + 2 cos u - 0.5 sin 2u + cos 2u}
#'   with \eqn{u = 2 \pi (z + 4.65) / 9.3}{u = 2 pi (z + 4.65) / 9.3}. The default is the cubic,
#'   or the hump for `"firms"`.
#' @param design `"paper"`, `"propagation"`, `"nonlinear"` or `"firms"`.
#' @param persistence \eqn{\rho}{rho}, strictly between -1 and 1.
#' @param shocks For `"paper"` and `"firms"`, a function of `n` that draws the shocks.
#' @param seed If given, the draw uses this seed and leaves R's random numbers as they were.
#' @param ... Must be empty.
#'
#' @return A data frame with columns `id`, `time`, `y`, `x` and `z`. For `"firms"` they are `firm`,
#'   `quarter` (a date), `sector`, `capital`, `d2d` (distance to default), `size`, `sales_growth`,
#'   `liquidity`, `fiscal_quarter`, `gdp_growth` and `shock`.
#'
#'   Its attribute `"truth"` is a function of `state`, `horizon = 0` and `shock = 1` that gives the
#'   true response of `y`, or of `log(capital)`.
#' @examples
#' panel <- sdlp_simulate(units = 50, periods = 80, seed = 1)
#' head(panel)
#' attr(panel, "truth")(state = c(-2, 0, 2), horizon = 4)
#' @export
sdlp_simulate <- function(
  units = 100,
  periods = 120,
  g = NULL,
  design = "paper",
  persistence = 0.8,
  shocks = NULL,
  seed = NULL,
  ...
) {
  check_no_dots(...)
  units <- check_whole(units, min = 1)
  periods <- check_whole(periods, min = 2)
  check_limit(as.double(units) * periods, limits$simulated_rows, "simulated rows")
  design <- check_choice(design, c("paper", "propagation", "nonlinear", "firms"))
  if (abs(check_number(persistence)) >= 1) {
    abort_argument("persistence", "between -1 and 1", persistence)
  }
  g <- impact_response(g %||% if (design == "firms") investment_hump else "cubic")
  shocks <- shock_generator(shocks, design)
  data <- seeded(
    seed,
    if (design == "firms") {
      simulate_firms(units, periods, g, persistence, shocks)
    } else {
      simulate_paper(units, periods, g, persistence, shocks, design)
    }
  )
  structure(data, truth = true_response(g, design, persistence))
}

impact_response <- function(g) {
  if (is.function(g)) {
    return(checked_generator(g, length, "g"))
  }
  switch(
    check_choice(g, c("cubic", "fourier")),
    cubic = function(z) z * (0.5 + z * (0.3 - 0.25 * z)),
    fourier = function(z) {
      u <- 2 * pi * (z + 4.65) / 9.3
      0.8 * sin(u) + 2 * cos(u) - 0.5 * sin(2 * u) + cos(2 * u)
    }
  )
}

shock_generator <- function(shocks, design) {
  if (is.null(shocks)) {
    return(function(n) stats::rnorm(n, sd = if (design == "firms") 0.1 else 1))
  }
  if (!is.function(shocks)) {
    abort_argument("shocks", "a function of n", shocks)
  }
  if (design %in% c("propagation", "nonlinear")) {
    abort_sdlp("The true response of design {.val {design}} needs normal shocks.", "argument")
  }
  checked_generator(shocks, identity, "shocks")
}

# The user's function, made to give `size(input)` finite numbers or a clear error.
checked_generator <- function(fun, size, arg) {
  force(fun)
  function(input) {
    values <- fun(input)
    if (!is_numbers(values) || !length(values) %in% c(if (arg == "g") 1, size(input))) {
      abort_sdlp("{.arg {arg}} must return {size(input)} finite number{?s}.", "argument")
    }
    rep_len(values, size(input))
  }
}

simulate_paper <- function(units, periods, g, persistence, shocks, design) {
  total <- burn_in(persistence) + periods
  x <- shocks(total)
  z <- stats::rnorm(units, sd = sqrt(3)) + autoregress(units, total, 0.8)
  impulse <- if (design == "nonlinear") x + pmax(x, 0) else x
  carried <- persistence * if (design == "propagation") exp(-x^2 / 2) else rep(1, total)
  y <- matrix(g(as.vector(z)) * rep(impulse, each = units) + stats::rnorm(units * total), units)
  for (t in seq_len(total)[-1]) {
    y[, t] <- y[, t] + carried[t - 1] * y[, t - 1]
  }
  kept <- total - periods + seq_len(periods)
  by_unit <- function(values) as.vector(t(values[, kept, drop = FALSE]))
  vctrs::data_frame(
    id = rep(seq_len(units), each = periods),
    time = rep(seq_len(periods), units),
    y = by_unit(y),
    x = rep(x[kept], units),
    z = by_unit(z)
  )
}

# The mean change in the outcome when `shock` is added to a standard normal one.
true_response <- function(g, design, persistence) {
  force(g)
  force(design)
  force(persistence)
  function(state, horizon = 0, shock = 1) {
    size <- switch(
      design,
      paper = shock * persistence^horizon,
      firms = shock * (1 - persistence^(horizon + 1)) / (1 - persistence),
      nonlinear = persistence^horizon *
        (shock + shock * stats::pnorm(shock) + stats::dnorm(shock) - stats::dnorm(0)),
      propagation = shock * (persistence / sqrt(2))^horizon * (exp(-shock^2 / 4) / 2)^(horizon > 0)
    )
    g(state) * replace(size, horizon < 0, 0)
  }
}
