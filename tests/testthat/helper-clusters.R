# The panel of terms_panel() with twelve `area`s of unequal sizes, each with its own shock `own`
# and two instruments for it. A `zone` cuts across them, and changes within units.
area_panel <- function(units = 40, periods = 30, ...) {
  data <- terms_panel(units, periods, ...)
  withr::local_seed(3)
  data$area <- paste("area", ceiling(12 * (data$id / units)^1.5))
  data$zone <- (data$id + data$time %/% 10) %% 9
  cell <- paste(data$area, data$time)
  by_area <- function() rnorm(nrow(data))[match(cell, cell)]
  data$q1 <- by_area()
  data$q2 <- by_area()
  data$own <- data$q1 + 0.5 * data$q2 + 0.5 * rnorm(nrow(data))
  data$y <- data$y + cos(data$z) * data$own + by_area()
  data
}

# fixest warns where it repairs the matrix.
fixest_vcov <- function(formula, data, vcov, ..., repair = TRUE) {
  model <- fixest::feols(formula, data, notes = FALSE, ...)
  factors <- fixest::ssc(K.adj = FALSE, G.adj = FALSE)
  suppressWarnings(stats::vcov(model, vcov = vcov, ssc = factors, vcov_fix = repair))
}
