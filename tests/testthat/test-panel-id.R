small_panel <- function() {
  data.frame(firm = rep(1:2, each = 4), year = 1990 + c(0, 0, 1, 1), quarter = c(3:4, 1:2), t = 1:4)
}

test_that("every spelling of panel.id gives the same panel", {
  data <- small_panel()
  # Only a formula has an environment for the index to keep.
  panel_of <- function(data, panel_id) {
    panel <- find_panel(as_plain_data(data), panel_id)
    panel$index$env <- NULL
    panel
  }
  expected <- panel_of(data, ~ firm + t)
  for (panel_id in list(c("firm", "t"), "firm,t", " firm , t ")) {
    expect_identical(panel_of(data, panel_id), expected)
  }
  expect_identical(panel_of(data[1:4, ], "t"), panel_of(data[1:4, ], ~t))
})

test_that("awkward column names stay names", {
  data <- data.frame(`my {id}` = c(1, 1, 2), `a, 5%` = c(1, 2, 1), check.names = FALSE)
  expect_identical(panel_of(data, ~ `my {id}` + `a, 5%`)$unit_name, "my {id}")
  expect_identical(panel_of(data[1:2, ], "a, 5%")$period, 1:2)
  expect_refusal(panel_of(data[c(1, 1:3), ], names(data)), "duplicates", "`my {id}` and `a, 5%`")
})

test_that("the unit may combine columns, and the time may be computed", {
  data <- small_panel()
  expect_identical(panel_of(data, ~ firm^year + t)$n_units, 4L)
  data$quarter[8] <- NA
  panel <- panel_of(data, ~ firm + paste0(year, "Q", quarter))
  expect_identical(panel$period, c(1:4, 1:3, NA))
  expect_identical(panel$step, "quarter")
})

test_that("a malformed panel.id is refused with the fix", {
  data <- small_panel()
  for (panel_id in list(1, NA, NA_character_, "", character(), firm ~ t, list("firm", "t"))) {
    expect_refusal(panel_of(data, panel_id), "panel", "~ id + time")
  }
  expect_refusal(panel_of(data, ~ firm + year + quarter), "panel", "paste0(year")
  expect_refusal(panel_of(data, ~ frim + t), "panel", "`frim`", "Did you mean `firm`?")
  expect_refusal(panel_of(data, ~ firm + log(absent)), "panel", "log(absent)")
  expect_refusal(panel_of(data, ~ firm + 1), "panel", "one value per row")
  expect_refusal(panel_of(data, ~ t + t), "panel", "both unit and time")
  data$t <- as.list(data$t)
  expect_refusal(panel_of(data, ~ firm + t), "panel", "`t`", "a list")
})

test_that("a time in the unit's place is caught", {
  data <- small_panel()
  expect_refusal(panel_of(data, ~ t + firm), "panel", "panel.id = ~ firm + t")
  expect_refusal(panel_of(data[1:4, ], ~ year + quarter), "panel", "paste0(year, \"Q\", quarter)")
})
