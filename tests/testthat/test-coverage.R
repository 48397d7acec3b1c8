data <- example_panel(holes = 0)
model <- y ~ s(z, J = 4):x + l(y)

test_that("lags and horizons that lose many rows name the time column", {
  # Every period has rows, so only the units' own steps show the gaps.
  waves <- data[data$time <= 16 | (data$time + data$id) %% 2 == 0, ]
  lost <- sum(is.na(ahead(waves, waves$y, -1)))
  expect_note(fit_aloud(model, waves, 0), "lost", paste("lose", lost, "of 840 rows"), "`time`")
  expect_note(fit_aloud(y ~ s(z, J = 4):x, waves, 0:1), "lost", "horizons", "`time`")
  expect_note(fit_aloud(y ~ s(z, J = 4):x + l(y, 25), data, 0), "lost", "few periods of `time`")
  expect_length(data_notes(fit_aloud(y ~ s(z, J = 4):x, waves, 0)), 0)
  expect_length(data_notes(fit_aloud(model, example_panel())), 0)
  expect_snapshot(writeLines(data_notes(fit_aloud(model, waves, 0))))
})

test_that("a quarterly column in a monthly file is named", {
  for (shift in list(0, data$id)) {
    sparse <- transform(data, z = ifelse((time + shift) %% 3 == 1, z, NA))
    expect_note(
      fit_aloud(model, sparse, 0),
      "gaps",
      "`z` has values only every 3 periods of `time`"
    )
  }
  sparse$y[is.na(sparse$z)] <- NA
  expect_refusal(fit_panel(y ~ s(l(z)):x, sparse), "empty", "only every 3 periods of `time`")
  late <- transform(data, z = ifelse(time > 25, z, NA))
  expect_length(data_notes(fit_aloud(model, late, 0)), 0)
})

test_that("the shipped data get no note on their labels, codes or calendar", {
  for (shipped in list(list(oil_growth, ~ country + year), list(oil_states, ~ state + month))) {
    plain <- as_plain_data(shipped[[1]])
    notes <- note_columns(
      as.list(names(plain$columns)),
      plain,
      find_panel(plain, shipped[[2]]),
      function(name, values) 0
    )
    expect_length(notes, 0)
  }
})
