# Data and calls that cannot be fitted stop, and the message names the cause.

data <- example_panel(holes = 0)
model <- y ~ s(z):x + w

test_that("a repeated unit and time is refused, with the count and the first pairs", {
  repeated <- rbind(data, transform(data[c(2, 43, 84, 125), ], y = 0))
  text <- expect_refusal(fit_panel(model, repeated), "duplicates", "4 rows", "1 at 2", "3 at 4")
  expect_no_match(text, "4 at 5")
})

test_that("ambiguous and irregular dates are refused, and the remedy works", {
  firsts <- month_start(24000 + data$time)
  ambiguous <- transform(data, time = format(firsts, "%m/04/%Y"))
  expect_refusal(fit_panel(model, ambiguous), "time", "ambiguous", "month or the day first")
  irregular <- transform(data, time = firsts + (7 * time + id) %% 25)
  expect_refusal(fit_panel(model, irregular), "time", "irregular", "`time.step` takes", "month")
  expect_same_fit(fit_panel(model, irregular, time.step = "month"), fit_panel(model, data))
})

test_that("numbers read as text are refused in every role, by column and value", {
  formula <- y ~ s(l(z)):x + l(w) + log(size) + I(z2 > 0.5) | x ~ q
  for (name in c("y", "z", "x", "w", "size", "z2", "q")) {
    text <- replace(data, name, list(replace(as.character(data[[name]]), 40, "n/a")))
    expect_refusal(fit_panel(formula, text), "text", paste0("`", name, "`"), "\"n/a\"")
  }
  for (value in c("1,5", "1.5-", "1.5bn")) {
    expect_refusal(fit_panel(model, transform(data, w = value)), "text", "`w`", value)
  }
  text <- transform(data, size = replace(as.character(size), 1, "."))
  expect_refusal(fit_panel(model, text, weights = ~size), "text", "`size`")
  expect_refusal(fit_panel(model, text, subset = ~ size > 1), "text", "`size`")
  expect_refusal(fit_panel(y ~ s(z):region, data), "variable", "shock `region` must be numbers")
  expect_refusal(fit_panel(y ~ s(z):x + I(region > 1), data), "variable", "compared with a number")
})

test_that("an empty sample names what emptied it", {
  expect_refusal(fit_panel(model, data[0, ]), "data", "no rows")
  expect_refusal(fit_panel(model, transform(data, y = NA)), "empty", "`y` is missing")
  apart <- transform(data, z = ifelse(id > 9, z, NA), w = ifelse(id > 9, Inf, w))
  expect_refusal(fit_panel(model, apart), "empty", "`w` is missing or infinite")
  expect_refusal(fit_panel(y ~ s(z):x + l(w, 40), data), "empty", "`l(w, 40)`", "calendar")
  expect_refusal(fit_panel(model, data, weights = ~ 0 * size), "empty", "missing or zero")
  expect_refusal(fit_panel(model, data, subset = ~ time > 99), "empty", "`subset` matches no row")
})

test_that("a state or shock with too little variation is refused", {
  refusal <- function(changed, ...) expect_refusal(fit_panel(model, changed), "estimation", ...)
  refusal(transform(data, z = 2), "(`z`) is constant", "cannot be estimated")
  refusal(transform(data, x = 2), "`x` is constant", "cannot be estimated")
  refusal(transform(data, x = x * (time == 9)), "one period only", "variance")
  aggregate <- transform(data, z = q)
  expect_refusal(fit_panel(y ~ s(z):x | time, aggregate), "estimation", "absorb the whole response")
})

test_that("a slip in the call gets its fix, with the nearest valid name", {
  expect_refusal(fit_panel(y ~ z:x, data), "formula", "s(state):shock")
  expect_refusal(fit_panel(y ~ s(z):x + s(z, J = 4):x, data), "formula", "twice")
  expect_refusal(fit_panel(y ~ s(z):x + l(sise), data), "variable", "Did you mean `size`?")
  expect_refusal(fit_panel(y ~ s(z):x | Sector, data), "variable", "Did you mean `sector`?")
  expect_refusal(fit_panel(model, data, wieghts = ~size), "argument", "Did you mean `weights`?")
  expect_refusal(fit_panel(model, data, cluster = ~region), "vcov", "by period")
  expect_refusal(fit_panel(model, data, outcome = "chnage"), "argument", "Did you mean `change`?")
  expect_refusal(fit_panel(model, data, weights = size), "argument", "weights = ~ size")
  expect_refusal(fit_panel(model, data, weights = ~w), "weights", "negative", "`w`")
  expect_refusal(sdlp(model), "argument", "needs a `formula` and `data`")
  expect_refusal(sdlp(model, data.frame(y.z.x.w = "1;2;3;4")), "variable", "`sep`")
})

