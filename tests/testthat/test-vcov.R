data <- transform(example_panel(), year = 1980 + time)
model <- y ~ s(z, J = 4):x + w

covariance <- function(..., rows = data) vcov(fit_panel(model, rows, 2, ...))

test_that("every spelling gives the lag that it names", {
  two <- 2
  for (vcov in list(NULL, "DK", "dk", "driscoll_kraay", DK ~ time, DK() ~ id + time)) {
    expect_identical(covariance(vcov = vcov), covariance(lag = 3))
  }
  for (vcov in list(DK(2) ~ time, DK(lag = two) ~ year, fixest::DK(2) ~ time)) {
    expect_identical(covariance(vcov = vcov), covariance(lag = 2))
  }
  for (vcov in list(~time, cluster ~ year)) {
    expect_identical(covariance(vcov = vcov), covariance(lag = 0))
  }
  expect_identical(covariance(vcov = DK(two)), covariance(lag = "horizon"))
  expect_false(identical(covariance(lag = 2), covariance(lag = 3)))
})

test_that("fixest's own objects are understood", {
  skip_if_not_installed("fixest")
  requests <- list(fixest::DK(2), fixest::vcov_DK(lag = 2), fixest::vcov_DK(time = ~year, lag = 2))
  for (vcov in requests) {
    expect_identical(covariance(vcov = vcov), covariance(lag = 2))
  }
  expect_identical(covariance(vcov = fixest::vcov_cluster(cluster = "time")), covariance(lag = 0))
  expect_refusal(covariance(vcov = fixest::vcov_DK(lag = 2, ssc = fixest::ssc())), "vcov", "ssc")
})

test_that("Newey-West is for one series only", {
  series <- example_panel(units = 1, periods = 100)
  expect_identical(
    covariance(vcov = NW(1) ~ time, rows = series),
    covariance(lag = 1, rows = series)
  )
  expect_refusal(covariance(vcov = "NW"), "vcov", "independent", "Driscoll-Kraay")
  expect_refusal(covariance(vcov = NW(2)), "vcov", "independent")
})

test_that("errors that are not by period are refused, with the reason", {
  others <- list("cluster", "iid", "HC1", ~id, ~ sector^time, DK(2) ~ id)
  for (vcov in others) {
    expect_refusal(covariance(vcov = vcov), "vcov", "same shock")
  }
})

test_that("a malformed request is refused", {
  expect_refusal(covariance(vcov = "jacknife"), "argument", "Did you mean `jackknife`?")
  expect_refusal(covariance(vcov = diag(2)), "argument", "`vcov` must be")
  expect_refusal(covariance(vcov = DK(2) ~ time, lag = 3), "vcov", "give one")
  expect_refusal(covariance(vcov = DK(2, 3) ~ time), "vcov", "only a `lag`")
  expect_refusal(covariance(vcov = DK ~ time + ssc(K.adj = TRUE)), "vcov", "small-sample")
  expect_refusal(covariance(lag = -1), "argument", "at least 0")
})

test_that("the refusals read well", {
  said <- function(code) cat(tryCatch(code, sdlp_error = conditionMessage))
  expect_snapshot({
    said(covariance(vcov = ~id))
    said(covariance(vcov = ~sector))
    said(covariance(vcov = ~sector, lag = 2))
    said(covariance(vcov = "iid"))
    said(tidy(fit_panel(model, data, 0), vcov = diag(2)))
  })
})
