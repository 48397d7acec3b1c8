test_that("oil_growth is the documented panel, with no gaps or repeated years", {
  expect_named(oil_growth, c("country", "isocode", "year", "gdp", "income", "oil"))
  expect_identical(nrow(oil_growth), 9985L)
  expect_identical(range(oil_growth$year), c(1950L, 2017L))
  expect_length(unique(oil_growth$country), 182)
  expect_identical(nrow(unique(oil_growth[c("country", "isocode")])), 182L)
  expect_setequal(unlist(tapply(oil_growth$year, oil_growth$country, diff)), 1L)
})

test_that("gdp is in dollars per head and income is relative to the United States", {
  expect_true(all(is.finite(log(oil_growth$gdp)), is.finite(log(oil_growth$income))))
  us <- oil_growth[oil_growth$isocode == "USA", ]
  expect_equal(us$income, rep(1, 68))
  # The Penn World Table's millions of dollars over its millions of people.
  expect_equal(us$gdp[us$year == 2011], 15542582 / 311.0514, tolerance = 1e-6)
})

test_that("the oil shock is common to all countries, centred, and ends in 2004", {
  shocks <- unique(oil_growth[c("year", "oil")])
  expect_identical(anyDuplicated(shocks$year), 0L)
  expect_identical(is.na(shocks$oil), shocks$year > 2004)
  expect_equal(mean(shocks$oil, na.rm = TRUE), 0)
  expect_identical(shocks$year[which.max(shocks$oil)], 1990L)
})

test_that("by least squares, rich countries lose output five years after an oil shock", {
  key <- function(lead) paste(oil_growth$isocode, oil_growth$year + lead)
  shift <- function(x, lead) x[match(key(lead), key(0))]
  output <- 100 * log(oil_growth$gdp)
  rows <- stats::na.omit(data.frame(
    change = shift(output, 5) - shift(output, -1),
    growth = shift(output, -1) - shift(output, -2),
    state = shift(log(oil_growth$income), -1),
    oil_growth[c("oil", "country")]
  ))
  basis <- splines::bs(rows$state, df = 4, intercept = TRUE)
  fit <- lm(change ~ basis:oil + growth + country, rows)

  # Percent of output after a shock of 0.1, at 5 and 80 percent of US income.
  slopes <- coef(fit)[paste0("basis", 1:4, ":oil")]
  response <- 0.1 * drop(predict(basis, log(c(0.05, 0.8))) %*% slopes)
  expect_lt(abs(response[1]), 0.5)
  expect_lt(response[2], -1)
})

test_that("oil_states is the documented balanced panel", {
  expect_identical(dim(oil_states), c(19584L, 8L))
  months <- seq(as.Date("1976-01-01"), as.Date("2007-12-01"), by = "month")
  expect_identical(oil_states$month, rep(months, 51))
  expect_setequal(oil_states$state, c(datasets::state.name, "District of Columbia"))
  # Alabama in January 1976, as the source has it.
  expect_equal(
    unlist(oil_states[1, 3:5]),
    c(employment = 1392154, unemployment = 6.7, participation = 57.3)
  )
})

test_that("the national series of oil_states are common to all states and rightly dated", {
  national <- unique(oil_states[c("month", "oil", "inflation", "cycle")])
  expect_identical(nrow(national), 384L)
  expect_identical(complete.cases(national), national$month < as.Date("2005-01-01"))
  expect_equal(mean(national$oil, na.rm = TRUE), 0)
  # Oil prices peaked in October 1990, and the deepest recession of these years was in 1982.
  expect_identical(format(national$month[which.max(national$oil)]), "1990-10-01")
  expect_identical(format(national$month[which.min(national$cycle)], "%Y"), "1982")
})

test_that("weather_energy is the documented balanced panel, with a centred common shock", {
  months <- seq(as.Date("1990-01-01"), as.Date("2018-12-01"), by = "month")
  expect_identical(weather_energy$month, rep(months, 48))
  expect_setequal(weather_energy$us_state, setdiff(datasets::state.name, c("Alaska", "Hawaii")))
  expect_identical(as.integer(weather_energy$season), rep(1:12, 29 * 48))
  # Alabama in January 1990, as the source has it.
  expect_equal(
    unlist(weather_energy[1, 4:7]),
    c(electricity = 2070.1, gas = 10893, normal = 5.89, anomaly = 4)
  )
  means <- as.vector(tapply(weather_energy$anomaly, weather_energy$month, mean))
  expect_equal(as.vector(weather_energy$national), rep(means - mean(means), 48))
})
