#' Refit with a new formula or new arguments
#'
#' @details
#' In each part of the new formula, `.` stands for what was there, and a part that is left out
#' stays as it is:
#'
#' * `log(.) ~ .` transforms the outcome.
#' * `. ~ . + w2 - w` adds a control and removes another.
#' * `. ~ . | . + region` adds a set of fixed effects.
#' * `. ~ . | 0` removes the fixed effects.
#' * `. ~ . | x ~ q` instruments the shock.
#' * `. ~ . | . ~ . + q2` adds an instrument.
#' * `. ~ . | . | 0` removes the instruments.
#' * `. ~ . + .[more]` and `. ~ . + csw(w2, w3)` use a macro and make several fits.
#'
#' Arguments keep the values that they had. The data are looked up again under the name that the
#' call gave them, so that new columns are found, with a note if the old ones have changed. If
#' that name gives no data set, the fit's own is used. With changed data, `weights`, `subset` or a
#' split that was a vector must be given again.
#'
#' @param object,x The result of [sdlp()].
#' @param formula. The changes to the formula.
#' @param ... For `update()`, named arguments of [sdlp()]; `NULL` restores a default. For
#'   `formula()`, must be empty.
#'
#' @return `update()` gives a new fit, and `formula()` the formula with all its parts. One sample
#'   of a split is refitted as that sample, but a selection such as `fit[1:2]` as the whole split.
#'   For the result of [sdlp_compare()], each fit is updated, and the formulas come as a list.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x, panel, horizons = 0:2, panel.id = ~ id + time)
#' update(fit, . ~ . + l(y) | id, vcov = "jackknife")
#' @importFrom stats update
#' @export
update.sdlp <- function(
  object,
  formula. = NULL, # nolint: object_name_linter. It is the name in stats.
  ...
) {
  typed <- rlang::enquos(...)
  names(typed) <- full_argument_names(rlang::names2(typed))
  caller <- parent.frame()
  if (is_comparison(object)) {
    return(new_comparison(lapply(compared_fits(object), update_fit, formula., typed, caller)))
  }
  update_fit(object, formula., typed, caller)
}

# For the fits of one call. The data are looked up in the `caller`.
update_fit <- function(object, new_formula, typed, caller) {
  fit <- each_fit(object)[[1]]
  changes <- Map(evaluate_change, typed, names(typed))
  # Either kind of split takes the place of the other.
  splits <- c("split", "fsplit")
  replaced <- c(names(changes), if (any(splits %in% names(Filter(length, changes)))) splits)
  replaced <- c(replaced, if ("cluster" %in% replaced) "vcov")
  arguments <- fit$arguments[setdiff(names(fit$arguments), replaced)]
  arguments <- Filter(Negate(is.null), c(arguments, changes))
  arguments$data <- changes$data %||% find_data(fit, caller)
  if (!is_own_data(fit, arguments$data)) {
    check_positions(fit, arguments$data, replaced)
  }
  formula <- formula(object)
  if (!is.null(new_formula)) {
    columns <- names(as_rows(arguments$data)$data$columns)
    formula <- update_formula(formula, plain_formula(new_formula, columns))
  }
  refit <- rlang::exec(sdlp, formula = formula, !!!arguments)

  call <- as.list(fit$call)
  call[c(replaced, if ("vcov" %in% replaced) "cluster")] <- list(NULL)
  call[c("formula", names(typed))] <- c(formula, lapply(typed, rlang::quo_get_expr))
  call <- without_values(as.call(Filter(Negate(is.null), call)))
  fits <- lapply(each_fit(refit), replace, "call", list(call))
  keys <- attr(refit, "keys")
  if (!is_multi(object) && !is.null(fit$sample) && !any(splits %in% names(changes))) {
    fits <- fits[keys$sample == fit$sample]
    keys <- keys[keys$sample == fit$sample, names(keys) != "sample", drop = FALSE]
    if (length(fits) == 0) {
      abort_sdlp("There is no fit for {.val {fit$sample}}.", "empty")
    }
  }
  if (length(keys) == 0) fits[[1]] else new_multi(fits, keys)
}

#' @export
update.sdlp_multi <- update.sdlp

#' @rdname update.sdlp
#' @importFrom stats formula
#' @export
formula.sdlp <- function(x, ...) {
  # as.formula() passes `env`, which is for objects whose formula has none.
  do.call(check_no_dots, c(list(...)[rlang::names2(list(...)) != "env"], list(.valid = "x")))
  if (is_comparison(x)) {
    return(lapply(compared_fits(x), formula))
  }
  fits <- unname(each_fit(x))
  formulas <- lapply(fits, `[[`, "formula")
  outcomes <- unique(lapply(formulas, function(formula) formula_parts(formula)$outcome))
  steps <- unique(lapply(formulas, function(formula) {
    formula_parts(formula)[c("regressors", "effects")]
  }))
  if (length(outcomes) == 1 && length(steps) == 1) {
    return(formulas[[1]])
  }
  whole <- if (length(steps) > 1) fits[[1]]$stepwise else formulas[[1]]
  outcome <- if (length(outcomes) > 1) as.call(c(quote(c), outcomes)) else outcomes[[1]]
  formula <- with_parts(whole, outcome = outcome)
  # Each fit has kept only the objects, and the entries of them, that its own formula names.
  objects <- Reduce(
    utils::modifyList,
    lapply(c(whole, formulas), function(formula) as.list(environment(formula), TRUE))
  )
  environment(formula) <- list2env(objects, parent = parent.env(environment(formula)))
  formula
}

#' @export
formula.sdlp_multi <- formula.sdlp

# Abbreviations are completed, or they would sit beside the fit's own argument.
full_argument_names <- function(names) {
  valid <- setdiff(names(formals(sdlp)), c("formula", "..."))
  full <- valid[pmatch(names, valid)]
  unknown <- rlang::rep_named(names[is.na(full)], list(NULL))
  do.call(check_no_dots, c(unknown, list(.valid = valid)))
  full
}

evaluate_change <- function(typed, arg) {
  if (arg %in% rows_arguments) {
    check_rows_argument(rlang::eval_tidy(typed), rlang::quo_get_expr(typed), arg)
  } else if (arg == "vcov") {
    vcov_as_typed(typed)
  } else {
    rlang::eval_tidy(typed)
  }
}

find_data <- function(fit, env) {
  # magrittr's pipe calls any data a dot.
  named <- !identical(fit$call$data, quote(.))
  found <- if (named) tryCatch(eval(fit$call$data, env), error = function(error) NULL)
  rows <- tryCatch(as_rows(found), sdlp_error = function(error) {
    if (inherits(error, "sdlp_error_source")) stop(error)
  })
  if (is.null(rows)) {
    return(fit_data(fit, NULL))
  }
  differs <- function() {
    changed <- changes_in_data(fit, rows$data)
    if (is.null(changed)) isFALSE(reproduces(fit, rows$given)) else length(changed) > 0
  }
  if (shows_notes(fit) && differs()) {
    raise_notes(new_note(
      c(
        "{.code {code_of(fit$call$data)}} has changed: the new fit uses the data that now have",
        "this name. To use others, give {.arg data}."
      ),
      "data"
    ))
  }
  rows$given
}
