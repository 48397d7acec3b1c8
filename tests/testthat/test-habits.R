# fixest's ways of writing a call, each against fixest itself where it has a counterpart.
data <- example_panel()
data[c("w1", "w2")] <- list(data$z2^2, sqrt(data$size))
data$cubic <- outer(data$z, 0:3, `^`) * data$x

# feols() of the regression that cubic_formula() describes, at impact.
cubic_feols <- function(rest, env = parent.frame()) {
  formula <- stats::as.formula(paste("y ~ cubic +", rest), env)
  arguments <- list(formula, data, panel.id = ~ id + time, fixef.tol = 1e-10, notes = FALSE)
  do.call(fixest::feols, arguments, envir = env)
}

expect_like_feols <- function(fit, model) {
  expected <- drop(outer(-1:1, 0:3, `^`) %*% coef(model)[paste0("cubic", 1:4)])
  testthat::expect_equal(sdlp_irf(fit, -1:1, 0, draws = 100)$estimate, expected, tolerance = 1e-6)
  controls <- grep("cubic|Intercept", names(coef(model)), value = TRUE, invert = TRUE)
  testthat::expect_equal(coef(fit)[controls], coef(model)[controls], tolerance = 1e-6)
  testthat::expect_equal(nobs(fit), nobs(model))
}

test_that("macros, powers and varying slopes give fixest's regression", {
  skip_if_not_installed("fixest")
  fixest::setFixest_fml(..controls = ~ w + l(w1), ..effects = ~ id + region)
  withr::defer(fixest::setFixest_fml(reset = TRUE))
  controls <- c("w", "z2")
  none <- character()
  cases <- c(
    c(".[controls]", "w.[1:2] + .[none]", "..controls | ..effects", "..('^w[12]')", "siz.."),
    c("(w - z2)^2", "w | id[time]", "w | id[[time]]", "w | sector[z2, size] + id"),
    c("w | sector^region[z2]", "l(w) | id[[z2]] + region[[time]]", "w | id[time, time^2]")
  )
  for (rest in cases) {
    expect_like_feols(fit_panel(cubic_formula(rest), data, 0), cubic_feols(rest))
  }
})

test_that("a macro may stand anywhere, and the fit keeps what it stood for", {
  skip_if_not_installed("fixest")
  outcomes <- c("y", "w")
  state <- "z"
  instrument <- "q"
  fits <- fit_panel(.[outcomes] ~ s(.[state], J = 4):x | x ~ .[instrument], data, 0)
  state <- "z2"
  expect_equal(formula(fits), c(y, w) ~ s(z, J = 4):x | x ~ q, ignore_formula_env = TRUE)
  expect_same_fit(
    update(fits$y, . ~ . + .[state] + w.[1:2]),
    fit_panel(y ~ s(z, J = 4):x + z2 + w1 + w2 | x ~ q, data, 0)
  )
  expect_refusal(fit_panel(y ~ s(z):x + .[nothing], data), "formula", "Cannot expand")
})

test_that("a macro that sums variables gets a warning", {
  skip_if_not_installed("fixest")
  controls <- c("w", "z2")
  lags <- paste0("l(", controls, ")")
  expect_like_feols(fit_panel(cubic_formula(".[lags]"), data, 0), cubic_feols("l(w) + l(z2)"))
  expect_silent(fit_panel(y ~ s(z, J = 4):x + l(w + z2) + .[controls], data, 0))
  summed <- cubic_formula("l(.[controls])")
  expect_warning(fit <- fit_panel(summed, data, 0), "l(w + z2)", fixed = TRUE)
  expect_like_feols(fit, cubic_feols("l(.[controls])"))
})

test_that("quoted macros keep the terms between them", {
  skip_if_not_installed("fixest")
  first <- "w"
  fit <- fit_panel(y ~ s(z, J = 4):x + .[first] + l(y) + .["w.[1:2]"] | id | x ~ .["q"], data, 0)
  expected <- y ~ s(z, J = 4):x + w + l(y) + w1 + w2 | id | x ~ q
  expect_equal(formula(fit), expected, ignore_formula_env = TRUE)
})

test_that("update() does not take another pipe's data", {
  . <- data[data$id > 3, ]
  fit <- sdlp(y ~ s(z, J = 4):x, ., 0, ~ id + time, notes = FALSE)
  . <- data
  expect_same_fit(update(fit), fit)
})

test_that("stepwise terms give fixest's models, in its order and under its labels", {
  skip_if_not_installed("fixest")
  cases <- c(
    "sw(w, w1 + w2)",
    "csw0(w, l(w1)) + z2 | sw0(id, region)",
    "mvsw(w, w1) | csw(id, region)"
  )
  for (rest in cases) {
    fits <- fit_panel(cubic_formula(rest), data, 0)
    models <- cubic_feols(rest)
    expect_length(fits, length(models))
    Map(expect_like_feols, fits, as.list(models))
    expect_identical(sdlp_diagnostics(fits)$fixef, fixest::models(models)$fixef)
  }
})

