test_that("any calendar, gaps and row order give the periods of integer time", {
  withr::local_seed(1)
  for (start in c(1899, 1990, 2003)) {
    calendars <- test_calendars(start)
    for (name in names(calendars)) {
      calendar <- calendars[[name]]
      rows <- gappy_panel(periods = sample(30:60, 1), drop = stats::runif(1, 0, 0.5))
      notes <- shown_notes(panel <- panel_of_time(calendar$time(rows$t), id = rows$id))
      expect_identical(
        list(period = panel$period, step = panel$step, note = length(notes) > 0),
        list(period = rows$t, step = calendar$step, note = calendar$note),
        info = paste(name, start)
      )
    }
  }
})

test_that("a missing time marks its row and no other, on any calendar", {
  calendars <- test_calendars()
  for (name in names(calendars)) {
    time <- calendars[[name]]$time(1:30)
    is.na(time) <- 7
    expect_identical(periods_of(time), replace(1:30, 7, NA), info = name)
  }
})

test_that("'consecutive' closes the gaps of any calendar, in time order", {
  withr::local_seed(2)
  calendars <- test_calendars()
  rows <- gappy_panel()
  for (name in names(calendars)) {
    expect_identical(
      periods_of(calendars[[name]]$time(rows$t), "consecutive", rows$id),
      match(rows$t, sort(unique(rows$t))),
      info = name
    )
  }
})

test_that("other packages' time classes are read", {
  skip_if_not_installed("zoo")
  skip_if_not_installed("bit64")
  skip_if_not_installed("data.table")
  t <- c(1L, 2L, 3L, 5L, 6L)
  expect_identical(periods_of(zoo::as.yearqtr(1990.5 + t / 4)), t)
  expect_identical(periods_of(zoo::as.yearmon(1990.75 + t / 12)), t)
  expect_identical(periods_of(bit64::as.integer64(1e12) + 60L * t), t)
  expect_identical(periods_of(data.table::as.IDate(month_start(23880 + t))), t)
  expect_identical(periods_of(as.POSIXlt(month_start(23880 + t))), t)
  expect_identical(periods_of(as.difftime(7 * t, units = "days")), t)
  skip_if_not_installed("tsibble")
  expect_identical(periods_of(tsibble::yearquarter(month_start(23880 + 3 * t))), t)
  expect_identical(periods_of(tsibble::yearmonth(month_start(23880 + t))), t)
  expect_identical(periods_of(tsibble::yearweek(as.Date("2020-12-07") + 7 * t)), t)
})

test_that("a column that cannot be time is refused by name", {
  expect_refusal(periods_of(c(TRUE, FALSE)), "time", "`when`", "logical")
  expect_refusal(periods_of(c(NA, NaN, Inf)), "time", "`when` is missing in every row")
  expect_refusal(periods_of(c("", " ", "NA")), "time", "`when` is missing in every row")
  expect_refusal(periods_of(1e18 + 1024 * 1:3), "time", "too large")
  expect_refusal(periods_of(.Date(1.6e9 + 1:3)), "time", "seconds may have been read as days")
})

test_that("a bad time.step is refused, with the nearest valid one", {
  expect_refusal(periods_of(1:3, "quater"), "time", "Did you mean `quarter`?")
  expect_refusal(periods_of(1:3, "within.consecutive"), "time", "one calendar")
  for (step in list(0, -1, NA, Inf, 1:2, numeric(), TRUE, c("day", "week"), list(1))) {
    expect_refusal(periods_of(1:3, step), "time", "`time.step` must be")
  }
  expect_identical(periods_of(c(2, 4, 8), "unitary"), c(1L, 2L, 4L))
})

# The periods, or NULL after a classed error. Any other error or warning fails the test.
periods_or_refusal <- function(time, step = NULL) {
  withr::local_options(warn = 2)
  tryCatch(periods_of(time, step), sdlp_error = function(error) NULL)
}

