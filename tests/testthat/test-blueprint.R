data <- example_panel()

frame_columns <- function(frame, rows = TRUE) {
  terms <- lapply(frame$terms, function(term) c(term$points, list(term$shock)))
  columns <- c(flatten(terms), frame$controls, frame$effects, frame$instruments)
  lapply(c(columns, list(frame$outcome, frame$usable, frame$panel$period)), `[`, rows)
}

test_that("a blueprint codes any whole units as it coded them among all the rows", {
  data$grade <- cut(data$z2, 3, ordered_result = TRUE)
  formulas <- c(
    y ~ s(scale(l(z))):x + poly(w, 2) + region + l(y, 1:2):grade | id + sector^time,
    d(y) ~ s(z, region):x + s(w) + i(sector, I(size - mean(size))) | region[z2] | x ~ l(q, 0:1)
  )
  for (formula in formulas) {
    fit <- fit_panel(formula, data, 0)
    blueprint <- fit$blueprint
    whole <- rebuild_frame(fit, data)
    for (units in list(7, c(30, 2, 14))) {
      rows <- rev(which(data$id %in% units))
      chunk <- newdata_chunk(fit, blueprint$calendar, data[rows, ])
      evaluated <- evaluate_model(blueprint$model, chunk, list(), blueprint$variables)
      shard <- new_frame(blueprint, evaluated, usable_rows(blueprint$model, evaluated, NULL))
      expect_equal(frame_columns(shard), frame_columns(whole, rows), tolerance = 1e-12)
    }
  }
})

test_that("a blueprint holds no functions, and nothing that grows with the rows", {
  formula <- y ~ s(scale(z)):x + s(w) + region + i(sector, size) | time
  bytes <- function(units) {
    blueprint <- fit_panel(formula, example_panel(units), 0)$blueprint
    expect_false("function" %in% rapply(blueprint, function(x) class(x)[1]))
    length(serialize(blueprint, NULL))
  }
  expect_identical(bytes(30), bytes(300))
})

test_that("bisection finds the same levels as match()", {
  withr::local_seed(1)
  pools <- list(rnorm(900), paste0(sample(c("a", "B", "\u00e9", " "), 900, TRUE), 1:900))
  for (pool in pools) {
    keys <- list(pool[1:800], as.double(sample(3, 800, TRUE)))
    levels <- learn_levels(list(keys = keys))
    asked <- key_table(list(c(sample(pool, 12), NA, pool[800]), c(rep(1:3, 4), 1, keys[[2]][800])))
    expect_identical(
      levels$code[find_keys(asked, levels$keys)],
      match(do.call(paste, asked), do.call(paste, keys))
    )
  }
})

test_that("a group's labels may be numbers in the fit and text in new rows, or the reverse", {
  data$firm <- 1e5 * data$id
  text <- transform(data, firm = sprintf("%.0f", firm))
  fit <- fit_panel(y ~ s(z, J = 4):x | firm, data, 0)
  expect_equal(predict(fit, text), fitted(fit))
  expect_equal(predict(update(fit, data = text), data), fitted(fit))
})
