data <- example_panel(holes = 0)

test_that("any function that runs across units is refused, in any order of the rows", {
  previous <- function(v) c(NA, v[-length(v)])
  outside <- data$w
  cycle <- 1:3
  controls <- c(
    c("previous(w)", "c(NA, head(w, -1))", "cumsum(w)", "l(previous(w))", "seq_along(w)"),
    c("stats::filter(w, 0.5, 'recursive')", "I(w / previous(w) - 1)", "previous(region)"),
    c("ave(w, time, FUN = cumsum)", "previous(outside)", "previous(get('w'))", "rev(w)"),
    c("I(w * cycle)", "pmax(w, cycle)")
  )
  orders <- list(seq_len(nrow(data)), order(data$time), order(-data$id), order(data$time, -data$id))
  for (rows in orders) {
    for (control in controls) {
      expect_error(fit_panel(cubic_formula(control), data[rows, ], 0), class = "sdlp_error_order")
    }
  }
  for (formula in c(previous(y) ~ s(z):x, y ~ s(previous(z)):x, y ~ s(z):x | previous(region))) {
    expect_error(fit_panel(formula, data, 0), class = "sdlp_error_order")
  }
  expect_error(fit_panel(y ~ s(z):x, data, weights = ~ previous(size)), class = "sdlp_error_order")
  expect_error(fit_panel(y ~ s(z):x, data, subset = ~ previous(z) > 0), class = "sdlp_error_order")
})

test_that("other packages' lags and growth rates are refused", {
  skip_if_not_installed("collapse")
  skip_if_not_installed("tsibble")
  calls <- c("collapse::L(w)", "collapse::G(size)", "collapse::D(w)", "tsibble::difference(w)")
  for (control in calls) {
    expect_error(fit_panel(cubic_formula(control), data, 0), class = "sdlp_error_order")
  }
  expect_same_fit(
    fit_panel(cubic_formula("collapse::L(w, 1, id, time)"), data, 0),
    fit_panel(cubic_formula("l(w)"), data, 0)
  )
})

test_that("a function that keeps within units needs their rows in time order", {
  formula <- cubic_formula("ave(w, id, FUN = cumsum)")
  expected <- cbind(1, ave(data$w, data$id, FUN = cumsum))
  expect_controls(expect_silent(fit_aloud(formula, data, 0)), data, expected)
  expect_error(fit_panel(formula, data[order(data$z2), ], 0), class = "sdlp_error_order")
  expect_note(fit_aloud(formula, example_panel(), 0), "order", "gaps in `time`")

  one <- data[data$id == 1, ]
  fit <- sdlp(y ~ s(z, J = 4):x + cumsum(w), one, 0, ~time, notes = FALSE)
  expect_controls(fit, one, cbind(1, cumsum(one$w)))
})

test_that("functions that do not mind the order are left alone", {
  shuffled <- example_panel()[order(example_panel()$z2), ]
  outside <- shuffled$size
  table <- sqrt(seq_len(nrow(shuffled)))
  holder <- list(size = outside)
  times <- function(a, b) a * b
  controls <- c(
    c("rank(w)", "ave(w, time, FUN = rank)", "I(w - ave(w, id))", "ecdf(w)(w)", "table[time]"),
    c("times(w, outside)", "times(w, holder$size)", "times(l(w), shuffled$size)"),
    c("factor(region, unique(region))", "sapply(w, function(v) v^2)", "residuals(lm(w ~ z2))")
  )
  for (control in controls) {
    notes <- shown_notes(fit_aloud(cubic_formula(control), shuffled, 0))
    expect_false("order" %in% names(notes), info = control)
  }
})

test_that("get() takes a column before an object of the same name", {
  name <- "w"
  w <- rev(data$w)
  fit <- fit_panel(y ~ s(z, J = 4):x + l(get(name)) + eval(as.name(name)), data, 0)
  expect_same_fit(fit, fit_panel(y ~ s(z, J = 4):x + l(w) + w, data, 0))
  both <- c("w", "z2")
  expect_same_fit(
    fit_panel(y ~ s(z, J = 4):x + rowSums(sapply(both, get)), data, 0),
    fit_panel(y ~ s(z, J = 4):x + I(w + z2), data, 0)
  )
  expect_equal(expect_silent(predict(fit, data[1:9, ])), fitted(fit)[1:9])
  expect_error(predict(fit, data[names(data) != "w"]), "lacks `w`", class = "sdlp_error_newdata")
})

test_that("functions that expect a frame's index are refused, unless given the unit", {
  skip_if_not_installed("plm")
  frames <- list(plm::pdata.frame(data, c("id", "time")))
  expect_refusal(fit_panel(y ~ s(z):x + plm::Within(w), frames[[1]]), "order", "index")
  skip_if_not_installed("collapse")
  expected <- fit_panel(y ~ s(z, J = 4):x + I(w - ave(w, id)), data, 0)
  for (frame in c(frames, list(collapse::findex_by(data, id, time)))) {
    for (control in c("collapse::W(w)", "l(collapse::STD(log(size)))", "collapse::fbetween(w)")) {
      expect_refusal(fit_panel(cubic_formula(control), frame, 0), "order", "index")
    }
    expect_same_fit(fit_panel(y ~ s(z, J = 4):x + collapse::W(w, id), frame, 0), expected)
  }
})

test_that("what R would read as something else is refused", {
  expect_snapshot({
    refusal <- function(...) {
      cat(conditionMessage(rlang::catch_cnd(sdlp(..., data = data), "error")))
    }
    refusal(y ~ s(z):x, panel.id = ~ id + time, subset = ~ sector == c(1, 2))
    refusal(y ~ s(z):x + (sector - 1):w)
    refusal(y ~ s(z):(1 + x))
    refusal(y | w ~ s(z):x)
    refusal(y ~ s(z):x, panel.id = ~ id + time^sector)
    refusal(y ~ s(z):x, panel.id = ~ 4 * id + time)
  })
})

test_that("R's own lag(), which moves nothing, is refused wherever it hides", {
  data <- example_panel()
  lag <- stats::lag
  earlier <- function(values) lag(values, 1)
  growth <- function(values) values - earlier(values)
  hidden <- c("ave(w, id, FUN = lag)", "earlier(w)", "growth(w)", "ave(w, id, FUN = earlier)")
  for (control in hidden) {
    expect_refusal(fit_panel(cubic_formula(control), data, 0), "order", "stats::lag")
  }
  shrink <- function(values, lag = 2) values / lag
  expected <- fit_panel(y ~ s(z, J = 4):x + I(w / 2), data, 0)
  expect_same_irf(fit_panel(y ~ s(z, J = 4):x + shrink(w), data, 0), expected)
})
