#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' Tidy tables of a fit
#'
#' `tidy()` gives the response at chosen states, and `glance()` describes one horizon's regression.
#' Both have the shape that broom and modelsummary expect.
#'
#' @section With modelsummary:
#' `modelsummary(fit, horizons = 4)` passes on `type`, `horizons`, `at`, `quantiles` and `shock`,
#' and needs broom.
#' * `shape = term ~ horizon` gives a column for each horizon. [sdlp_table()] adds the sample of
#'   each, and notes.
#' * For a column for each sample or outcome, pass `unclass(fit)`.
#' * It cannot pass on `model`, a name that it uses itself. For the linear model, give it
#'   `structure(list(tidy = tidy(fit, model = "linear"), glance = glance(fit)["nobs"]),
#'   class = "modelsummary_list")`.
#' * Leave out its `vcov`, and use [update()] for another covariance. With `vcov = "iid"` it keeps
#'   the fit's standard errors but labels them IID.
#'
#' @param x The result of [sdlp()].
#' @param type `"irf"` for responses, relative to the fit's `reference`; or `"coefficients"` for
#'   those of [coef.sdlp()].
#' @param horizons The horizons to report; all by default. `glance()` describes the first of them.
#' @param conf.int,conf.level Whether to add pointwise intervals, and their level.
#' @param model `"sieve"`, `"linear"` or `"scalar"`.
#' @param at The states at which to report, as in [sdlp_irf()]. The default is the 5th, 25th, 50th,
#'   75th and 95th percentiles, or each value of a discrete state, with further states at their
#'   medians.
#' @param term Which `s(state):shock` to report, by position or label; the first by default. Several
#'   add the column `response`. For coefficients the default is all of them, with the controls.
#' @inheritParams sdlp_irf
#' @param ... Ignored, because table packages pass their own arguments on. A near miss of an
#'   argument's name is an error, and so is `cluster` or an argument of [sdlp_irf()].
#'
#' @return `tidy()` gives a data frame with columns `term`, `horizon`, for responses `state` (then
#'   `state2`, `state3`), `estimate`, `std.error`, `statistic`, `p.value`, and on request `conf.low`
#'   and `conf.high`. `term` is unique: it names the percentile or coefficient, after the fit and
#'   the horizon if the table has several.
#'
#'   `glance()` gives one row for each fit, with the columns of [sdlp_diagnostics()], `select`,
#'   `vcov.type` and `reference` (in words, or `NA`). `effective.periods` and the first stage's
#'   statistics are rounded to one decimal.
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
  term = NULL,
  vcov = NULL,
  lag = NULL,
  at = NULL,
  quantiles = FALSE,
  ...
) {
  check_passed_on(list(...), names(formals(tidy.sdlp)))
  check_choice(type, c("irf", "coefficients"))
  check_choice(model, model_names)
  level <- if (check_flag(conf.int)) check_levels(conf.level, several = FALSE)
  check_flag(quantiles)
  if (check_shock(shock) != 1 && type == "coefficients") {
    abort_sdlp("{.arg shock} scales responses, not coefficients.", "argument")
  }
  if (!is.null(at) && type == "coefficients") {
    abort_sdlp("{.arg at} is for responses, not coefficients.", "argument")
  }
  views <- term_views(with_inference(x, table_vcov(rlang::enquo(vcov)), lag), term)
  spread <- modelsummary_groups()
  table <- stack_fits(views, function(fit) {
    picked <- pick_horizons(fit, horizons)
    if (type == "coefficients") {
      note_uncalibrated(fit)
    }
    size <- shock_size(fit, shock)
    dated <- length(picked) > 1 && !"horizon" %in% spread
    stack_rows(picked, function(result) {
      estimates <- if (type == "irf") {
        scale_estimates(named_estimates(fit, result, model, at, quantiles), size)
      } else {
        coefficient_results(fit, result, model)
      }
      rows <- vctrs::data_frame(
        name = paste0(if (dated) paste0("h = ", result$horizon, ", "), estimates$term),
        horizon = result$horizon,
        estimates$states,
        !!!lapply(test_columns(estimates, level), unname)
      )
      owned <- function(owners) fit$focus %in% owners
      whole <- type == "irf" || is.null(term)
      if (whole) rows else vctrs::vec_slice(rows, vapply(estimates$owners, owned, NA))
    })
  })
  keys <- setdiff(names(attr(views, "keys")), spread)
  names <- do.call(paste, c(unname(table[c(keys, "name")]), sep = ", "))
  groups <- vctrs::vec_group_id(table[intersect(spread, names(table))])
  table$name <- stats::ave(names, groups, FUN = make.unique)
  rename_columns(table, c(term = "response", name = "term"))
}

