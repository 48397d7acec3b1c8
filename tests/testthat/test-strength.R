data <- terms_panel(periods = 90)

test_that("effective periods are the instrument's", {
  data$news <- data$x * (data$time %% 10 == 0)
  effective <- function(formula) {
    sdlp_diagnostics(suppressWarnings(fit_panel(formula, data, 0)))$effective.periods
  }
  squares <- rowsum(data$news^2, data$time)
  expect_equal(effective(y ~ s(z, J = 4):x | x ~ news), sum(squares)^2 / sum(squares^2))
})

test_that("an instrument that is weak in one regime gets a warning, though strong overall", {
  data$x <- ifelse(data$slump, data$v, data$x)
  expect_warning(
    fit <- fit_panel(y ~ s(slump):x + w | x ~ q, data, 0, lag = 0),
    "part\\s+of\\s+the\\s+range",
    class = "sdlp_warning_weak"
  )
  stage <- plain_fit(transform(data, lead = x), cbind(data$slump, !data$slump) * data$q, ~w)
  local <- plain_functional(stage, diag(2))
  diagnostics <- sdlp_diagnostics(fit)
  expect_equal(diagnostics$weakest.F, min((local$estimate / local$std.error)^2))
  expect_gt(diagnostics$first.stage.F, 10)
})

test_that("a strong instrument gets no warning, whatever the basis and the fixed effects", {
  formulas <- c(
    y ~ s(z):x | time | x ~ q,
    y ~ s(z, slump, J = 4):x | time | x ~ q,
    y ~ s(z, J = 4):x + s(z2, J = 2):x | id | x ~ q + l(q),
    y ~ s(z, J = 4):x + s(z, J = 2):v | x + v ~ q + r,
    y ~ s(z, J = 4):x + s(z2, J = 2):x + s(z, J = 2):v | time | x + v ~ q + r
  )
  for (formula in formulas) {
    expect_silent(fit_panel(formula, data, 0))
  }
})

test_that("instruments that move two shocks only in step are weak, though strong for each", {
  data$twin <- data$q + data$v - data$r
  expect_warning(
    expect_warning(
      fit <- fit_panel(y ~ s(1):x + s(1):twin + w | x + twin ~ q + r, data, 0, lag = 0),
      class = "sdlp_warning_weak"
    ),
    class = "sdlp_warning_weak"
  )
  stage <- function(shock) plain_fit(transform(data, lead = shock), cbind(data$q, data$r), ~w)
  precision <- function(stage) solve(crossprod(stage$influence))
  wald <- function(stage) drop(stage$coefficients %*% precision(stage) %*% stage$coefficients)
  expect_gt(min(wald(stage(data$x)), wald(stage(data$twin))), 100)
  slopes <- cbind(stage(data$x)$coefficients, stage(data$twin)$coefficients)
  share <- 0
  for (step in 1:2) {
    products <- t(slopes) %*% precision(stage(data$x - share * data$twin)) %*% slopes
    share <- products[1, 2] / products[2, 2]
  }
  expect_equal(sdlp_diagnostics(fit)$first.stage.F, wald(stage(data$x - share * data$twin)))
})
