data <- example_panel()
observed <- function(values, leads) {
  Reduce(`&`, lapply(leads, function(k) !is.na(ahead(data, values, k))))
}

test_that("`common = \"rows\"` keeps the shock dates that every horizon can use", {
  data$x[c(50, 300)] <- NA
  data$z[c(90, 500)] <- NA
  model <- y ~ s(z, J = 5):x + w | id
  later <- observed(data$y, c(-2, 0, 3)) & observed(data$x + data$z, 1:3)
  cases <- list(
    list(observed(data$y, c(-2, 0, 3))),
    list(observed(data$y, c(-2, -1, 0, 3)), outcome = "change"),
    list(observed(data$y, -2:3), outcome = "sum_change"),
    list(later, intermediate = "controls"),
    list(later, intermediate = "recursive"),
    list(observed(data$y, -2:3) & observed(data$x, -2:3), outcome = "sum", multiplier = TRUE)
  )
  for (case in cases) {
    formula <- if (isTRUE(case$multiplier)) y ~ s(z, J = 4):x + w | id | x ~ q else model
    fit <- function(...) {
      arguments <- c(list(formula, data, c(-2, 0, 3), ...), case[-1])
      suppressWarnings(do.call(fit_panel, arguments), "sdlp_warning_weak")
    }
    common <- fit(common = "rows")
    expect_same_fit(common, fit(subset = case[[1]]))
    expect_length(unique(sdlp_diagnostics(common)$nobs), 1)
  }
  expect_output(print(common), "the same rows at every horizon")
})

test_that("common rows are lm()'s, are counted, and stay in a refit", {
  fit <- fit_panel(y ~ s(z, J = 5):x + w | id, data, 0:2, common = "rows")
  lead <- replace(data$y, !observed(data$y, 0:2), NA)
  dense <- dense_model(dense_rows(data, 0, effects = "id", lead = lead), 5, effects = "id")
  expect_estimates(sdlp_irf(fit, -1:1, 0, draws = 100), dense_response(dense, -1:1))
  expect_identical(sum(fit$dropped$rows), sum(is.na(lead)))
  expect_equal(residuals(fit, 0)[!is.na(lead)], unname(residuals(dense$model)))
  expect_refusal(fit_panel(y ~ s(z):x, data, c(0, 50), common = "rows"), "empty", "No rows")
})

test_that("`common = \"J\"` takes the J whose criterion, summed over the horizons, is least", {
  data$y <- data$y + 2 * sin(2.5 * data$z) * data$x
  for (select in c("aic", "bic", "gcv")) {
    fit <- fit_panel(y ~ s(z, J = 4:12):x + w, data, 0:3, select = select, common = "J")
    criteria <- lapply(0:3, function(h) {
      rows <- dense_rows(data, h)
      values <- dense_criteria(lapply(4:12, dense_model, rows = rows), select)
      if (select == "gcv") nrow(rows) * log(values) else values
    })
    best <- 3L + which.min(Reduce(`+`, criteria))
    expect_gt(length(unique(vapply(criteria, which.min, 0L))), 1)
    expect_identical(sdlp_diagnostics(fit)$J, rep(best, 4))
    fixed <- fit_panel(y ~ s(z, J = best):x + w, data, 0:3)
    expect_same_fit(fit, fixed)
    expect_equal(fitted(fit, 3), fitted(fixed, 3))
  }
  expect_output(print(fit), "the same at every horizon")
})

test_that("a common J holds for each term, under the jackknife, and beside an exact horizon", {
  formula <- y ~ s(z):x + s(z2, J = 2:6):q + w | id
  both <- c("J", "rows")
  fit <- fit_panel(formula, data, -1:2, outcome = "change", vcov = "jackknife", common = both)
  sizes <- lapply(1:2, function(term) unique(sdlp_diagnostics(fit, term = term)$J))
  expect_identical(lengths(sizes), c(1L, 1L))
  fixed <- y ~ s(z, J = sizes[[1]]):x + s(z2, J = sizes[[2]]):q + w | id
  expect_same_fit(fit, update(fit, fixed, common = "rows"))
  for (term in 1:2) {
    profile <- sdlp_diagnostics(fit, profile = TRUE, term = term)
    profile <- profile[profile$horizon >= 0, ]
    summed <- tapply(log(profile$criterion), profile$J, sum)
    expect_identical(names(which.min(summed)), as.character(sizes[[term]]))
  }
})

test_that("each draw of signs chooses its own common J", {
  fit <- fit_panel(y ~ s(z, J = 4:9):x + w, data, 0:2, common = "J")
  signs <- withr::with_seed(1, matrix(sample(c(-1, 1), 40 * 4, replace = TRUE), 40))
  trial <- with_shards(new_trials(fit, 1, NULL)[[1]], environment())
  drawn <- draw_results(trial, signs, 1)
  for (j in 1:4) {
    again <- update(fit, data = transform(data, x = x * signs[time, j]))
    coefficients <- function(results) lapply(results, function(result) result$sieve$coefficients)
    expect_equal(coefficients(drawn[[j]]), coefficients(again$horizons))
  }
})

test_that("`common` is checked, and holds on a source", {
  expect_refusal(fit_panel(y ~ s(z):x, data, common = "j"), "argument", "`common`")
  expect_refusal(fit_panel(y ~ s(z):x, data, common = "J", select = "lasso"), "unsupported")
  local_pieces()
  source <- local_parquet(data)
  expect_as_in_memory(y ~ s(z, J = 4:9):x + w | id, source, data, common = c("rows", "J"))
})
