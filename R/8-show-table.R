#' A table of responses, ready for a paper
#'
#' States go down, with standard errors under the estimates and the sample beneath. Across go
#' either the horizons or the fits. The notes name the outcome, shock, controls, fixed effects,
#' instruments, weights, sample and kind of errors, and anything that was subtracted from the
#' response. It needs the modelsummary package.
#'
#' Stars and intervals are pointwise: each holds for one cell. For a statement about the whole
#' curve, add `tests`. A calibrated fit has a smallest p-value, which the notes give; stars for
#' levels that it cannot reach are left out of the legend.
#'
#' Variables are named as in [plots][plot.sdlp()]. Names, titles and notes are plain text, and are
#' escaped for LaTeX and HTML; with `escape = FALSE` they are written as they are. A LaTeX table
#' needs the packages that `?modelsummary::modelsummary` lists for the preamble.
#'
#' @inheritParams tidy.sdlp
#' @inheritParams sdlp_irf
#' @param fit The result of [sdlp()] or [sdlp_compare()], or a named list of fits.
#' @param horizons The horizons to show; all by default.
#' @param model One or more of `"sieve"` for the spline, `"linear"` for the linear interaction, and
#'   `"scalar"` for one response in all states.
#' @param term The terms to show, by position or label; the first by default.
#' @param vcov,lag Another covariance or lag than the fit's, as in [sdlp()].
#' @param conf_level The level of the intervals that `statistic = "conf.int"` shows.
#' @param ... Named arguments for `modelsummary::modelsummary()`, such as `output = "table.tex"`,
#'   `stars = TRUE`, `fmt = 2`, `title` or `notes`, which replaces the table's own.
#' @param quantiles If `TRUE`, `at` and `contrast` hold probabilities, which stand for those
#'   quantiles of the state in each fit's population.
#' @param columns What goes across. The default is `"fit"` for the result of [sdlp_compare()], and
#'   otherwise `"horizon"`.
#'   * `"horizon"`: each fit, sample, outcome, term and model gets a panel of rows.
#'   * `"fit"`: each of those gets a column, and each horizon a panel. Further rows show the fixed
#'     effects, and the controls that only some columns have.
#' @param contrast Two states, written as for `at`, for a row with the response at the first less
#'   that at the second; see [sdlp_contrast()]. With one state variable, a list of pairs gives
#'   several rows.
#' @param tests Hypotheses of [sdlp_test()], each for a row with the sieve's p-value. That of
#'   `"equal"` stands under the last of the samples or terms that it compares.
#'
#' @return What `modelsummary::modelsummary()` returns: by default a table that prints as text, or
#'   as HTML, LaTeX or Word in a document.
#' @examplesIf requireNamespace("modelsummary", quietly = TRUE)
#' panel <- sdlp_simulate(seed = 1)
#' fit <- sdlp(y ~ s(z, J = 4):x + l(y), panel, horizons = 0:2, panel.id = ~ id + time)
#' sdlp_table(fit, fmt = 2, output = "markdown")
#'
#' fits <- sdlp_compare(Base = fit, "Unit effects" = update(fit, . ~ . | id))
#' sdlp_table(
#'   fits, horizons = 1, at = c(0.1, 0.5, 0.9), quantiles = TRUE, contrast = c(0.9, 0.1),
#'   model = c("sieve", "linear"), tests = "linear", fmt = 2, output = "markdown"
#' )
#' @export
sdlp_table <- function(
  fit,
  horizons = NULL,
  shock = 1,
  model = "sieve",
  term = NULL,
  vcov = NULL,
  lag = NULL,
  conf_level = 0.95,
  ...,
  at = NULL,
  quantiles = FALSE,
  columns = NULL,
  contrast = NULL,
  tests = NULL
) {
  check_package(c("modelsummary", "tinytable"), "sdlp_table")
  given <- check_table_arguments(list(...), names(formals(sdlp_table)))
  columns <- columns %||% if (is_comparison(fit)) "fit" else "horizon"
  by_fit <- check_choice(columns, c("horizon", "fit")) == "fit"
  request <- list(
    horizons = horizons,
    shock = check_shock(shock),
    model = check_choice(model, model_names, several = TRUE),
    level = check_levels(conf_level, several = FALSE),
    at = at,
    quantiles = check_flag(quantiles),
    contrast = contrast,
    tests = if (!is.null(tests)) check_choice(tests, names(test_titles), several = TRUE),
    statistic = c(given, statistic = "std.error")[["statistic"]],
    by_fit = by_fit
  )
  fit <- with_inference(table_fits(fit), vcov_as_typed(rlang::enquo(vcov)), lag)
  views <- table_views(fit, term)
  request$shown <- sort(unique(unlist(lapply(views, function(view) {
    vapply(pick_horizons(view, horizons), `[[`, 0L, "horizon")
  }))))
  features <- if (by_fit) feature_rows(views)
  cells <- table_cells(views, table_tests(fit, term, request), features, request)
  defaults <- list(
    models = if (length(cells) == 1) cells[[1]] else cells,
    conf_level = conf_level,
    gof_map = text_rows(c(test_titles[request$tests], sample_titles, names(features))),
    notes = table_notes(views, request)
  )
  defaults$shape <- if (length(cells) > 1) "rbind"
  # Otherwise modelsummary takes a colon in a row's title for an interaction.
  defaults$coef_rename <- if (is.null(given[["coef_map"]])) identity
  given$stars <- reachable_stars(given[["stars"]], views)
  spans <- if (by_fit && length(views) > 1 && length(request$model) > 1) {
    list(titles = names(views), columns = unname(model_labels[request$model]))
  }
  ruled <- if (any(c("gof_map", "gof_omit", "add_rows") %in% names(given))) 0 else length(features)
  typeset_table(c(given, defaults[!names(defaults) %in% names(given)]), spans, ruled)
}