test_that("input past a limit is refused", {
  past <- function(formula, limit, ..., rows = data) {
    expect_refusal(fit_panel(formula, rows, ...), "limit", paste("The limit is", limit))
  }
  past(y ~ s(z, J = 201):x, "200 basis functions per state")
  past(y ~ s(z, J = 4:1e9):x, "200 basis functions per state")
  past(y ~ s(z, knots = 1:197):x, "200 basis functions per state")
  past(y ~ s(factor(z)):x, "200 basis functions per state")
  past(y ~ s(z, z2, J = 32):x, "1,000 basis functions in all")
  past(y ~ s(z, J = 200):x | x ~ l(q, 0:5), "1,000 basis functions in all")
  past(y ~ s(z):x | x ~ l(q, 0:500), "500 instruments")
  past(y ~ s(z, z2, w, size):x, "3 states")
  past(y ~ s(z):x + l(w, 1:1e9), "2,000 control columns")
  past(y ~ s(z):x + l(w, 1:50):l(z2, 1:41), "2,000 control columns")
  past(y ~ s(z):x + s(z, z2, J = 50), "2,000 control columns")
  past(cubic_formula(paste0("w", 1:30, collapse = "*")), "2,000 control columns")
  past(model, "2,000 control columns", horizons = 101, intermediate = "controls")
  past(model, "1,000 horizons", horizons = 0:1e9)
  past(model, "1,000 horizons", horizons = 1000, intermediate = "recursive")
  past(model, "1,000 samples", split = ~z)
  large <- past(y ~ s(z):x + factor(z), "2,000 control columns", rows = example_panel(60))
  expect_match(large, "`factor(z)` can be absorbed", fixed = TRUE)
  large <- past(y ~ s(z):x + i(id, i.time), "2,000 control columns", rows = example_panel(60))
  expect_match(large, "write `| id^time`", fixed = TRUE)
  expect_refusal(sdlp_irf(fit_panel(model, data, 0), draws = 1e7 + 1), "limit", "10,000,000 draws")
})

test_that("the user's percent signs and braces stay text", {
  odd <- data
  odd$`{w} 5%s` <- replace(data$w, 1, NA)
  odd$`{x} %d` <- data$x + 3
  odd$`{g}` <- c("{stop()}", "100%n}", "{")[data$sector]
  formula <- y ~ s(z, J = 4):`{x} %d` + `{w} 5%s` + `{g}` | id
  notes <- shown_notes(fit_aloud(formula, odd, 0))
  expect_match(notes[["dropped"]], "{w} 5%s", fixed = TRUE)
  expect_match(notes[["collinear"]], "{stop()}", fixed = TRUE)
  expect_match(notes[["shock"]], "`{x} %d` has mean", fixed = TRUE)
  expect_output(print(summary(attr(notes, "value"))), "Checks of `{x} %d`", fixed = TRUE)
  expect_message(
    fit_aloud(y ~ s(z, J = 4):x + `{w} 5%s`, odd[odd$sector == 2, ], 0, split = ~`{g}`),
    "100%n}: Rows dropped: 1 missing ``{w} 5%s``",
    fixed = TRUE
  )
  odd$`{g}`[1] <- "{a} %s"
  expect_warning(fit_panel(model, odd, 0, split = ~`{g}`), "{a} %s", fixed = TRUE)

  refused <- function(text, ..., rows = odd) {
    error <- expect_error(sdlp(..., data = rows, notes = FALSE), class = "sdlp_error")
    expect_match(gsub("\\s+", " ", conditionMessage(error)), text, fixed = TRUE)
  }
  refused("Did you mean `{w} 5%s`?", y ~ s(z):x + `{w} 6%s`)
  refused("\"{a} %s\"", y ~ s(z):`{g}`)
  refused("Did you mean `{stop()}`?", y ~ s(z):x + i(`{g}`, ref = "{stop(}"))
  refused("{x} %d", y ~ s(z):`{x} %d`, rows = replace(odd, "{x} %d", 1))
  refused("{w} 5%s", model, weights = ~`{w} 5%s`)
  refused("{g}", model, vcov = ~`{g}`)
  refused("{stop()}", model, panel.id = ~ id + `{g}`, rows = odd[odd$sector == 1, ])
  refused("{stop()}", model, panel.id = ~ `{g}` + time, rows = odd[odd$sector == 1, ])
  refused("{%s}", model, select = "{%s}")
  refused("{%s}", model, `{%s}` = 1)
})
