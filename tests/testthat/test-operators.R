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

test_that("integer columns do not overflow", {
  counts <- transform(example_panel(), staff = as.integer(2e9 * z2), pay = as.integer(1e5 * size))
  formula <- y ~ s(z, J = 4):x + I(staff + l(staff)) + log(staff * pay)
  fit <- expect_silent(fit_panel(formula, counts, 0, weights = ~ staff * pay))
  doubles <- transform(counts, staff = staff + 0, pay = pay + 0)
  expect_same_fit(fit, fit_panel(formula, doubles, 0, weights = ~ staff * pay))
  expect_equal(predict(fit, counts[1:9, ]), fitted(fit)[1:9])
})

test_that("a column whose name looks like code is only a column", {
  named <- example_panel()
  named[c("sector^region", "l(x)", "l(z)")] <- named[c("id", "q", "z2")]
  fit <- fit_panel(
    y ~ s(`l(z)`, J = 4):`l(x)` + s(l(z), J = 4):l(x) | `sector^region` + sector^region,
    named,
    0
  )
  expect_same_fit(
    fit,
    fit_panel(y ~ s(z2, J = 4):q + s(l(z), J = 4):l(x) | id + sector^region, named, 0)
  )
  expect_equal(predict(fit, named[1:9, ]), fitted(fit)[1:9])
})

test_that("a file whose header was not on its first line is named as the cause", {
  rows <- utils::read.csv(text = "Sales by firm,,,\nid,time,y,x\n1,1,2,3")
  expect_refusal(fit_panel(y ~ s(1):x, rows), "variable", "header")
})

test_that("a ratio or a variable times itself gets a note, since it is not arithmetic", {
  fit <- function(controls) sdlp(cubic_formula(controls), example_panel(), 0, ~ id + time)
  expect_note(fit("d(w) / l(size)"), "arithmetic", "d(w)/l(size)", "ratio")
  expect_note(fit("z2 + w * w"), "arithmetic", "w * w", "square")
  expect_false("arithmetic" %in% names(shown_notes(fit("I(w / size) + factor(sector) / z2"))))
})
