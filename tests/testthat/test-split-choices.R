data <- example_panel()
data$area <- c(a = "north", b = "north east", c = "south", d = "west")[data$region]
model <- y ~ s(z, J = 4):x

test_that("%keep% and %drop% choose the samples that fixest chooses", {
  skip_if_not_installed("fixest")
  splits <- list(
    ~ area %keep% c("west", "north"),
    ~ area %drop% "so",
    ~ area %keep% "@th$",
    ~ area %keep% "@^n|^w" %drop% "north",
    ~ sector %drop% "2"
  )
  for (split in splits) {
    theirs <- fixest::feols(y ~ x, data, fsplit = split)
    ours <- fit_panel(model, data, 0, fsplit = split)
    expect_named(ours, as.character(fixest::models(theirs)$sample))
    expect_equal(sdlp_diagnostics(ours)$nobs, unname(vapply(as.list(theirs), nobs, 0)))
  }
})

test_that("a chosen sample is that of the whole split, and can return to its rows", {
  whole <- fit_panel(model, data, 0, split = ~sector)
  wanted <- 2:3
  chosen <- fit_panel(model, data, 0, split = ~ sector %keep% wanted)
  expect_named(chosen, c("2", "3"))
  expect_same_fit(chosen[["3"]], whole[["3"]])
  expect_equal(sdlp_aggregate(chosen[["3"]]), sdlp_aggregate(whole[["3"]]))
})

test_that("a choice that is not one sample is refused", {
  refusal <- function(split, kind = "argument") {
    writeLines(expect_refusal(fit_panel(model, data, 0, split = split), kind))
  }
  expect_snapshot({
    refusal(~ area %keep% "nor")
    refusal(~ area %drop% "east")
    refusal(~ area %keep% "@(")
    refusal(~ area %keep% nowhere)
    refusal(~ area %drop% "@.", "empty")
  })
})
