data <- terms_panel()
at <- c(-1, 0.5)

# The instrument moves only the first of the shocks in a sum, so it is weak for the longer ones.
fit_multiplier <- function(formula, ..., rows = data) {
  suppressWarnings(
    fit_panel(formula, rows, ..., outcome = "sum", multiplier = TRUE, lag = 0),
    classes = "sdlp_warning_weak"
  )
}

# The rows with the outcome and `x` each summed over these `leads`.
summed_rows <- function(leads) {
  total <- function(values) Reduce(`+`, lapply(leads, function(k) ahead(data, values, k)))
  dense_rows(replace(data, "x", list(total(data$x))), lead = total(data$y))
}

test_that("a multiplier sums the shock as well as the outcome", {
  fit <- fit_multiplier(y ~ s(z, J = 2):x + w | id | x ~ q, c(-2, 0:2))
  for (leads in list(0, 0:2, -1:-2)) {
    rows <- summed_rows(leads)
    line <- cbind(1, rows$z)
    dense <- plain_fit(rows, line * rows$x, ~ w + factor(id), instruments = line * rows$q)
    irf <- sdlp_irf(fit, at, leads[length(leads)])
    expect_estimates(irf, plain_functional(dense, cbind(1, at)))
  }
})

test_that("only an instrumented shock is summed, under weights and the jackknife too", {
  formula <- y ~ s(slump):x + s(1):v + w | x ~ q
  fit <- fit_multiplier(formula, 1, weights = ~size, vcov = "jackknife")
  rows <- summed_rows(0:1)
  design <- function(shock) cbind(cbind(!rows$slump, rows$slump) * shock, rows$v)
  dense <- plain_fit(rows, design(rows$x), ~w, rows$size, design(rows$q), jackknife = TRUE)
  expect_estimates(sdlp_irf(fit, term = 1:2), plain_functional(dense, diag(3)))
  expect_output(print(summary(fit)), "Cumulative multiplier by slump")
  expect_output(print(summary(fit, term = 2)), "Response to a unit shock")
})

test_that("a multiplier is the ratio of the two cumulative responses to the instrument", {
  series <- terms_panel(units = 1, periods = 120, holes = 0)
  reduced <- fit_panel(c(y, x) ~ s(1):q + l(y, 1:2), series, 0:3, outcome = "sum")
  responses <- lapply(reduced, function(fit) sdlp_irf(fit)$estimate)
  fit <- fit_multiplier(y ~ s(1):x + l(y, 1:2) | x ~ q, 0:3, rows = series)
  expect_equal(sdlp_irf(fit)$estimate, responses$y / responses$x)
})

test_that("a multiplier needs an instrument", {
  expect_refusal(fit_multiplier(y ~ s(z):x), "argument", "needs an instrumented shock")
})

test_that("a multiplier whose outcome is not summed gets a note", {
  fit <- function(...) {
    sdlp(y ~ s(1):x | x ~ q, example_panel(), 1, ~ id + time, multiplier = TRUE, ...)
  }
  expect_note(fit(), "multiplier", "not the outcome")
  expect_false("multiplier" %in% names(shown_notes(fit(outcome = "sum"))))
})