test_that("fuzz: a damaged value is refused, or leaves the others' gaps as they were", {
  withr::local_seed(3)
  texts <- Filter(is.character, lapply(test_calendars(), function(calendar) calendar$time(1:24)))
  pieces <- c(0:9, "", " ", "-", "/", ".", ":", "Q", "m", "W", "e", "{", "%", "\u00e9", "\xff")
  outcomes <- vapply(1:60, FUN.VALUE = character(1), function(trial) {
    time <- texts[[sample.int(length(texts), 1)]]
    row <- sample.int(24, 1)
    letters <- strsplit(time[row], "")[[1]]
    letters[sample.int(length(letters), 1)] <- sample(pieces, 1)
    time[row] <- paste(letters, collapse = "")
    periods <- periods_or_refusal(time)
    if (is.null(periods)) {
      return("refused")
    }
    if (all(diff(periods[-row]) == diff((1:24)[-row]))) "right" else time[row]
  })
  expect_setequal(outcomes, c("refused", "right"))
})

test_that("fuzz: random numbers and dates are refused, or keep their order", {
  withr::local_seed(4)
  steps <- list(NULL, NULL, NULL, 1, 0.25, 7, "year", "quarter", "week", "day", "consecutive")
  outcomes <- vapply(1:100, FUN.VALUE = character(1), function(trial) {
    origin <- sample(c(0, -50, 1990, 19901, 199001, 19900101, 1.6e9, 1e15, 1e300), 1)
    size <- sample(c(1, 1, 5, 0.01, 0.1, 1 / 12, 0.25, pi, 86400, 1e-12), 1)
    time <- unique(origin + size * sort(sample.int(30, sample.int(25, 1))))
    time <- sample(list(identity, identity, .Date, .POSIXct, as.character), 1)[[1]](time)
    periods <- periods_or_refusal(time, sample(steps, 1)[[1]])
    if (is.null(periods)) {
      return("refused")
    }
    if (identical(periods[1], 1L) && all(diff(periods) > 0)) "right" else toString(time)
  })
  expect_setequal(outcomes, c("refused", "right"))
})

test_that("the calendar needs only the distinct times, and the links of shards", {
  withr::local_seed(5)
  rows <- gappy_panel()
  time <- test_calendars()$quarter_end$time(rows$t)
  values <- unique(time)
  code <- match(time, values)
  links <- function(rank) {
    shards <- split(seq_along(code), rows$id %% 2)
    shards <- lapply(shards, function(shard) panel_links(rows$id[shard], rank[code[shard]]))
    Map(c, shards[[1]], shards[[2]])
  }
  expect_identical(find_calendar(values, "when", NULL, links)$period[code], rows$t)
  expect_identical(find_calendar(values, "when")$period[code], rows$t)
})

test_that("the main refusals read well", {
  refusal <- function(...) writeLines(expect_refusal(periods_of(...), "time"))
  expect_snapshot({
    refusal(as.Date("2024-01-01") + c(0:4, 7:11))
    refusal(c("03/04/2001", "04/04/2001", "05/04/2001"))
    refusal(c("2020w51", "2020w52", "2021w1"))
    refusal(c(199011, 199012, 199013, 199101, 199102))
    refusal(c("1990", "Total"))
  })
})

test_that("Stata's periods keep their length through a file", {
  skip_if_not_installed("haven")
  path <- withr::local_tempfile(fileext = ".dta")
  steps <- c(`%tq` = "quarter", `%tm` = "month", `%tw` = "week")
  for (format in names(steps)) {
    haven::write_dta(data.frame(when = structure(c(2101, 2102, 2104), format.stata = format)), path)
    panel <- panel_of(haven::read_dta(path), ~when)
    expect_identical(
      panel[c("period", "step")],
      list(period = c(1L, 2L, 4L), step = steps[[format]])
    )
  }
})
