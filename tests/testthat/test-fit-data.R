skip_if_not_installed("data.table")

formula <- y ~ s(l(z), J = 4):x + w + region | firm
panel <- transform(example_panel(), firm = factor(id))
table_fit <- function(...) {
  rows <- data.table::as.data.table(panel)
  list(rows = rows, fit = sdlp(formula, rows, 0:1, notes = FALSE, ...))
}

returns_to_rows <- list(
  fitted,
  residuals,
  function(fit) predict(fit, type = "irf"),
  sdlp_aggregate,
  sdlp_projection,
  function(fit) sdlp_contrast(fit, 0.12345, 0.9, quantiles = TRUE),
  function(fit) sdlp_irf(fit, vcov = "jackknife")
)

test_that("whatever returns to the rows says that they were changed in place", {
  cell <- function(column, value) function(rows) data.table::set(rows, 7L, column, value)
  edits <- list(
    cell("z", 0.5),
    cell("y", NA),
    cell("region", "other"),
    cell("time", 99L),
    function(rows) data.table::setorderv(rows, "z2"),
    function(rows) data.table::set(rows, j = "w", value = NULL),
    function(rows) data.table::setnames(rows, c("w", "z2"), c("z2", "w")),
    function(rows) data.table::setattr(rows$firm, "levels", as.character(30:1))
  )
  for (edit in edits) {
    made <- table_fit()
    new <- as.data.frame(made$rows)[1:9, ]
    before <- predict(made$fit, new)
    edit(made$rows)
    for (use in returns_to_rows) {
      expect_error(use(made$fit), class = "sdlp_error_changed")
    }
    expect_identical(predict(made$fit, new), before)
  }
  expect_snapshot(cat(tryCatch(fitted(made$fit), error = conditionMessage)))
})

test_that("other columns may change or be added, until they are used", {
  made <- table_fit()
  before <- sdlp_aggregate(made$fit, ~size)
  data.table::set(made$rows, j = c("z2", "year", "copy"), value = list(1, 2000, made$rows$size + 0))
  expect_identical(sdlp_aggregate(made$fit, ~size), before)
  expect_identical(sdlp_aggregate(made$fit, ~copy), before)
  expect_error(sdlp_aggregate(made$fit, ~z2), "`z2`", class = "sdlp_error_changed")
})

test_that("a new column does not take the place of a constant, nor a vector change unseen", {
  first <- power <- 2
  rows <- data.table::as.data.table(example_panel())
  plain <- fit_panel(y ~ s(z, J = 4):x + I(w^power), rows, 0)
  picked <- update(plain, subset = ~ time > first, data = rows)
  weighted <- update(plain, weights = rows$size, data = rows)
  before <- fitted(plain)
  data.table::set(rows, j = c("power", "first"), value = list(3, 20))
  data.table::set(rows, 1L, "size", 9)
  expect_identical(fitted(plain), before)
  expect_error(sdlp_aggregate(picked), class = "sdlp_error_changed")
  expect_error(sdlp_aggregate(weighted), class = "sdlp_error_changed")
})

test_that("changed rows can be passed on purpose, or fitted again", {
  rows <- data.table::as.data.table(example_panel())
  fit <- sdlp(y ~ s(z, J = 4):x, rows, 0, ~ id + time)
  before <- residuals(fit)[order(rows$z2)]
  data.table::setorderv(rows, "z2")
  expect_equal(residuals(fit, data = rows), before)
  expect_equal(residuals(expect_note(update(fit), "data", "has changed")), before)
})

test_that("objects outside the data keep their values when a data.table is reordered", {
  rows <- data.table::as.data.table(panel)
  state <- rows$z
  holder <- rlang::env(state = rows$z)
  name <- "z"
  of_rows <- function(scale) rows$z * scale
  expected <- sdlp_aggregate(fit_panel(y ~ s(z, J = 4):x, panel, 0, weights = ~size))
  formulas <- c(
    c(y ~ s(state, J = 4):x, y ~ s(rows$z, J = 4):x, y ~ s(rows[[name]], J = 4):x),
    c(y ~ s(holder$state, J = 4):x, y ~ s(of_rows(1), J = 4):x)
  )
  fits <- lapply(formulas, fit_panel, panel, 0, weights = ~ rows$size)
  data.table::setorderv(rows, "w")
  for (fit in fits) {
    expect_equal(sdlp_aggregate(fit), expected)
  }
})

test_that("data that are passed must be the fit's, in any units", {
  cases <- list(
    list(panel, transform(panel, z = 2 * z)),
    list(panel, transform(panel, z = z + 1)),
    list(transform(panel, y = 1e-9 * y), transform(panel, y = 1e-9 * w)),
    list(transform(panel, y = 1e6 + y), transform(panel, y = 1e6 + 1.05 * y))
  )
  for (case in cases) {
    fit <- fit_panel(y ~ s(z, J = 5):x, case[[1]], 0, lean = TRUE)
    expect_error(sdlp_projection(fit, data = case[[2]]), class = "sdlp_error_data")
    expect_error(residuals(fit, data = case[[2]]), class = "sdlp_error_data")
    rows <- order(panel$z2)
    expect_equal(fitted(fit, data = case[[1]][rows, ]), fitted(fit, data = case[[1]])[rows])
  }
})

test_that("later weights are watched in a data frame too, and as text", {
  rows <- data.table::copy(panel)
  fit <- sdlp(y ~ s(z, J = 4):x, rows, 0, ~ id + time, notes = FALSE)
  data.table::setDT(rows)
  data.table::set(rows, 1:50, c("size", "region"), list(100, "a"))
  expect_refusal(sdlp_aggregate(fit, ~size), "changed", "`size`")
  expect_refusal(sdlp_aggregate(fit, ~ I(region == "a")), "changed", "`region`")
})
