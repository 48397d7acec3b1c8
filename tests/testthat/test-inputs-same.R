# Data that differs from the clean case only in form gives the same fit.

data <- example_panel()
model <- y ~ s(l(z), J = 5):x + w + l(y) | id
clean <- fit_panel(model, data)

test_that("a clean fit prints nothing", {
  expect_silent(fit_aloud(y ~ s(z):x + w, example_panel(holes = 0)))
  expect_silent(fit_aloud(y ~ s(z):x + l(y, 1:2) | id + time, data))
})

test_that("the panel is found from usual names, in any case, with a note", {
  named <- stats::setNames(data, sub("^time$", "Year", sub("^id$", "GVKEY", names(data))))
  formula <- y ~ s(l(z), J = 5):x + w + l(y) | GVKEY
  fit <- expect_note(sdlp(formula, named, 0:2), "panel", "`GVKEY` as the unit and `Year` as time")
  expect_same_fit(fit, clean)
  for (panel_id in list(c("id", "time"), "id,time", ~ (id) + (time + 1))) {
    expect_same_fit(sdlp(model, data, 0:2, panel.id = panel_id), clean)
  }
})

test_that("one series is found from its time column or a ts, never from row order", {
  series <- example_panel(units = 1, periods = 120, holes = 0)[c("time", "y", "z", "x")]
  formula <- y ~ s(z, J = 4):x + l(y)
  expected <- sdlp(formula, series, 0:2, panel.id = ~time, notes = FALSE)
  expect_same_fit(expect_note(sdlp(formula, series[120:1, ], 0:2), "panel", "one series"), expected)
  monthly <- ts(series[-1], start = 1990, frequency = 12)
  expect_same_fit(sdlp(formula, monthly, 0:2, notes = FALSE), expected)
  expect_refusal(sdlp(formula, series[-1]), "panel", "panel.id = ~ id + time")
})

test_that("row order does not matter", {
  withr::local_seed(1)
  expect_same_fit(fit_panel(model, data[sample.int(nrow(data)), ]), clean)
  expect_same_fit(fit_panel(model, data[order(-data$time), ]), clean)
})

test_that("any calendar, gaps and row order give the fit of integer time", {
  withr::local_seed(2)
  calendars <- test_calendars()
  formula <- y ~ s(l(z), J = 4):x + d(w) | time
  for (names in split(names(calendars), seq_along(calendars) %% 4)) {
    rows <- gappy_panel(units = 8, drop = runif(1, 0, 0.3))
    panel <- merge(rows, transform(example_panel(8, holes = 0), t = time), sort = FALSE)
    expected <- fit_panel(formula, panel, horizons = 2)
    for (name in names) {
      panel$time <- calendars[[name]]$time(panel$t)
      fit <- fit_panel(formula, panel, horizons = 2)
      expect_same_fit(fit, expected, info = name)
      expect_identical("time" %in% names(fit$notes), calendars[[name]]$note, info = name)
    }
  }
})

containers <- list(
  tibble = function(data) tibble::as_tibble(data),
  dplyr = function(data) dplyr::group_by(data, sector),
  data.table = function(data) data.table::as.data.table(data),
  plm = function(data) plm::pdata.frame(data, c("id", "time"), drop.index = TRUE),
  fixest = function(data) fixest::panel(data, ~ id + time)
)
for (package in names(containers)) {
  test_that(paste0(package, "'s data gives the same fit, and is left unchanged"), {
    skip_if_not_installed(package)
    held <- containers[[package]](data[rev(seq_len(nrow(data))), ])
    before <- serialize(held, NULL)
    indexed <- package %in% c("plm", "fixest")
    expect_silent(fit <- sdlp(model, held, 0:2, panel.id = if (!indexed) ~ id + time))
    expect_same_fit(fit, clean)
    expect_identical(serialize(held, NULL), before)
  })
}

test_that("the way a number is stored does not matter, in any role", {
  whole <- data
  whole[c("y", "z", "x", "w", "size")] <- lapply(data[c("y", "z", "x", "w", "size")], function(v) {
    replace(ceiling(100 * v), sum(v > 1), NA)
  })
  expect_stored <- function(store) {
    stored <- whole
    for (name in c("id", "time", "y", "z", "x", "w", "size")) {
      stored[[name]] <- store(whole[[name]])
    }
    expect_same_fit(fit_panel(model, stored, weights = ~size), expected)
  }
  expected <- fit_panel(model, whole, weights = ~size)
  expect_stored(as.integer)
  expect_stored(function(v) scale(v, FALSE, FALSE))
  expect_stored(I)
  flags <- transform(data, y = y > 0, x = x > 0, w = w > 0)
  numbers <- transform(flags, y = y + 0, x = x + 0, w = w + 0)
  expect_same_fit(fit_panel(model, flags), fit_panel(model, numbers))

  skip_if_not_installed("bit64")
  expect_stored(bit64::as.integer64)
  skip_if_not_installed("haven")
  expect_stored(function(v) {
    haven::labelled(replace(v + 0, is.na(v), haven::tagged_na("a")), c(one = 1))
  })
})

