#' State-dependent local projections
#'
#' @description
#' Estimates how the response to an aggregate shock \eqn{x_t} depends on a unit's state
#' \eqn{z_{it}}. For each horizon \eqn{h} the model is
#' \deqn{y_{i,t+h} = g_h(z_{it})\,x_t + \mathrm{controls} + \mathrm{fixed\ effects} + u_{i,t+h},}{
#'   y[i, t+h] = g_h(z[i, t]) x[t] + controls + fixed effects + u[i, t+h],}
#' where \eqn{i} is a unit (a firm, say) and \eqn{t} a period. The function \eqn{g_h} is the
#' *response*: the effect of a unit shock, `h` periods later, on a unit in a given state. It is a
#' cubic spline made of `J` basis functions, and the data choose `J`. Such a family of ever more
#' flexible curves is called a *sieve*. The defaults give the estimator and bands of David,
#' Giacomini, Jiao and Wang.
#'
#' For comparison, every fit also holds a linear interaction and a model with no state. Tables and
#' plots show them with their argument `model`. [sdlp-package] explains these and other words.
#'
#' A formula may have several `s(state):shock` terms, and `s(1):x` is the plain local projection.
#' What is written is what is regressed: nothing is lagged for you. Write `s(l(z)):x` for the
#' state of the period before the shock.
#'
#' @details
#' Each horizon is its own regression. A row stands for the date of the shock, and is used if the
#' right-hand side is observed then and the outcome `h` periods later.
#'
#' When a few large shocks carry the estimate, as with most real shocks, the default bands are too
#' narrow. A note then says so: use `vcov = "jackknife"`, which is what we recommend.
#' `vignette("troubleshooting")` explains every note and warning.
#'
#' @param formula `outcome ~ s(state):shock + controls | fixed effects | shock ~ instrument`; the
#'   last two parts are optional. See [sdlp-formula].
#' @param data A data frame of any kind, or a time series. It may be unbalanced, have gaps and be
#'   in any order. It may also come first, as in `data |> sdlp(formula)`. Or a panel that stays
#'   outside memory: the path of Parquet files, an Arrow dataset or a dbplyr table. See
#'   [sdlp-large].
#' @param horizons The numbers of periods from the shock to the outcome. Negative ones look before
#'   the shock, where there should be no response. A horizon that cannot be fitted is left out,
#'   with a warning.
#' @param panel.id The unit and the time, as `~ id + time`, `c("id", "time")` or `"id,time"`; or
#'   `~ time` for one series. If omitted it is found from the data. See [sdlp-panel].
#' @param time.step The length of one period, where the time variable does not show it: a number,
#'   `"year"`, `"quarter"`, `"month"`, `"week"`, `"day"` or `"consecutive"`.
#' @param outcome The left-hand side at horizon `h`:
#'   * `"level"`: `y[t+h]`;
#'   * `"change"`: `y[t+h] - y[t-1]`;
#'   * `"change_from_impact"`: `y[t+h] - y[t]`;
#'   * `"sum"`: `y[t] + ... + y[t+h]`, and for negative `h`, `y[t+h] + ... + y[t-1]`;
#'   * `"sum_change"`: the same sum, with `y[t-1]` taken from each of its terms.
#' @param select How `J` is chosen at each horizon: `"aic"`, `"gcv"`, `"bic"`,
#'   `"lasso"` or `"cv"` (leaving out one period at a time). The default is `"aic"`, or `"cv"`
#'   under the jackknife. See [sdlp-method].
#' @param vcov How standard errors are found:
#'   * `"hac"`: the paper's Driscoll-Kraay covariance, which allows any correlation between units
#'     and some between nearby periods. fixest's `"DK"` and `DK(4) ~ time` mean the same.
#'   * `"jackknife"`: leave out one period at a time. This is the package's own extension, whose
#'     bands are wider and cover better in simulations.
#'   * `~ time`: cluster by period, which is `"hac"` at lag 0.
#'   * `~ region`, `~ id + sector^time` or `"twoway"` (unit and period): cluster by up to four
#'     variables. A shock that all units share needs the period among them.
#'   * `jackknife ~ region`: leave out one cluster at a time. See [sdlp-clusters] for both.
#'
#'   Unlike fixest's, these have no small-sample factor. Tables and plots can take another `vcov`
#'   or `lag` after fitting.
#' @param lag How many periods apart errors may be correlated (the lag of the Bartlett weights): a
#'   whole number, or `"horizon"` for `abs(h)`. It does not add lags to the regression. Under
#'   `"hac"` the default is `floor(4 * (T / 100)^(2 / 9))`, with `T` the periods used. Under the
#'   jackknife it is `"horizon"`, or 0 if a control equals a lag of the outcome or of its
#'   difference and no shock is autocorrelated. Clusters take a lag if the period is among them,
#'   and their default is 0.
#' @param intermediate What to do with the later shocks, from `t + 1` to `t + h`: leave them in the
#'   error (`"none"`), control for each with its own spline in the state (`"controls"`), or
#'   subtract their effects as estimated at shorter horizons (`"recursive"`, this package's
#'   extension). The last two narrow the bands where the shock drives much of the outcome. Neither
#'   can be used with instruments.
#' @param reference `"mean"` or a value of the state: report the response minus its mean over the
#'   population, or minus its value at that state. By default nothing is subtracted. But time
#'   effects absorb whatever part of the response all states share, so that only such differences
#'   can be estimated, and the default is then `"mean"`. Nothing is subtracted from the scalar
#'   model. If the terms have different states, name those that you mean, as in `list(size = 0)`.
#' @param weights Regression weights: a formula such as `~ size`, or a vector. A row's weight is
#'   the one at the date of the shock.
#' @param subset The shock dates to use: a formula such as `~ year > 1990`, a logical vector or
#'   row numbers. Leads and lags still reach the other rows.
#' @param split,fsplit A variable, as a formula or a vector, with one fit for each of its values
#'   at the shock date; `~ a^b` crosses two. `fsplit` adds the full sample. A sample that cannot be
#'   fitted is left out, with a warning. As in fixest, `~ a %keep% c("x", "y")` and `%drop%` choose
#'   samples by label, by its start, or by a regular expression after `"@"`.
#' @param lean If `TRUE` the fit does not keep `data`. Functions that need the rows then take them
#'   as an argument. Otherwise the fit keeps `data` without copying them: if a data.table is later
#'   edited or reordered in place, those functions stop and say so.
#' @param nthreads The number of threads; 0 for all processors, or a fraction of them. The default
#'   is fixest's setting if fixest is loaded, and otherwise half the processors but at least two.
#'   Results do not depend on it.
#' @param notes Whether to print notes on the data and the fit. [summary()] shows them either way.
#' @param multiplier If `TRUE`, each instrumented shock is summed from `t` to `t + h`, as the
#'   outcome is by `outcome = "sum"` or `"sum_change"`. The response is then a cumulative
#'   multiplier.
#' @param cluster Variables to cluster by, as a formula or by name. As in fixest, it is another way
#'   to write `vcov = ~ region`. With `vcov = "jackknife"` it is the variable whose clusters are
#'   left out, one at a time.
#' @param common What the horizons share, so that their responses differ for no other reason. One or
#'   both of:
#'   * `"rows"`: only the shock dates that every horizon can use, as if `subset` had picked them.
#'   * `"J"`: for each term, the `J` whose criterion, summed over the horizons, is least. GCV and
#'     cross-validation are summed as the number of rows times their logarithm. Not with the lasso.
#' @param winsor A share such as `0.01`. At each horizon, values of the left-hand side beyond its
#'   quantiles at `winsor` and `1 - winsor` are set to those quantiles. They are [quantile()]'s
#'   default type 7, unweighted, over that horizon's rows before singletons are dropped. The fit
#'   then estimates the response of the winsorised outcome, and takes the bounds as given.
#' @param ... Must be empty.
#'
#' @return A fit of class `sdlp`. It is plain R data, and can be saved with [saveRDS()]. With
#'   several outcomes, a split or stepwise terms, a list of fits of class `sdlp_multi`, whose tables
#'   begin with the columns that tell them apart: `outcome`, `sample`, `fixef` or `rhs`.
#'
#' @seealso [sdlp_irf()] for the response and its bands, [plot.sdlp()], [sdlp_test()],
#'   [sdlp_contrast()], [sdlp_aggregate()], [sdlp_diagnostics()], and [sdlp-package] for limits
#'   and conditions.
#' @references David, J. M., Giacomini, R., Jiao, X. and Wang, W. (2026). Causal State-Dependent
#'   Local Projections. arXiv:2605.05404.
#' @examples
#' # Does an oil shock hit poor and rich countries alike? The state is last year's income.
#' fit <- sdlp(
#'   100 * log(gdp) ~ s(l(log(income))):oil + l(d(100 * log(gdp))) | country,
#'   oil_growth,
#'   horizons = 0:5, panel.id = ~ country + year, outcome = "change"
#' )
#' summary(fit)
#'
#' # Five years after a shock of 0.1, at two incomes
#' sdlp_irf(fit, at = log(c(0.1, 0.8)), horizons = 5, shock = 0.1)
#' @export
sdlp <- function(
  formula,
  data,
  horizons = 0:8,
  panel.id = NULL,
  time.step = NULL,
  outcome = "level",
  select = NULL,
  vcov = "hac",
  lag = NULL,
  intermediate = "none",
  reference = NULL,
  weights = NULL,
  subset = NULL,
  split = NULL,
  fsplit = NULL,
  lean = FALSE,
  nthreads = NULL,
  notes = getOption("sdlp.notes", getOption("fixest_notes", TRUE)),
  multiplier = FALSE,
  cluster = NULL,
  ...,
  common = NULL,
  winsor = 0
) {
  call <- match.call()
  check_no_dots(...)
  if (missing(formula) || missing(data)) {
    abort_sdlp("{.fn sdlp} needs a {.arg formula} and {.arg data}.", "argument")
  }
  # A pipe puts the data first.
  if (!inherits(formula, "formula") && inherits(data, "formula")) {
    list2env(list(formula = data, data = formula), environment())
    call[c("formula", "data")] <- call[c("data", "formula")]
  }
  for (arg in intersect(c(rows_arguments, "cluster"), names(call))) {
    check_rows_argument(get(arg), do.call(substitute, list(as.name(arg))), arg)
  }
  given <- setdiff(names(call)[-1], c("formula", "data", "cluster"))
  if (is.null(cluster)) {
    vcov <- vcov_as_typed(rlang::enquo(vcov))
  } else {
    vcov <- cluster_as_vcov(cluster, if (!missing(vcov)) vcov_as_typed(rlang::enquo(vcov)))
    given <- union(given, "vcov")
  }
  arguments <- Filter(Negate(is.null), mget(given))
  settings <- new_settings(
    horizons,
    outcome,
    select,
    vcov,
    lag,
    intermediate,
    multiplier,
    common,
    winsor
  )
  check_flag(lean)
  check_flag(notes)

  rows <- as_rows(data, nthreads)
  columns <- names(rows$data$columns)
  arguments$panel.id <- panel.id %||% fixest_panel_id(rows$data)
  formula <- plain_formula(formula, columns)
  steps <- expand_stepwise(formula)
  models <- lapply(steps$formulas, parse_formula, columns)
  rows <- open_panel(rows, models, row_inputs(arguments, settings), arguments, environment())
  settings <- resolve_vcov(settings, rows, columns)

  request <- new_request(call, formula, arguments, settings, rows, notes)
  request$show(rows$panel$notes)
  keys <- vctrs::vec_chop(steps$keys)
  collect_jobs(flatten(Map(fit_model, models, steps$formulas, keys, list(rows), list(request))))
}

