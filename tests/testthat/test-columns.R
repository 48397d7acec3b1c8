test_that("plain columns come back uncopied", {
  columns <- list(1:3 / 2, c(a = 1L), TRUE, "a", factor("a"), Sys.Date(), Sys.time(), diag(2))
  for (x in columns) {
    expect_true(rlang::is_reference(plain_column(x), x))
  }
})

test_that("wrappers are removed and meaning is kept", {
  x <- c(1, 2, 3)
  wrapped <- list(
    I(x),
    stats::ts(x),
    matrix(x),
    array(x),
    scale(x + 1, 1, FALSE),
    as.difftime(x, units = "days"),
    structure(x, units = "m", class = "units")
  )
  for (column in wrapped) {
    expect_identical(plain_column(column), x)
  }
  for (column in list(factor(c("b", "a")), .Date(1:2), .POSIXct(1, "Asia/Tokyo"), diag(2), "a")) {
    expect_identical(plain_column(I(column)), column)
  }
})

test_that("plm's and collapse's series lose their index", {
  skip_if_not_installed("plm")
  data <- data.frame(id = 1, t = 1:3, x = c(1, 2, 3))
  expect_identical(plain_column(plm::pdata.frame(data, c("id", "t"))$x), data$x)
  skip_if_not_installed("collapse")
  expect_identical(plain_column(collapse::findex_by(data, id, t)$x), data$x)
})

test_that("tsibble's times keep their arithmetic, also in the tables", {
  skip_if_not_installed("tsibble")
  data <- example_panel()
  expected <- fit_panel(y ~ s(z, J = 4):x, data, 0, subset = ~ time >= 24)
  starts <- list(tsibble::yearquarter("1990 Q1"), tsibble::yearmonth(as.Date("1990-01-01")))
  for (start in c(starts, list(tsibble::yearweek("1990 W01")))) {
    dated <- transform(data, time = start + time)
    fit <- fit_panel(y ~ s(z, J = 4):x, dated, 0, subset = ~ time - 4 >= start + 20)
    expect_same_fit(fit, expected)
    expect_identical(format(sdlp_aggregate(fit)$time), format(start + 24:40))
  }
})

test_that("labelled columns lose their labels, and their missing codes become NA", {
  skip_if_not_installed("haven")
  stata <- plain_column(haven::labelled(c(1, haven::tagged_na("a")), c(yes = 1)))
  expect_identical(stata, c(1, NA))
  expect_false(any(haven::is_tagged_na(stata)))
  spss <- haven::labelled_spss(c(1, 9, -2, NA), na_values = 9, na_range = c(-5, -1))
  expect_identical(plain_column(spss), c(1, NA, NA, NA))
  expect_identical(first_rows(spss), c(1L, NA, NA, NA))
})

test_that("integer64 is decoded from its bits", {
  words <- c(5L, 0L, -1L, -1L, NA, 0L, 0L, 1L, 0L, NA)
  bits <- readBin(writeBin(words, raw(), endian = "little"), "double", 5, endian = "little")
  expect_identical(plain_column(structure(bits, class = "integer64")), c(5, -1, 2^31, 2^32, NA))
})