check_table_arguments <- function(given, valid) {
  if (!rlang::is_named2(given) || any(c("models", "shape") %in% names(given))) {
    abort_sdlp(
      "Further arguments must be named, and cannot be {.arg models} or {.arg shape}.",
      "argument"
    )
  }
  # modelsummary would pass over a misspelling of one of ours.
  own <- c("quantiles", "columns", "contrast", "tests")
  near <- rowSums(utils::adist(rlang::names2(given), own) <= 1) > 0
  foreign <- given[near | is_foreign_argument(rlang::names2(given))]
  do.call(check_no_dots, c(foreign, list(.valid = valid)), quote = TRUE)
  given
}

# In a table, a list's names are only titles, and may repeat.
table_fits <- function(fit) {
  if (!rlang::is_bare_list(fit) || length(fit) == 0) {
    return(fit)
  }
  if (length(fit) == 1 && is.null(names(fit))) {
    return(fit[[1]])
  }
  named <- nzchar(rlang::names2(fit))
  names(fit) <- replace(rlang::names2(fit), named, make.unique(rlang::names2(fit)[named], " "))
  as_fits(fit)
}

# Each view of the table, named by its title.
table_views <- function(fit, term = NULL) {
  views <- term_views(fit, term)
  if (!is_multi(views)) {
    return(rlang::set_names(list(views), ""))
  }
  keys <- attr(views, "keys")
  title <- function(j) {
    own <- Filter(Negate(is.na), keys[j, names(keys) != "fit", drop = FALSE])
    siblings <- if (is_comparison(views)) views[keys$fit == keys$fit[j]] else views
    words <- if (length(own) > 0) strip_labeller(siblings, wrapped = FALSE)(own)[[1]]
    words <- gsub("\n", ", ", gsub(":\n", ": ", words))
    paste(c(keys[["fit"]][j], words[nzchar(words)]), collapse = ": ")
  }
  stats::setNames(each_fit(views), make.unique(vapply(seq_along(views), title, ""), " "))
}

# The table's panels, each a list of its columns.
table_cells <- function(views, tests, features, request) {
  rows <- lapply(views, table_rows, request)
  # Side by side, one row holds the same percentile of every fit, whatever its values.
  agree <- !request$by_fit || length(unique(lapply(rows, `[[`, "titles"))) == 1
  lines <- expand.grid(model = request$model, view = seq_along(views), stringsAsFactors = FALSE)
  cells <- lapply(vctrs::vec_chop(lines), function(line) {
    own <- rows[[line$view]]
    titles <- make.unique(if (agree) own$titles else own$names, " ")
    columns <- lapply(request$shown, function(horizon) {
      column <- table_column(views[[line$view]], horizon, line$model, own$functionals, request)
      p <- tests[tests$view == line$view & tests$horizon == horizon & line$model == "sieve", ]
      column$tidy$term <- titles
      column$glance[test_titles[p$hypothesis]] <- as.list(format_p(p$p.value))
      if (horizon == max(request$shown)) {
        column$glance[names(features)] <- lapply(features, `[`, line$view)
      }
      column
    })
    stats::setNames(columns, paste("h =", request$shown))
  })
  models <- if (length(request$model) > 1) model_labels[lines$model]
  titles <- cbind(names(views)[lines$view], models)
  names(cells) <- apply(titles, 1, function(words) paste(words[nzchar(words)], collapse = ": "))
  if (!request$by_fit) {
    return(cells)
  }
  names(cells)[names(cells) == ""] <- model_labels[request$model[1]]
  lapply(rlang::set_names(names(cells[[1]])), function(horizon) lapply(cells, `[[`, horizon))
}

# Stars for the levels that a p-value can fall below. These are modelsummary's defaults.
reachable_stars <- function(stars, views) {
  smallest <- lapply(views, smallest_p)
  if (is.null(stars) || isFALSE(stars) || any(lengths(smallest) == 0)) {
    return(stars)
  }
  if (isTRUE(stars)) {
    stars <- c(`+` = 0.1, `*` = 0.05, `**` = 0.01, `***` = 0.001)
  }
  reached <- stars > min(unlist(smallest))
  if (any(reached)) stars[reached] else FALSE
}