# The jobs of one formula, for each outcome and sample. What they share is evaluated once.
fit_model <- function(model, formula, keys, rows, request) {
  inputs <- row_inputs(request$arguments, request$settings)
  evaluated <- evaluate_model(model, training_rows(rows, model, inputs), inputs)
  shared <- diagnose_model(model, formula, inputs, evaluated)
  request$show(shared)
  # The cache holds a number per row, and no further lag is needed.
  rm(list = ls(evaluated$rows$cache), envir = evaluated$rows$cache)

  run_jobs(model, list_samples(evaluated$split), keys, function(model, sample, job) {
    dates <- usable_rows(model, evaluated, sample)
    blueprint <- learn(model, evaluated, dates, request$settings)
    frame <- new_frame(blueprint, evaluated, dates)
    shards <- as_shards(frame, environment())
    findings <- diagnose(frame, shards, request$settings)
    request$show(findings, job)

    settings <- with_validation(request$settings, shards, rows$threads)
    output <- fit_shards(shards, settings, rows$threads)
    record <- request$record(formula, model, sample)
    fit <- new_sdlp(output, frame, shards, settings, record, c(rows$panel$notes, shared, findings))
    request$show(fit$notes[!fit$notes %in% c(rows$panel$notes, shared)], job)
    fit
  })
}
