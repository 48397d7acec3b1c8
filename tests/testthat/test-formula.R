data <- example_panel()

test_that("equivalent spellings give one fit", {
  expected <- fit_panel(y ~ s(z, J = 4):x + l(w) | id + sector^time, data, 1)
  s <- l <- function(...) stop("an attached package's function was called")
  size <- 4
  spellings <- list(
    y ~ l(w) + x:s(z, J = size) | id + sector^time,
    (y) ~ (mgcv::s(z, J = 4):x) + fixest::l(w, k = 1) | (id) + (sector^time) + id,
    c(y) ~ s(J = 4, z):x + f(w, -1) + z2 - z2 - 1 | time^sector + id
  )
  for (formula in spellings) {
    expect_same_fit(fit_panel(formula, data, 1), expected, info = deparse1(formula))
  }
  expect_same_fit(fit_panel(y ~ s(z):x | 0, data, 1), fit_panel(y ~ s(z):x, data, 1))
})

test_that("columns may have awkward names, or those of the formula's functions", {
  renamed <- data[c("id", "time", "y", "z", "x", "w", "region")]
  names(renamed)[3:7] <- c("real gdp", "s", "d", "l", "i")
  expect_same_fit(
    fit_panel(`real gdp` ~ s(s):d + l(l) + d(`real gdp`, 2) + i(i), renamed, 1),
    fit_panel(y ~ s(z):x + l(w) + d(y, 2) + i(region), data, 1)
  )
})

test_that("terms that the sieve spans are merged, with a note", {
  expected <- fit_panel(y ~ s(z):x + z, data)
  expect_same_fit(expect_note(fit_aloud(y ~ s(z):x + z + x, data), "merged", "`x`"), expected)
  expect_same_fit(expect_note(fit_aloud(y ~ z:x + z + s(z):x, data), "merged", "`z:x`"), expected)
})

test_that("the order of terms does not change what the response means", {
  first <- fit_panel(y ~ s(z, J = 4):x + region:x, data, 0)
  expect_identical(term_view(first)$reference, "mean")
  expect_same_irf(fit_panel(y ~ region:x + s(z, J = 4):x, data, 0), first)
  expect_null(term_view(fit_panel(y ~ s(z, J = 4):x + region * x, data, 0))$reference)
})

test_that("unsupported syntax is refused by name", {
  cases <- list(
    "two sides" = ~ s(z):x,
    "number of parts" = y ~ s(z):x | id | time,
    "no outcome" = c() ~ s(z):x,
    "has no outcome" = NULL ~ s(z):x,
    "`.`" = y ~ s(z):x + .,
    "`..controls`" = y ~ s(z):x + ..controls,
    "`csw()`" = y ~ s(csw(w, z2)):x,
    "`offset()`" = y ~ s(z):x + offset(w),
    "follow the calendar" = y ~ s(dplyr::lag(z)):x,
    "tensor product" = y ~ te(z, w):x,
    "`id[]`" = y ~ s(z):x | id[],
    "`id:time`" = y ~ s(z):x | id:time,
    "crosses fixed effects" = y ~ s(z):x + id^time,
    "(w | id)" = y ~ s(z):x + (w | id),
    "`l(s(z))`" = y ~ s(z):x + l(s(z)),
    "`log(i(region))`" = y ~ s(z):x + log(i(region)),
    "exactly one shock" = y ~ s(z):x:w,
    "no argument `k`" = y ~ s(z, k = 5):x,
    "J = 6" = y ~ s(z, 5):x,
    "argument once" = y ~ s(z, J = 4, J = 5):x,
    "not both" = y ~ s(z, J = 5, knots = 0):x,
    "Cannot evaluate `median(z2)`" = y ~ s(z, knots = median(z2)):x,
    "Wrap arithmetic" = y ~ s(z):x + 100 * w,
    "Removing a term" = y ~ s(z):x + l(w, 1:3) - l(w, 2),
    "must be one variable" = y ~ s(l(z, 1:2)):x
  )
  for (text in names(cases)) {
    expect_refusal(fit_panel(cases[[text]], data), "formula", text)
  }
  expect_refusal(fit_panel(y ~ s(z, J = 0):x, data), "argument", "at least 1")
  expect_refusal(fit_panel(y ~ s(z, z2, knots = 0):x, data), "argument", "a list of them")
})

# A random variable of the formula language, with its `value` worked out by hand.
random_variable <- function(depth) {
  if (depth == 0) {
    name <- sample(c("w", "z2", "size"), 1)
    return(list(text = name, value = data[[name]]))
  }
  inner <- random_variable(depth - 1)
  k <- sample(c(-1, 1, 2), 1)
  v <- inner$value
  choice <- sample(5, 1)
  texts <- c(paste0(c("l", "f", "d"), "(%s, ", k, ")"), "abs(%s)", "I(%s * z2)")
  values <- list(ahead(data, v, -k), ahead(data, v, k), v - ahead(data, v, -k), abs(v), v * data$z2)
  list(text = sprintf(texts[choice], inner$text), value = values[[choice]])
}

