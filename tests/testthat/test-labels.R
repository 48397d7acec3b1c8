data <- example_panel(holes = 0)
model <- y ~ s(z, J = 4):x + w | id
show_labels <- function(values, name) raise_notes(note_labels(values, name))

test_that("labels that differ by case, Unicode form or spaces get a note, and stay two", {
  label <- "Soci\u00e9t\u00e9 A"
  twins <- list(
    "letter case" = c(toupper("soci"), "soci"),
    "letter case" = c(label, "SOCI\u00c9T\u00c9 A"),
    "Unicode form" = c(label, "Socie\u0301te\u0301 A"),
    "Unicode form" = c("A1", "\uff211"),
    "spaces" = c("New York", "NewYork"),
    "spaces" = c("a b", "a  b"),
    "spaces" = c("a b", "a\tb"),
    "spaces" = c("a b", "a\u2009b"),
    "spaces" = c(label, paste0(label, "\u00a0")),
    "spaces" = c("a", "a\u200b"),
    "spaces" = c("a", "\ufeffa"),
    "spaces" = c("a", "a\xa0"),
    "stray marks" = c(label, paste0("<b>", label, "</b>&nbsp;")),
    "stray marks" = c(label, paste0("\033[32m", label, "\033[0m")),
    "stray marks" = c(label, paste0(label, "\nsecond line")),
    "stray marks" = c("**a**", "a"),
    "punctuation" = c("Acme Corp", "Acme Corp."),
    "punctuation" = c("Acme, Inc", "Acme Inc."),
    "punctuation" = c("U.S.", "US"),
    "punctuation" = c("Coca-Cola", "Coca Cola"),
    "punctuation" = c(label, paste0(label, "."))
  )
  for (j in seq_along(twins)) {
    expect_note(show_labels(c("other", twins[[j]]), "{firm}"), "labels", "{firm}", names(twins)[j])
    expect_identical(first_rows(twins[[j]]), 1:2)
  }
  no_break <- "Ohio\u00a0"
  expect_snapshot({
    writeLines(data_notes(show_labels(c("ohio", "Ohio", "utah", "UTAH"), "state")))
    writeLines(data_notes(show_labels(c("Ohio", no_break, "Total", "n/a"), "state")))
    writeLines(data_notes(show_labels(c(0.3, 0.1 * 3, 0.5), "rate")))
  })
})

test_that("every role of a group is checked, once", {
  data$region[data$region == "a"] <- "B"
  for (rest in c("w | region", "w | region^sector", "region", "i(region, w)", "s(region)")) {
    expect_note(fit_aloud(cubic_formula(rest), data, 0), "labels", "\"B\" and \"b\" in `region`")
  }
  expect_note(fit_aloud(y ~ s(region):x, data, 0), "labels", "`region`")
  expect_note(fit_aloud(model, data, 0, split = ~region), "labels", "`region`")
  data$id <- paste0(ifelse(data$time > 20, "F", "f"), data$id)
  expect_note(fit_aloud(model, data, 0), "labels", "`id`", "30 labels")
})

test_that("totals and markers of missing values are named", {
  for (total in c("Total", "TOTAL", "Grand Total", "All firms", "World", "Ohio total", "Total:")) {
    data$id <- c(total, paste("firm", 2:30))[example_panel(holes = 0)$id]
    expect_note(fit_aloud(model, data, 0), "totals", paste0("\"", total, "\" in `id`"))
  }
  for (marker in c("n/a", "NA", ".", "-999")) {
    expect_note(show_labels(c("north", "south", marker), "area"), "codes", marker)
  }
})

test_that("clean labels, and rows outside the panel, get no note", {
  clean <- list(
    c("AAPL", "ALL", "SUM", "BRK.B"),
    c("NA", "US", "FR"),
    c("Total System Services", "TotalEnergies", "World Fuel", "Allstate"),
    c("1 11", "11 1", "01", "1"),
    c("A", "A-", "A+", "C", "C++"),
    c("1.1", "11", "-1", "1", "v.5", "v5"),
    c("none", "some", "\xe9"),
    1e6 + 1:20 / 10,
    1e15 + 1:3
  )
  for (labels in clean) {
    expect_silent(show_labels(labels, "name"))
  }
  data$id <- paste("firm", data$id)
  footer <- transform(data[1:2, ], id = c("", "Total"), time = NA)
  expect_length(data_notes(fit_aloud(model, rbind(data, footer), 0)), 0)
})

test_that("values that differ by rounding get a note, as states and as groups", {
  for (count in c(3, 10)) {
    k <- seq_len(nrow(data)) %% count + 1
    for (other in list(k * 0.1, as_float32(k / 10))) {
      data$u <- ifelse(data$id > 15, other, k / 10)
      for (formula in c(y ~ s(u):x, y ~ s(z, J = 4):x | u, y ~ s(z, J = 4):x + i(u))) {
        expect_note(fit_aloud(formula, data, 0), "labels", "in `u` differ only by rounding")
      }
      expect_length(data_notes(fit_aloud(y ~ s(round(u, 1)):x, data, 0)), 0)
    }
  }
})
