data <- example_panel()
base <- fit_panel(y ~ s(z, J = 4):x, data, 0:1)
effects <- fit_panel(y ~ s(z, J = 5):x + w | id, data, 0:1, weights = ~size)

test_that("every table stacks the fits under the key `fit`, from a comparison or a list", {
  tables <- list(
    irf = function(fit) sdlp_irf(fit, at = 0:1, draws = 100),
    contrast = function(fit) sdlp_contrast(fit, 1, 0, draws = 100, lag = 1),
    test = function(fit) sdlp_test(fit, "linear", draws = 100),
    aggregate = sdlp_aggregate,
    projection = function(fit) sdlp_projection(fit, 0, at = 0),
    diagnostics = sdlp_diagnostics,
    influence = function(fit) sdlp_influence(fit, 0),
    locate = function(fit) sdlp_locate(fit, horizons = 0, draws = 100)
  )
  for (name in names(tables)) {
    table <- tables[[name]]
    expected <- rbind(cbind(fit = "A", table(base)), cbind(fit = "B", table(effects)))
    expect_equal(table(sdlp_compare(A = base, B = effects)), expected, label = name)
    expect_equal(table(list(A = base, B = effects)), expected, label = name)
  }
})

test_that("fits are named by their argument, variable or place, and keep their own keys", {
  expect_named(sdlp_compare(base, B = effects, identity(base)), c("base", "B", "(3)"))
  expect_named(sdlp_compare(list(A = base, effects)), c("A", "(2)"))
  expect_named(sdlp_compare(A = sdlp_compare(base, effects)), c("A: base", "A: effects"))
  both <- sdlp_compare(All = base, Split = update(base, split = ~ id > 15))
  expect_named(both, c("All", "Split, FALSE", "Split, TRUE"))
  expect_equal(
    glance(both)[c("fit", "sample")],
    data.frame(fit = c("All", "Split", "Split"), sample = c(NA, "FALSE", "TRUE"))
  )
})

test_that("update() changes each fit of a comparison, and keeps what tells them apart", {
  split <- update(effects, split = ~ id > 15)
  updated <- update(sdlp_compare(A = base, B = split), . ~ . + z2, horizons = 1)
  expected <- lapply(list(A = base, B = split), update, . ~ . + z2, horizons = 1, data = data)
  expect_equal(coef(updated), coef(sdlp_compare(expected)))
  expect_equal(formula(updated), lapply(expected, formula), ignore_formula_env = TRUE)
})

test_that("what is not a set of distinct fits is refused", {
  expect_refusal(sdlp_compare(), "argument", "at least one")
  expect_refusal(sdlp_compare(list()), "argument", "at least one")
  expect_refusal(sdlp_compare(A = base, A = effects), "argument", "Two fits")
  expect_refusal(sdlp_compare(base, data), "argument", "result of sdlp")
  expect_refusal(sdlp_irf(list(A = base, B = 1)), "argument", "result of sdlp")
})
