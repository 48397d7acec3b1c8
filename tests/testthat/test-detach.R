data <- example_panel()

test_that("a fit does not change with the objects that its formula names", {
  power <- 2
  size <- 1:2
  raise <- function(value, times = power) if (times == 0) 1 else value * raise(value, times - 1)
  fit <- fit_panel(y ~ s(z):x + raise(w) + l(w, size), data)
  expected <- residuals(fit_panel(y ~ s(z):x + I(w^2) + l(w, 1:2), data))
  power <- size <- 3
  rm(raise)
  expect_equal(residuals(fit), expected)
})

test_that("functions made by other functions still work once detached", {
  rank_of <- stats::ecdf(data$w)
  bend <- stats::approxfun(c(0, 0.5, 1), c(0, 1, 0))
  fit <- fit_panel(y ~ s(z):x + rank_of(w) + bend(z2), data, 0)
  columns <- transform(data, a = rank_of(w), b = bend(z2))
  expect_equal(
    residuals(unserialize(serialize(fit, NULL))),
    residuals(fit_panel(y ~ s(z):x + a + b, columns, 0))
  )
})

test_that("a lean fit is small, even when made inside a function or by do.call()", {
  bytes <- function(fit) length(serialize(fit, NULL))
  large <- example_panel(units = 500)
  inside <- function(rows, unused) {
    value <- rows
    power <- 2
    raise <- function(value) value^power
    sdlp(y ~ s(z):x + raise(w), rows, 0, ~ id + time, weights = ~ raise(size), lean = TRUE)
  }
  environment(inside) <- asNamespace("sdlp")
  called <- do.call(sdlp, list(y ~ s(z):x, large, 0, ~ id + time, lean = TRUE, notes = FALSE))
  for (fit in list(suppressMessages(inside(large)), called, update(called, data = large))) {
    expect_lt(bytes(fit), bytes(large$y) / 4)
  }
})

test_that("several fits keep between them the entries that their formula reads", {
  other <- data
  fits <- fit_panel(c(other$y, other$w) ~ s(z, J = 4):x + sw(other$z2, other$size), data, 0)
  rm(other)
  expect_same_fit(update(fits)[[1]], fit_panel(y ~ s(z, J = 4):x + z2, data, 0))
})
