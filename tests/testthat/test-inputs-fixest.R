skip_if_not_installed("fixest")

data <- transform(example_panel(), q2 = x - q + sin(time) / 3)

# fixest's fit of horizon 2, with the basis on the rows that `fit` used. `rest` and `instruments`
# are text.
fixest_fit <- function(fit, rest, instruments, weights) {
  points <- pick_horizon(term_view(fit), 2)$margins[[1]]$knots
  ends <- range(points)
  data$lead <- ahead(data, data$y, 2)
  state <- replace(data$z, data$z < ends[1] | data$z > ends[2], NA)
  basis <- splines::bs(
    state,
    knots = setdiff(points, ends),
    Boundary.knots = ends,
    intercept = TRUE
  )
  for (name in c("x", instruments)) {
    data[paste0(name, "_", 1:5)] <- as.data.frame(basis * data[[name]])
  }
  # Time effects absorb the sum of the basis, so one function goes.
  used <- if (is_absorbed(fit)) 2:5 else 1:5
  sieve <- function(names) paste0(rep(names, each = length(used)), "_", used, collapse = " + ")
  formula <- if (length(instruments) == 0) {
    paste("lead ~", sieve("x"), "+", rest)
  } else {
    paste("lead ~", rest, "|", sieve("x"), "~", sieve(instruments))
  }
  fixest::feols(
    as.formula(formula),
    data,
    weights = weights,
    panel.id = ~ id + time,
    vcov = fixest::DK(3),
    ssc = fixest::ssc(K.adj = FALSE, G.adj = FALSE),
    fixef.tol = 1e-11,
    nthreads = 1,
    notes = FALSE
  )
}

expect_as_fixest <- function(rest, instruments = character(), weights = NULL) {
  stage <- if (length(instruments) > 0) paste("| x ~", paste(instruments, collapse = " + "))
  formula <- as.formula(paste("y ~ s(z, J = 5):x +", rest, stage))
  fit <- fit_panel(formula, data, horizons = 2, lag = 3, weights = weights)
  expected <- fixest_fit(fit, rest, instruments, weights)
  controls <- names(coef(fit))[-(1:5)]
  sieve <- grep("^(fit_)?x_", names(coef(expected)), value = TRUE)
  testthat::expect_identical(controls, setdiff(names(coef(expected)), sieve), info = rest)
  testthat::expect_identical(nobs(fit), nobs(expected), info = rest)

  map <- diag(length(coef(fit)))
  if (is_absorbed(fit)) {
    map[1:5, 1] <- -1
    map <- map[-1, ]
  }
  terms <- c(sieve, controls)
  testthat::expect_equal(
    list(drop(map %*% coef(fit)), map %*% vcov(fit) %*% t(map)),
    list(unname(coef(expected)[terms]), unname(vcov(expected)[terms, terms])),
    tolerance = 1e-7,
    info = rest
  )
}

test_that("weights and fixed effects equal fixest's", {
  expect_as_fixest("w", weights = ~size)
  expect_as_fixest("w | id + region", weights = ~size)
  expect_as_fixest("w | id + time + region")
  expect_as_fixest("w | id + sector^time + region", weights = ~size)
})

test_that("i() equals fixest's", {
  expect_as_fixest("i(region)")
  expect_as_fixest("0 + i(region) + i(sector)")
  expect_as_fixest("i(region, ref = 'c') + i(sector, w) | id")
  expect_as_fixest("i(region, 'b') + i(sector, l(w), keep = 2:3)")
  expect_as_fixest("i(region, i.sector)")
  expect_as_fixest("i(sector, region, ref = TRUE)")
  expect_as_fixest("i(sector, region, ref = 1, ref2 = 'd')")
  expect_as_fixest("i(region):w + i(z2 > 0.5)")
})

test_that("lags and ordinary terms equal fixest's", {
  expect_as_fixest("l(y, 1:2) + f(w) + d(z2, 2) | id")
  expect_as_fixest("l(d(y), 1:2) + l(w, -1:1) + log(l(size)) + l(w):z2 | sector^time")
  expect_as_fixest("w^2 + region * z2 + factor(sector)")
})

test_that("instruments equal fixest's", {
  expect_as_fixest("w", "q")
  expect_as_fixest("w + l(y) | id", c("q", "q2"), weights = ~size)
  expect_as_fixest("w | id + time", "q")
  expect_as_fixest("w | id + sector^time + region", c("q", "q2"))
})