test_that("fuzz: random controls equal lm() on columns made by hand", {
  withr::local_seed(1)
  for (trial in 1:25) {
    variables <- lapply(sample(0:2, 3), random_variable)
    joints <- sample(c("+", ":", "*"), 2, replace = TRUE)
    write <- function(v) paste(v[1], joints[1], "(", v[2], joints[2], v[3], ") +", v[4])
    extra <- sample(c("1", "0", "region", "region:z"), 1)
    written <- write(c(vapply(variables, `[[`, "", "text"), extra))
    by_hand <- cbind(data, v = vapply(variables, `[[`, data$w, "value"))
    plain <- paste("y ~ I(outer(z, 0:3, `^`) * x) +", write(c(paste0("v.", 1:3), extra)))
    expected <- lm(as.formula(plain), by_hand)
    found <- sdlp_diagnostics(fit_panel(cubic_formula(written), data, 0))
    expect_equal(
      c(found$nobs, found$rmse),
      c(nobs(expected), sqrt(mean(resid(expected)^2))),
      tolerance = 1e-9,
      info = written
    )
  }
})

# Any expression at all, from the words of the language.
random_syntax <- function(depth) {
  leaves <- list(
    "w",
    "z",
    "x",
    "region",
    "id",
    "nothing",
    "0",
    "1",
    "2",
    "1:2",
    "NA",
    "NULL",
    "'a'"
  )
  forms <- c(
    paste("%s", c("+", "-", "*", ":", "^", "/", "|", "~", "%%in%%", ">"), "%s"),
    c("(%s)", "-%s", "s(%s)", "l(%s)", "d(%s)", "i(%s)", "I(%s)", "c(%s)", "factor(%s)", "l(%s, )"),
    c("s(%s, %s)", "s(%s, J = %s)", "s(%s, knots = %s)", "l(%s, %s)", "f(%s, fill = %s)"),
    c("i(%s, %s)", "i(%s, ref = %s)", "i(%s, keep = %s)", "%s[%s]", "cbind(%s, %s)", "i(, %s)")
  )
  if (depth == 0 || runif(1) < 0.2) {
    return(sample(leaves, 1)[[1]])
  }
  form <- sample(forms, 1)
  parts <- replicate(lengths(gregexpr("%s", form)), random_syntax(depth - 1), simplify = FALSE)
  do.call(sprintf, c(form, parts))
}

test_that("fuzz: random syntax gives finite estimates or a classed error", {
  withr::local_seed(2)
  small <- example_panel(units = 8, periods = 20)
  places <- c(
    rep("y ~ s(z, J = 4):x + %s", 4),
    c("%s ~ s(z):x", "y ~ s(%s):x", "y ~ s(z):%s", "y ~ s(z):x | %s", "y ~ s(z):x | x ~ %s")
  )
  texts <- replicate(60, {
    sprintf(sample(places, 1), random_syntax(sample(3, 1)))
  })
  outcomes <- vapply(texts, FUN.VALUE = "", function(text) {
    formula <- tryCatch(eval(str2lang(text)), error = function(error) NULL)
    tryCatch(
      {
        fits <- each_fit(suppressWarnings(fit_panel(formula, small, 0)))
        if (all(is.finite(unlist(lapply(fits, fit_numbers))))) "fitted" else text
      },
      sdlp_error = function(error) if (inherits(error, "sdlp_error_internal")) text else "refused",
      error = function(error) paste(text, conditionMessage(error))
    )
  })
  expect_identical(sort(unique(outcomes)), c("fitted", "refused"))
})

test_that("the formula's errors say what is wrong and what to write", {
  refusal <- function(formula, ...) {
    cat(tryCatch(fit_panel(formula, data, 0, ...), sdlp_error = conditionMessage), "\n")
  }
  controls <- c("w", "z2")
  expect_snapshot({
    refusal(y ~ z:x)
    refusal(y ~ s("z"):x)
    refusal(y ~ s(z):x + controls)
    refusal(y ~ s(z):x + cumsum(w))
    refusal(y ~ s(z):x + (w - l(w)))
    refusal(y ~ s(z):x + s(z, J = 2):x)
    refusal(y ~ s(z):sw(x, q))
    refusal(y ~ s(z):x | id[])
    refusal(y ~ s(z):x + s(w):q | x + q ~ z2)
    refusal(y ~ s(z):x + s(z):pmax(x, 0) | x ~ q)
    refusal(y ~ s(z):x + w:x | x ~ q)
    refusal(y ~ s(z):x, multiplier = TRUE)
  })
  failing <- y ~ s(z):x + sapply(w, function(v) stop("the cause"))
  expect_refusal(fit_panel(failing, data), "variable", "Cannot compute")
})

test_that("a product with the shock says which response is reported", {
  expect_note(fit_aloud(y ~ s(z):x + w:x, data, 0), "interaction", "`w = 0`", "`s(w, J = 2):x`")
  expect_note(
    fit_aloud(y ~ s(z):x + region * x, data, 0),
    "interaction",
    "base level",
    "`s(region):x`"
  )
})
