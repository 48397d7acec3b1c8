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
  fit <- each_fit(object)[[1]]
  typed <- rlang::enquos(...)
  names(typed) <- full_argument_names(rlang::names2(typed))
  changes <- Map(evaluate_change, typed, names(typed))
  formula <- formula(object)
  if (!is.null(formula.)) {
    formula <- update_formula(formula, formula.)
  }
  # Either kind of split takes the place of the other.
  splits <- c("split", "fsplit")
  replaced <- c(names(changes), if (any(splits %in% names(Filter(length, changes)))) splits)
  arguments <- fit$arguments[setdiff(names(fit$arguments), replaced)]
  arguments <- Filter(Negate(is.null), c(arguments, changes))
  arguments$data <- changes$data %||% find_data(fit, parent.frame())
  if (!identical(arguments$data, fit$data)) {
    check_positions(fit, arguments$data, replaced)
  }
  refit <- rlang::exec(sdlp, formula = formula, !!!arguments)

  call <- as.list(fit$call)
  call[c("formula", names(typed))] <- c(formula, lapply(typed, rlang::quo_get_expr))
  call <- without_values(as.call(Filter(Negate(is.null), call)))
  fits <- lapply(each_fit(refit), replace, "call", list(call))
  keys <- attr(refit, "keys")
  if (!is_multi(object) && !is.null(fit$part) && !any(splits %in% names(changes))) {
    fits <- fits[keys$sample == fit$part]
    keys <- keys[keys$sample == fit$part, names(keys) != "sample", drop = FALSE]
    if (length(fits) == 0) {
      abort_sdlp("There is no fit for {.val {fit$part}}.", "empty")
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
  check_no_dots(...)
  formulas <- lapply(unname(each_fit(x)), `[[`, "formula")
  outcomes <- unique(lapply(formulas, function(formula) formula_parts(formula)$outcome))
  if (length(outcomes) == 1) {
    return(formulas[[1]])
  }
  formula <- with_outcome(formulas[[1]], as.call(c(quote(c), outcomes)))
  # Each fit has kept only the objects that its own outcome names.
  objects <- do.call(c, lapply(formulas, function(formula) as.list(environment(formula), TRUE)))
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
  found <- tryCatch(eval(fit$call$data, env), error = function(error) NULL)
  columns <- tryCatch(as_plain_data(found)$columns, sdlp_error = function(error) NULL)
  if (is.null(columns)) {
    return(fit_data(fit, NULL))
  }
  differs <- function() {
    if (is.null(fit$data)) {
      return(!reproduces(fit, found))
    }
    own <- as_plain_data(fit$data)$columns
    used <- intersect(all.vars(fit$formula), names(own))
    !identical(columns[used], own[used])
  }
  if (shows_notes(fit) && differs()) {
    note_sdlp(
      c(
        "{.code {key_code(fit$call$data)}} has changed: the new fit uses the data that now have",
        "this name. To use others, give {.arg data}."
      ),
      "data"
    )
  }
  found
}

# The formula ---------------------------------------------------------------------------------

update_formula <- function(formula, change) {
  if (!inherits(change, "formula")) {
    abort_argument("formula.", "a formula such as . ~ . + w", change)
  }
  old <- formula_parts(formula)
  new <- changed_parts(change)
  right <- update_sum(old$regressors, new$regressors) %||% 1
  check_removed(new$regressors, right)
  effects <- update_set(old$effects, new$effects, "fixed effects")
  instruments <- update_set(old$instruments, new$instruments, "instruments")
  if (!is.null(effects)) {
    right <- call("|", right, effects)
  }
  updated <- call("~", fill_dots(new$outcome, old$outcome), right)
  if (!is.null(instruments)) {
    model <- without_notes(parse_regressors(operands_of(right, "|")[[1]], environment(change)))
    updated[[3]] <- call("|", right, update_endogenous(old$endogenous, new$endogenous, model))
    updated <- call("~", updated, instruments)
  }
  # An object that the change names is the caller's; the others are as the fit kept them.
  kept <- as.list(environment(formula), all.names = TRUE)
  renewed <- Filter(function(name) exists(name, environment(change)), all.names(change))
  eval(updated, list2env(kept[setdiff(names(kept), renewed)], parent = environment(change)))
}

# A dot stands for the instrumented shocks that are still in the `model`, or else for its shocks.
update_endogenous <- function(old, new, model) {
  shocks <- model_shocks(model)
  kept <- if (!is.null(old)) bare_operands(old, "+")
  kept <- kept[is_among(kept, shocks)]
  if (length(kept) == 0 && "." %in% all.names(new)) {
    if (length(shocks) > 1) {
      abort_formula("Name the shocks to instrument, as in {.code . ~ . | x ~ q}.")
    }
    kept <- shocks
  }
  update_set(Reduce(function(a, b) call("+", a, b), kept), new, "instrumented shocks")
}

# The parts of a change, with a dot for each that is left out.
changed_parts <- function(change) {
  instrumented <- length(change) == 3 && rlang::is_call(change[[2]], "~")
  main <- if (instrumented) change[[2]] else change
  parts <- operands_of(main[[length(main)]], "|")
  dot <- quote(.)
  last <- list(endogenous = dot, instruments = dot)
  if (instrumented) {
    last <- list(endogenous = parts[[length(parts)]], instruments = change[[3]])
    parts <- parts[-length(parts)]
  } else if (length(parts) == 3 && c(parts[[3]]) %in% list(0, dot)) {
    last$instruments <- parts[[3]]
    parts <- parts[1:2]
  }
  if (!length(parts) %in% 1:2) {
    abort_formula(
      "The formula has the wrong number of parts.",
      i = "In full it is {.code . ~ . | . | . ~ .}."
    )
  }
  outcome <- if (length(main) == 3) main[[2]] else dot
  c(list(outcome = outcome, regressors = parts[[1]], effects = c(parts, dot)[[2]]), last)
}

fill_dots <- function(expr, value) {
  do.call(substitute, list(expr, list(. = value)))
}

# The terms of a sum, each named by its sign.
signed_terms <- function(expr) {
  if (!rlang::is_call(expr, c("+", "-"))) {
    return(if (!is.null(expr)) list(`+` = expr))
  }
  last <- stats::setNames(list(expr[[length(expr)]]), as.character(expr[[1]]))
  c(if (length(expr) == 3) signed_terms(expr[[2]]), last)
}

# Terms stay as they were written. update.formula() would reorder them, and read `w^2` as `w`.
update_sum <- function(old, new) {
  terms <- list()
  changes <- signed_terms(new)
  for (j in seq_along(changes)) {
    term <- changes[j]
    same <- names(terms) == "+" & vapply(terms, identical, NA, term[[1]])
    if (identical(term, list(`+` = quote(.)))) {
      terms <- c(terms, signed_terms(old))
    } else if (names(term) == "-" && any(same)) {
      terms <- terms[!same]
      # A product may still hold the term, which terms() then takes out.
      terms <- c(terms, if (any(vapply(terms, expands_to_terms, NA))) term)
    } else {
      term[[1]] <- fill_dots(term[[1]], if (is_variable(old)) old else call("(", old))
      terms <- c(terms, term)
    }
  }
  add <- function(sum, j) {
    if (is.null(sum) && names(terms)[j] == "+") {
      terms[[j]]
    } else {
      as.call(c(as.name(names(terms)[j]), sum, terms[[j]]))
    }
  }
  Reduce(add, seq_along(terms), NULL)
}

# terms() would pass over the removal of a variable that is spelt otherwise, or is not there.
check_removed <- function(change, updated) {
  removed <- function(expr) {
    terms <- signed_terms(expr)
    terms[names(terms) == "-"]
  }
  if (!any(vapply(signed_terms(updated), expands_to_terms, NA))) {
    for (term in Filter(is_variable, intersect(removed(change), removed(updated)))) {
      abort_formula("{.code {key_code(term)}} is not among the fit's terms, as they were written.")
    }
  }
}

expands_to_terms <- function(term) {
  rlang::is_call(term, c("*", "/", "(")) ||
    rlang::is_call(term, "^") && rlang::is_call(term[[2]], "(")
}

# Fixed effects or instruments; NULL for none.
update_set <- function(old, new, what) {
  updated <- update_sum(if (!identical(old, 0)) old, new)
  terms <- signed_terms(updated)
  for (term in terms[names(terms) == "-"]) {
    abort_formula("{.code {key_code(term)}} is not among the fit's {what}.")
  }
  if (!identical(updated, 0)) updated
}
