data <- example_panel()

test_that("augment() adds lm()'s fitted values and residuals, row by row", {
  skip_if_not_installed("sandwich")
  shuffled <- data[rev(seq_len(nrow(data))), ]
  table <- augment(fit_panel(y ~ s(z, J = 5):x + w, shuffled), horizon = 1)
  expect_identical(table[names(data)], shuffled)
  dense <- dense_model(dense_rows(data, 1), 5)
  used <- table[rownames(dense$rows), ]
  expect_equal(used$.fitted, unname(fitted(dense$model)))
  expect_equal(used$.resid, unname(resid(dense$model)))
  expect_equal(
    unname(as.list(used[c(".response", ".response.se")])),
    unname(dense_response(dense, used$z))
  )
  expect_identical(sum(!is.na(table$.fitted)), nrow(used))
})

test_that("augment() takes new rows, lean fits and several fits", {
  fit <- fit_panel(y ~ s(z, J = 4):x, data, 0)
  own <- augment(fit)
  expect_equal(augment(fit, newdata = data[1:3, ]), own[1:3, names(own) != ".resid"])
  expect_equal(augment(update(fit, lean = TRUE), data), own)
  expect_equal(augment(fit_panel(c(w, y) ~ s(z, J = 4):x, data, 0))$y, own)
})
