# A fit's sample sizes, coefficients and covariances at every horizon, without their names.
fit_numbers <- function(fit) {
  lapply(fit_horizons(fit), function(h) {
    list(nobs = nobs(fit, h), coef = unname(coef(fit, h)), vcov = unname(vcov(fit, h)))
  })
}

expect_same_fit <- function(fit, expected, tolerance = 1e-8, info = NULL) {
  testthat::expect_equal(
    fit_numbers(fit),
    fit_numbers(expected),
    tolerance = tolerance,
    info = info
  )
}

# The notes that `code` shows, named by kind, with the value of `code` as an attribute.
shown_notes <- function(code) {
  notes <- character()
  value <- withCallingHandlers(code, sdlp_note = function(note) {
    notes <<- c(notes, stats::setNames(note$text, note$kind))
    invokeRestart("muffleMessage")
  })
  structure(notes, value = value)
}

# sdlp() on an example panel, with its notes.
fit_aloud <- function(formula, data = example_panel(), horizons = 0:2, ...) {
  sdlp(formula, data, horizons = horizons, panel.id = ~ id + time, ...)
}

# Expects one note of this `kind`, with each piece of text in `...`. Returns the value of `code`.
expect_note <- function(code, kind, ...) {
  notes <- shown_notes(code)
  testthat::expect_equal(sum(names(notes) == kind), 1)
  for (part in c(...)) {
    testthat::expect_match(notes[kind], part, fixed = TRUE)
  }
  invisible(attr(notes, "value"))
}

# `y ~ s(z, J = 4):x + rest`, where `rest` is text.
cubic_formula <- function(rest, env = parent.frame()) {
  stats::as.formula(paste("y ~ s(z, J = 4):x +", rest), env)
}

# lm() of horizon `h` on a cubic in z times x and these `controls`, a matrix.
cubic_lm <- function(data, controls, h = 0) {
  stats::lm(ahead(data, data$y, h) ~ 0 + I(outer(data$z, 0:3, `^`) * data$x) + controls)
}

# The cubic_formula() `fit` has these `controls`, in this order, and lm()'s coefficients on them.
expect_controls <- function(fit, data, controls, h = 0, info = NULL) {
  expected <- stats::na.omit(coef(cubic_lm(data, controls, h))[-(1:4)])
  testthat::expect_equal(
    unname(coef(fit, h)[-(1:4)]),
    as.vector(expected),
    tolerance = 1e-8,
    info = info
  )
}

# The first row of each row's group, which does not depend on how groups are numbered.
first_rows <- function(...) {
  codes <- group_codes(list(...))
  testthat::expect_true(is.integer(codes) && is.null(attributes(codes)))
  testthat::expect_true(all(codes %in% c(NA, seq_along(codes))))
  match(codes, codes, incomparables = NA)
}

# The notes of `code` on its labels, codes and calendar.
data_notes <- function(code) {
  notes <- shown_notes(code)
  c(notes[names(notes) %in% c("labels", "codes", "totals", "gaps", "lost", "time")])
}