test_that("stepwise fits combine with outcomes and splits, and can be updated", {
  fits <- fit_panel(c(y, z2) ~ s(z, J = 4):x + csw0(w, w1), data, 0, split = ~ id > 15)
  keys <- unique(sdlp_diagnostics(fits)[1:3])
  expect_identical(lengths(lapply(keys, unique)), c(outcome = 2L, sample = 2L, rhs = 3L))
  one <- fits[["z2, TRUE, s(z, J = 4):x + w"]]
  expect_same_fit(one, fit_panel(z2 ~ s(z, J = 4):x + w, data, 0, subset = ~ id > 15))
  expect_same_fit(update(one), one)
  again <- update(fits, y ~ . + w2 | id[time], split = NULL)
  expect_same_fit(again[[3]], fit_panel(y ~ s(z, J = 4):x + w + w1 + w2 | id[time], data, 0))

  terms <- fit_panel(y ~ sw(s(z, J = 4):x, s(w, J = 4):x) | x ~ q, data, 0)
  expect_same_fit(
    update(terms, . ~ . + z2)[[2]],
    fit_panel(y ~ s(w, J = 4):x + z2 | x ~ q, data, 0)
  )
  expect_named(fit_panel(sw(y, w) ~ s(z, J = 4):x, data, 0), c("y", "w"))
  expect_length(update(again[[1]], . ~ . + sw(w, w1) | sw(id, region)), 4)
  expect_refusal(fit_panel(y ~ s(z):x + sw(w) + sw(w1), data), "formula", "only one")
})

test_that("varying slopes follow each horizon's rows, and have a limit", {
  fit <- fit_panel(cubic_formula("w | id[time]"), data, 3)
  dense <- cubic_lm(data, model.matrix(~ w + factor(id) * time, data), 3)
  expect_equal(coef(fit)[["w"]], coef(dense)[["controlsw"]])
  expect_equal(predict(fit, data[1:5, ]), fitted(dense)[1:5], ignore_attr = TRUE)
  expect_identical(
    describe_fit(fit)[c("Controls", "Fixed effects")],
    c(Controls = "w", `Fixed effects` = "id, id[[time]]")
  )
  expect_refusal(fit_panel(y ~ s(z):x | id[region], data), "variable", "must be numbers")
  expect_refusal(fit_panel(y ~ s(z):x | id[[time]], example_panel(2001, 3, 0)), "limit", "slope")
})

test_that("cluster is another way to write vcov", {
  model <- cubic_formula("w | id")
  fit <- fit_panel(model, data, 0, cluster = ~time)
  expect_same_fit(fit_panel(model, data, 0, cluster = "time"), fit)
  jackknife <- update(fit, vcov = "jackknife")
  expect_null(jackknife$call$cluster)
  expect_same_fit(update(jackknife, cluster = ~time), fit)
  expect_refusal(fit_panel(model, data, vcov = "hac", cluster = ~time), "vcov", "not both")
  skip_if_not_installed("fixest")
  plain <- fixest::ssc(K.adj = FALSE, G.adj = FALSE)
  expected <- vcov(cubic_feols("w | id"), cluster = ~time, ssc = plain)
  expect_equal(vcov(fit)["w", "w"], expected["w", "w"])
})

test_that("lags may be named, the data may be piped, and a formula may be a Formula", {
  expected <- fit_panel(y ~ s(z, J = 4):x + l(y, 1:2) + f(w) + d(z2, 2) | id, data, 0)
  named <- y ~ s(z, J = 4):x + l(y, lag = 1:2) + f(w, lead = 1) + d(z2, lag = 2) | id
  piped <- data |> sdlp(named, 0, ~ id + time, notes = FALSE)
  expect_same_fit(piped, expected)
  expect_identical(piped$call$data, quote(data))
  expect_same_fit(update(piped, . ~ .), expected)
  expect_identical(as.formula(piped), formula(piped))
  if (rlang::is_installed("fixest")) {
    expect_like_feols(piped, cubic_feols("l(y, 1:2) + f(w, 1) + d(z2, 2) | id"))
  }
  skip_if_not_installed("Formula")
  expect_same_fit(fit_panel(Formula::Formula(named), data, 0), expected)
  expect_same_fit(update(piped, Formula::Formula(. ~ . | .)), expected)
  for (two in c(y | w ~ s(z, J = 4):x | id, y + w ~ s(z, J = 4):x | id)) {
    fits <- fit_panel(Formula::Formula(two), data, 0)
    expect_named(fits, c("y", "w"))
    expect_same_fit(fits$w, fit_panel(w ~ s(z, J = 4):x | id, data, 0))
  }
})