test_that("ids may be text, factors or huge numbers", {
  accented <- paste0("Z\u00fcrich", data$id)
  ids <- list(
    padded = paste0(strrep("0", data$id %% 2), data$id %/% 2),
    factor = factor(data$id, 40:1),
    huge = 1e15 + data$id,
    encodings = ifelse(data$time > 20, iconv(accented, "UTF-8", "latin1"), accented)
  )
  for (name in names(ids)) {
    expect_same_fit(fit_panel(model, replace(data, "id", ids[name])), clean, info = name)
  }
})

test_that("a deleted row is the same as an empty one, and neither is bridged", {
  full <- merge(expand.grid(id = 1:30, time = 1:40), data, all.x = TRUE)
  expect_same_fit(fit_panel(model, full), clean)
  by_hand <- transform(data, y = ahead(data, y, 2), z = ahead(data, z, -1), v = ahead(data, y, -1))
  expect_equal(
    fit_numbers(fit_panel(y ~ s(z, J = 5):x + w + v | id, by_hand, horizons = 0))[[1]],
    fit_numbers(clean)[[3]]
  )
})

test_that("a period that every unit lacks is a gap for leads and for the HAC lags", {
  holed <- data[!data$time %in% c(12, 25), ]
  fit <- fit_panel(y ~ s(z, J = 4):x + w, holed, horizons = 1, lag = 3)
  dense <- dense_model(dense_rows(holed, 1), 4)
  design <- model.matrix(dense$model)
  scores <- rowsum(design * resid(dense$model), dense$rows$time) %*% solve(crossprod(design))
  kernel <- pmax(1 - as.matrix(dist(as.numeric(rownames(scores)))) / 4, 0)
  order <- c(dense$names, "(Intercept)", "w")
  expect_equal(unname(coef(fit)), unname(coef(dense$model)[order]))
  expect_equal(unname(vcov(fit)), unname((t(scores) %*% kernel %*% scores)[order, order]))
})

test_that("rows with no id or time are dropped and counted", {
  blank <- rbind(data, NA, transform(data[1:2, ], id = c(NA, 1), time = c(1, NA)))
  fit <- expect_note(fit_aloud(model, blank), "dropped", "3 missing `id or time`")
  expect_same_fit(fit, clean)
})

test_that("the level and scale of a variable change the response only as they should", {
  response <- function(changed, shift = 0, shock = 1) {
    fit <- fit_panel(y ~ s(l(z)):x + w + l(y) | id, changed, horizons = 0:1)
    sdlp_irf(fit, c(-1, 0, 1.5) + shift, shock = shock, draws = 100)[c("estimate", "std.error")]
  }
  expected <- response(data)
  expect_equal(response(transform(data, y = y + 1e6 * id)), expected, tolerance = 1e-6)
  expect_equal(response(transform(data, z = z + 1e6), shift = 1e6), expected, tolerance = 1e-6)
  for (k in c(1e6, 1e-6)) {
    expect_equal(response(transform(data, x = k * x), shock = k), expected, tolerance = 1e-6)
    expect_equal(response(transform(data, w = k * w)), expected, tolerance = 1e-6)
  }
})

test_that("time indicators absorb the level as time effects do", {
  for (others in c("", "id + region")) {
    with_others <- function(joint) if (nzchar(others)) paste(joint, others)
    absorbed <- fit_panel(cubic_formula(paste("w | time", with_others("+"))), data, horizons = 1)
    expect_identical(term_view(absorbed)$reference, "mean")
    for (dummies in c("w + i(time)", "w + factor(time)")) {
      fit <- fit_panel(cubic_formula(paste(dummies, with_others("|"))), data, horizons = 1)
      expect_same_irf(fit, absorbed)
    }
  }
})

test_that("lags beside crossed effects equal columns made by hand", {
  y <- function(k) ahead(data, data$y, -k)
  by_hand <- cbind(data, a = y(1) - y(2), b = y(2) - y(3), c = y(1))
  by_hand$cell <- paste(data$sector, data$time)
  expect_same_fit(
    fit_panel(y ~ s(z):x + l(d(y), 1:2) + l(y) | sector^time, data),
    fit_panel(y ~ s(z):x + a + b + c | cell, by_hand)
  )
})

test_that("cloning every unit leaves the standard errors as they were", {
  formula <- y ~ s(z, knots = c(-1, 0.5)):x + l(y) | id
  cloned <- rbind(data, transform(data, id = id + 100))
  expect_equal(vcov(fit_panel(formula, cloned), 2), vcov(fit_panel(formula, data), 2))
})

test_that("the size of a fit does not depend on the size of ids or times", {
  huge <- transform(data, id = 1e15 * id / 30 + 0.5, time = 1.6e9 + 86400 * time)
  fit <- fit_panel(y ~ s(l(z), J = 5):x + w + l(y) | id, huge)
  expect_same_fit(fit, clean)
  expect_identical(object.size(fit$horizons), object.size(clean$horizons))
})
