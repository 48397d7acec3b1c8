#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' Tidy tables of a fit
#'
#' `tidy()` gives the response at the 5th, 25th, 50th, 75th and 95th percentiles of the state, or
#' at each value of a discrete state. Further states are held at their medians. `glance()`
#' describes one horizon's regression. Both have the shape that broom and modelsummary expect.
#'
#' @section With modelsummary:
#' `modelsummary(fit, horizons = 4)` passes on `type`, `horizons` and `shock`, and needs broom.
#' * For a column for each sample or outcome, pass `unclass(fit)`.
#' * It cannot pass on `model`, a name that it uses itself. For the linear model, give it
#'   `structure(list(tidy = tidy(fit, model = "linear"), glance = glance(fit)["nobs"]),
#'   class = "modelsummary_list")`.
#' * Leave out its `vcov`. With `vcov = "iid"` it keeps the fit's standard errors but labels them
#'   IID.
#'
#' @param x The result of [sdlp()].
#' @param type `"irf"` for responses, relative to the fit's `reference`; or `"coefficients"` for
#'   those of [coef.sdlp()].
#' @param horizons The horizons to report; all by default. `glance()` describes the first of them.
#' @param conf.int,conf.level Whether to add pointwise intervals, and their level.
#' @param model `"sieve"`, `"linear"` or `"scalar"`.
#' @param shock The size of the shock, which multiplies the responses.
#' @param ... Ignored, because table packages pass their own arguments on. A near miss of an
#'   argument's name is an error, and so is a `vcov`: the covariance is set in [sdlp()].
#'
#' @return `tidy()` gives a data frame with columns `term`, `horizon`, for responses `state` (then
#'   `state2`, `state3`), `estimate`, `std.error`, `statistic`, `p.value`, and on request `conf.low`
#'   and `conf.high`. `term` is unique: it names the percentile or coefficient, after the fit and
#'   the horizon if the table has several.
#'
#'   `glance()` gives one row for each fit, with the columns of [sdlp_diagnostics()], `select`,
#'   `vcov.type` and `reference` (in words, or `NA`). `effective.periods` and `first.stage.F` are
#'   rounded to one decimal.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:1, panel.id = ~ id + time)
#' tidy(fit, conf.int = TRUE)
#' tidy(fit, "coefficients", horizons = 1, model = "linear")
#' glance(fit)
#' @export
tidy.sdlp <- function(
  x,
  type = "irf",
  horizons = NULL,
  conf.int = FALSE,
  conf.level = 0.95,
  model = "sieve",
  shock = 1,
  ...
) {
  check_passed_on(list(...), names(formals(tidy.sdlp)))
  check_choice(type, c("irf", "coefficients"))
  check_choice(model, model_names)
  level <- if (check_flag(conf.int)) check_levels(conf.level, several = FALSE)
  if (check_number(shock) != 1 && type == "coefficients") {
    abort_sdlp("{.arg shock} scales responses, not coefficients.", "argument")
  }
  table <- tabulate_fits(x, function(fit) {
    picked <- pick_horizons(fit, horizons)
    stack_rows(picked, function(horizon) {
      result <- if (type == "irf") {
        scale_result(typical_results(fit, horizon, model), shock)
      } else {
        coefficient_results(fit, horizon, model)
      }
      vctrs::data_frame(
        term = paste0(if (length(picked) > 1) paste0("h = ", horizon$horizon, ", "), result$term),
        horizon = horizon$horizon,
        result$states,
        !!!lapply(test_columns(result, level), unname)
      )
    })
  })
  keys <- names(attr(x, "keys"))
  table$term <- make.unique(do.call(paste, c(unname(table[c(keys, "term")]), sep = ", ")))
  table
}

#' @rdname tidy.sdlp
#' @export
glance.sdlp <- function(x, horizons = NULL, ...) {
  check_passed_on(list(...), "horizons")
  tabulate_fits(x, function(fit) {
    horizon <- pick_horizons(fit, horizons)[[1]]
    row <- diagnostics_row(horizon, length(fit$labels$instruments) > 0)
    # modelsummary prints every digit of a statistic that it does not know.
    long <- intersect(c("effective.periods", "first.stage.F"), names(row))
    row[long] <- lapply(row[long], round, 1)
    vctrs::data_frame(
      row,
      select = fit$settings$select,
      vcov.type = covariance_label(fit, horizon),
      reference = reference_label(fit) %||% NA_character_
    )
  })
}

#' @export
tidy.sdlp_multi <- tidy.sdlp

#' @export
glance.sdlp_multi <- glance.sdlp

# With no `level` there are no intervals.
test_columns <- function(result, level) {
  c(
    result[c("estimate", "std.error")],
    list(statistic = t_statistics(result), p.value = p_values(result)),
    if (!is.null(level)) pointwise_columns(result, level)[c("conf.low", "conf.high")]
  )
}

# modelsummary hands each method its own arguments, such as `vcov = NULL`, and all of its user's.
check_passed_on <- function(dots, valid) {
  if (!is.null(dots[["vcov"]])) {
    abort_sdlp(
      c("A table cannot change the covariance.", i = "Refit with {.code update(fit, vcov = )}."),
      "argument"
    )
  }
  names <- rlang::names2(dots)
  near <- rowSums(utils::adist(names, setdiff(valid, c("x", "..."))) <= 2) > 0
  do.call(check_no_dots, c(dots[near | !nzchar(names)], list(.valid = valid)), quote = TRUE)
}

# The response at the typical points, with their `term`s and `states`.
typical_results <- function(fit, horizon, model) {
  typical <- typical_points(fit)
  term <- typical$terms
  if (is_discrete(fit$states[[1]])) {
    term <- paste(state_names(fit)[1], "=", term)
  }
  functional <- response_at(fit, typical$points)
  c(
    list(term = term, states = decode_points(typical$points, fit$states)),
    estimate_functional(model_part(horizon, model), functional, length(term))
  )
}
