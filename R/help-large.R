#' Panels in Parquet files or a database
#'
#' `data` need not fit in memory. [sdlp()] reads such a *source* once, regroups it into temporary
#' files of whole units, and sums over those. Nothing is sampled: the knots, singletons, J,
#' estimates and errors are those of the same rows in memory, up to rounding.
#' `vignette("large", package = "sdlp")` has a cluster example and the measured costs.
#'
#' @section Sources:
#' | `data` | Needs |
#' |---|---|
#' | Paths of Parquet files or of folders, or a pattern such as `"rows/*.parquet"` | arrow, dplyr |
#' | An Arrow dataset, table, stream or dplyr query | arrow, dplyr |
#' | A table or query of dbplyr | DBI, dbplyr |
#'
#' The rows of an object are those of `dplyr::collect()`, with its engine's types, time zones and
#' partitions. The one difference is that whole numbers past 2^53 are not rounded: they are
#' `integer64`, or text if they pass 2^63.
#'
#' For a path, files other than Parquet are passed over, and so are names that start with `.` or
#' `_`. A column that a file lacks is missing in its rows. A folder such as `year=2001` gives a
#' column: numbers if each would be written so, logical for `true` and `false`, and otherwise text,
#' so that `06` stays `"06"`. To choose the types, pass an Arrow dataset with a `partitioning`.
#'
#' The rows may be partitioned any way and be in any order. Only the columns in use are read.
#' Parquet is read by whole row groups, so write those with about a million rows or fewer. A stream
#' can be read only once, so what reads the source again needs a new one as `data`. A DuckDB that
#' may not write files holds the columns in use in memory while they are read.
#'
#' `panel.id` must be given. `weights`, `subset` and a split must be formulas or names of columns.
#' Clusters must be named as they are in `panel.id`.
#'
#' @section Functions in the formula:
#' A function is never computed on part of the rows if that could change its value.
#' * Leads, lags, arithmetic, `factor()` and the common functions that go row by row work as usual.
#'   So does a function of your own that is one expression of those.
#' * `mean()`, `sd()`, `var()`, `sum()`, `min()`, `max()` and `scale()` are computed over all the
#'   rows, with one more pass each. In `weights`, `subset` and a split they are refused.
#' * `cut()`, `poly()`, `bs()`, `ns()`, and `s()` as a control, need their breaks, knots or
#'   `raw = TRUE` written out.
#' * Any other function, such as `median()`, `rank()` or `ave()`, is refused by name. Make it a
#'   column first.
#'
#' @section Fixed effects:
#' One set that names the unit, such as `firm` or `firm^decade`, may have any number of levels. The
#' others may have two million each, of which at most 3,000 may be linked to one another through
#' the units. `firm + sector^quarter` meets this if firms stay in their sector. A large
#' `worker + employer` is refused, since each step of its iteration would read the whole panel.
#'
#' @section Workers and temporary files:
#' The work goes to the workers of [future::plan()], if one is set, with one thread each unless
#' `nthreads` is given. The result does not depend on the plan. Every worker needs the same version
#' of sdlp, and must see the Parquet files and the temporary folder under the same paths. Give
#' [future::cluster()] the argument `gc = FALSE`, or it collects garbage after every task.
#'
#' * `options(sdlp.tempdir = )` names an existing folder for the temporary files, by default
#'   [tempdir()]. They hold your rows unencrypted, and are removed when the call ends, by an error
#'   or an interrupt too.
#' * `options(sdlp.piece_rows = )` sets the rows that a process handles at once, by default a
#'   million. Its memory grows with this.
#'
#' @section After fitting:
#' The fit keeps the source's paths or connection, and an exact hash of each column's values. It
#' keeps no rows and no estimated fixed effects. Tables, tests and plots of the response need
#' nothing more.
#'
#' [sdlp_aggregate()], [sdlp_placebo()], [sdlp_calibrate()], a change of `vcov` that needs a refit,
#' and the verdict of [summary()] on a fit without the jackknife read the source again. After
#' [readRDS()], pass a database table or an Arrow query again as `data`. Random signs are refused
#' if a state depends on the shock's sign, or one column on its signs in several periods.
#'
#' What gives a value for each row, such as [residuals()], [sdlp_projection()] or
#' [sdlp_fixest()], needs the rows as a data frame in `data`. So does a prediction of the outcome
#' from a model with fixed effects.
#'
#' @section What is judged on part of the rows:
#' Notes on odd values and on the spelling of labels look at one piece, and at the units that hold
#' each category and each extreme. So does the test of whether a control is a lag of the outcome,
#' which sets the jackknife's default `lag`. Repeated rows, the calendar and all counts use every
#' row.
#'
#' @section Errors:
#' None of these leaves a partial result.
#'
#' | Class | Cause |
#' |---|---|
#' | `sdlp_error_file` | A source or a temporary file cannot be read. `error$file` names it. |
#' | `sdlp_error_disk` | A temporary file cannot be written. |
#' | `sdlp_error_changed` | The source changed while it was read, or since the fit. |
#' | `sdlp_error_worker` | A worker was lost, or could not start. |
#' | `sdlp_error_unsupported` | The formula or the function needs the rows in memory. |
#'
#' @seealso [sdlp()], [sdlp-panel]
#' @examplesIf rlang::is_installed(c("arrow", "dplyr"))
#' folder <- tempfile()
#' arrow::write_dataset(sdlp_simulate(seed = 1), folder)
#' fit <- sdlp(y ~ s(z):x + l(y) | id, folder, horizons = 0:2, panel.id = ~ id + time)
#' sdlp_irf(fit, at = c(-1, 1), horizons = 0)
#' unlink(folder, recursive = TRUE)
#' @name sdlp-large
NULL
