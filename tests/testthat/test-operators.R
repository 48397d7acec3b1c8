data <- example_panel()

test_that("a power of anything but a plain sum is arithmetic", {
  bases <- c("w - l(w)", "w / size", "w * z2", "w - 1", "w + 1", "-w", "2 * w + z2", "(w - z2)")
  for (base in bases) {
    expect_same_fit(
      fit_panel(cubic_formula(sprintf("(%s)^2", base)), data, 0),
      fit_panel(cubic_formula(sprintf("I((%s)^2)", base)), data, 0),
      info = base
    )
  }
  expect_note(fit_aloud(cubic_formula("(w + z2)^2"), data, 0), "power", "I()")
})

test_that("a difference is not taken for the removal of a term", {
  for (rest in c("(w - l(w))", "w - l(w)", "region:(w - z2)")) {
    expect_refusal(fit_panel(cubic_formula(rest), data), "formula", "Wrap arithmetic")
  }
  expect_same_fit(
    fit_panel(cubic_formula("w * z2 - z2 - w:z2"), data, 0),
    fit_panel(cubic_formula("w"), data, 0)
  )
})

test_that("a long formula fits, and one past the limit names it", {
  withr::local_seed(1)
  names <- paste0("w", 1:2001)
  data[names[1:900]] <- as.data.frame(matrix(rnorm(900 * nrow(data)), nrow(data)))
  formula <- reformulate(c("s(z, J = 4):x", names[1:900]), "y")
  fit <- fit_panel(formula, data, 0)
  expect_controls(fit, data, cbind(1, as.matrix(data[names[1:900]])))
  expect_length(all.vars(update_formula(formula(fit), . ~ . - w7)), 902)
  expect_refusal(fit_panel(reformulate(c("s(z):x", names), "y"), data), "limit", "2,001")
})