# The columns that a running modelsummary() spreads out by its `shape`, with "term" for `response`.
# It lines rows up by their names, which must then leave those out. It does not pass `shape` on to
# tidy(), so that is read from its own call.
modelsummary_groups <- function() {
  if (!isNamespaceLoaded("modelsummary")) {
    return(NULL)
  }
  for (frame in rev(seq_len(sys.nframe()))) {
    if (identical(sys.function(frame), modelsummary::get_estimates)) {
      return(sub("^response$", "term", sys.frame(frame)$shape[["group_name"]]))
    }
  }
}

rename_columns <- function(table, new) {
  old <- names(table)
  rlang::set_names(table, ifelse(old %in% names(new), new[old], old))
}

#' @rdname tidy.sdlp
#' @export
glance.sdlp <- function(x, horizons = NULL, ..., term = NULL, vcov = NULL, lag = NULL) {
  check_passed_on(list(...), names(formals(glance.sdlp)))
  x <- with_inference(x, table_vcov(rlang::enquo(vcov)), lag)
  tabulate_fits(x, term = term, function(fit) {
    result <- pick_horizons(fit, horizons)[[1]]
    row <- diagnostics_row(fit, result)
    # modelsummary prints every digit of a statistic that it does not know.
    long <- intersect(c("effective.periods", "first.stage.F", "weakest.F"), names(row))
    row[long] <- lapply(row[long], round, 1)
    vctrs::data_frame(
      row,
      select = fit$settings$select,
      vcov.type = covariance_label(fit, result),
      reference = reference_label(fit) %||% NA_character_
    )
  })
}

#' @export
tidy.sdlp_multi <- tidy.sdlp

#' @export
glance.sdlp_multi <- glance.sdlp

# With no `level` there are no intervals.
test_columns <- function(estimates, level) {
  c(
    estimates[c("estimate", "std.error")],
    list(statistic = t_statistics(estimates), p.value = p_values(estimates)),
    if (!is.null(level)) pointwise_columns(estimates, level)[c("conf.low", "conf.high")]
  )
}

# Table packages may pass on a matrix, which says nothing of the responses at other horizons.
table_vcov <- function(quosure) {
  vcov <- vcov_as_typed(quosure)
  if (is.matrix(vcov) || is.function(vcov)) {
    abort_sdlp(
      c(
        "{.arg vcov} must name a covariance, not give one.",
        i = "It takes what {.fn sdlp} and {.fn update} take, such as {.val jackknife}."
      ),
      "argument"
    )
  }
  vcov
}

# modelsummary hands each method its own arguments, and all of its user's.
check_passed_on <- function(dots, valid) {
  names <- rlang::names2(dots)
  # Too many names are within two letters of the shortest.
  near <- rowSums(utils::adist(names, setdiff(valid, c("x", "at", "..."))) <= 2) > 0
  refused <- near | !nzchar(names) | is_foreign_argument(names)
  do.call(check_no_dots, c(dots[refused], list(.valid = valid)), quote = TRUE)
}

# Arguments that change the numbers in fixest or in sdlp_irf(), and so must not be passed over.
is_foreign_argument <- function(names) {
  elsewhere <- c("cluster", "se", "ssc", names(formals(sdlp_irf)))
  names %in% setdiff(elsewhere, names(formals(tidy.sdlp)))
}

# The response at `at` or else at the typical points, with their names in `term` and their `states`.
named_estimates <- function(fit, result, model, at, quantiles) {
  typical <- typical_points(fit, each_bin = TRUE)
  chosen <- !is.null(at) && length(fit$states) > 0
  points <- if (chosen) asked_points(fit, at, quantiles) else typical$points
  subfit <- model_subfit(result, model)
  functional <- response_at(fit, points)
  names <- if (chosen) {
    warn_outside(fit, list(subfit), functional)
    point_names(fit, points, if (quantiles) asked_probabilities(fit, at))
  } else if (length(fit$states) > 0 && !is_continuous(fit)) {
    paste(state_names(fit)[1], "=", typical$names)
  } else {
    typical$names
  }
  c(
    list(term = names, states = decode_points(points, fit$states)),
    estimate_functional(subfit, functional, length(names))
  )
}

# "z = 1.5", or with `probabilities` "p90", which is the same in any sample.
point_names <- function(fit, points, probabilities) {
  one <- function(state, j) {
    if (is.null(probabilities) || state$kind == "categories") {
      return(paste(state$name, "=", decode_state(points[[j]], state)))
    }
    paste0(if (length(points) > 1) paste(state$name, "= "), "p", 100 * probabilities[[j]])
  }
  do.call(paste, c(Map(one, fit$states, seq_along(points)), sep = ", "))
}
