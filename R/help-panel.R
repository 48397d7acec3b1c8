#' How sdlp() reads a panel
#'
#' The data may be unbalanced, have gaps and be in any order. If it can be read in more than one
#' way, [sdlp()] stops and says how to settle it. If something looks like a mistake, a note says
#' so. Your data is never changed.
#'
#' @section Finding the unit and the time:
#' The first of these that applies is used:
#' 1. `panel.id`: `~ id + time`, `c("id", "time")` or `"id,time"`, or `~ time` for one series. The
#'    formula may combine columns, as in `~ firm^product + paste0(year, "Q", quarter)`. Arithmetic
#'    goes inside `I()`, as in `~ firm + I(12 * year + month)`.
#' 2. The index of a `fixest::panel()`, a `plm::pdata.frame()`, a `collapse::findex_by()`, a
#'    tsibble or a time series. When plm is given no time it numbers each unit's rows; a column
#'    such as `year` is then used instead, with a note.
#' 3. The `panel.id` of `fixest::setFixest_estimation()`, if the data has those columns.
#' 4. A column with a usual name for a unit (`id`, `firm`, `gvkey`, `country`, ...) and one with a
#'    usual name for time (`time`, `year`, `date`, `quarter`, ...), if together they tell the rows
#'    apart. A note names them.
#' 5. Such a time column alone, for one series.
#'
#' The order of the rows is never taken for time. Two rows with the same unit and time are an
#' error, which shows the first few.
#'
#' @section Ways to write time:
#' | Kind | Examples |
#' |---|---|
#' | counts and years | `1, 2, 3`; `1990, 1995, 2000`; Stata's `%tq`, `%tm` and `%tw` |
#' | dates | `Date` or `POSIXct`, at the start or end of the period, in any time zone |
#' | other packages' times | zoo's `yearqtr` and `yearmon`; tsibble's `yearquarter` and the like |
#' | decimal years | `1990.25` |
#' | text | `"1990Q1"`, `"90Q1"`, `"1990-03"`, `"1990M03"`, `"Mar 1990"`, `"1990-03-31"` |
#' | fiscal years | `"FY1990"`, `"1975-76"`, `"1975/1976"` |
#' | codes | `19901` and `1990.1` (a quarter), `199003` and `9003` (a month), `19900331`, `"FY99"` |
#'
#' A note says how a code was read, since it could also be a plain number. Months may lack their
#' leading zero, as in `20019` before `200110`. Words that every label has are looked past, as in
#' `"X2001.Q1"` and `"1971 [YR1971]"`.
#'
#' Two spellings of one time, such as `"1990-03-31"` and `"1990-03-31 00:00:00"`, are the same
#' time, also as a fixed effect.
#'
#' What could be read in two ways is an error, unless `time.step` settles it:
#'
#' | Written as | Read if |
#' |---|---|
#' | `"03/04/2001"` | only one order of day and month gives dates, or dates one step apart |
#' | `201913`, `"2019-13"` | the step is `"week"`. Weeks are ISO's, unless week 53 says otherwise |
#' | `2019045` | the step is `"day"` |
#' | `32001`, `301`, `"Mar-01"` | the step is `"month"` or `"quarter"` |
#'
#' @section The length of a period:
#' Horizons and lags are counted in periods, and the printed fit says how long one is.
#' A period is the shortest step from one of a unit's rows to its next. That step must be common,
#' and every other step must be a multiple of it. A longer step is a gap, even if all units share
#' it. Leads and lags do not cross a gap, and the standard errors count it as time that passed.
#'
#' To set the period yourself, give `time.step`:
#'
#' | `time.step` | One period is |
#' |---|---|
#' | `"year"`, `"quarter"`, `"month"`, `"week"`, `"day"` | the calendar period a date falls in |
#' | a number | that many of the column's own units |
#' | `"consecutive"` | each distinct time in the data, as for business days |
#'
#' A note names the time column if gaps are frequent, long or regular, or if leads and lags lose
#' many rows. Another names a column that has values only every few periods, as quarterly data has
#' in a monthly file.
#'
#' Fiscal quarters often end a few days into the next calendar quarter, which then holds two of a
#' firm's rows. The error shows how to shift the dates.
#'
#' @section Comparing times:
#' In `subset` and in the formula, `<`, `<=`, `>`, `>=`, `==`, `!=` and `%in%` compare the panel's
#' time by the calendar, not by its spelling. So they do any column whose class says that it holds
#' times, such as a `Date`. If one side is a longer period, the other is placed in it:
#' `date <= 2005` keeps all of 2005, and `month == "1995Q1"` keeps three months. `between()`,
#' `%between%`, `%notin%` and `match()` follow the same rules, but the body of your own function
#' does not. Text is read in the time zone of the column, and `date >= 2008-09-15` as if the date
#' had quotes. To pick several values use `%in%`: `year == c(2008, 2009)` is an error.
#'
#' Beside decimal years, zoo's times and codes with a year of two digits, a year is a number:
#' `time <= 2005` then ends with the first period of 2005, and gets a note. For a whole year compare
#' with text, as in `time <= "2005Q4"`.
#'
#' Other columns of numbers or text are compared as R compares them. If they read as times, and the
#' calendar would give other rows, numbers get a note and putting text in order is an error.
#'
#' @section Numbers:
#' Integer, logical, `integer64`, one-column matrix and labelled columns are read as numbers.
#' Values that a Stata or SPSS file declares missing are `NA`. Other numbers that often stand for
#' a missing value, such as -999 or the year 9999, are used as they are. They get a note if they
#' lie far from the column's other values or are unusually frequent.
#'
#' An `integer64` past 2^53 stays exact where it is a label: as a unit, a fixed effect, a cluster or
#' a split, and in `factor()`, `i()`, `paste()`, `ave()`, leads, lags and comparisons. Other
#' functions get it rounded to a double. Write such a key in quotes: `id == "9007199254740993"`.
#'
#' Numbers that were read as text, because of a cell such as `"1,5"` or `"n/a"`, are an error.
#' Write `factor(code)` if they are categories.
#'
#' @section Labels:
#' Ids and groups may be numbers, text or factors. Different labels are different groups, so
#' `"01"` and `"1"` are two units. Blank text is missing as an id or a time, and a group elsewhere.
#' A note points out blank groups, and:
#' * labels that differ only by letter case, spaces, punctuation or Unicode form;
#' * numbers that differ only by rounding, such as `0.3` and `0.1 * 3`;
#' * labels such as `"Total"` or `"World"`, whose rows may add up the others;
#' * labels such as `"n/a"`.
#'
#' @section Dropped rows:
#' A row is dropped from the regression if it lacks an id or a time, if its weight is zero or
#' missing, or if any variable on the right-hand side is `NA`, `NaN` or infinite. If it has an id
#' and a time, it still supplies leads, lags and later outcomes to the unit's other rows. A note
#' counts the dropped rows, each under its first cause, and [summary()] adds those lost to lags.
#' A row whose `split` variable is missing is in the full sample only.
#'
#' Each horizon then uses the rows whose outcome is observed, except those that are alone in a
#' fixed effect's group. [sdlp_diagnostics()] counts what is left. `notes = FALSE` or
#' `options(sdlp.notes = FALSE)` silences the notes.
#'
#' @section Changing the data later:
#' A fit keeps its data without copying them. Ordinary R leaves the fit's version alone when you
#' change yours, but data.table's `:=`, `set()` and `setorder()` work in place. If they touch a
#' column that the fit used, functions that return to the rows stop and name it. Estimates and bands
#' are not affected. To be free to edit, fit on `data.table::copy(data)`.
#'
#' @seealso [sdlp()], and [sdlp-formula] for leads and lags.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' panel$quarter <- paste0(1990 + panel$time %/% 4, "Q", panel$time %% 4 + 1)
#' panel$y[panel$time == 10] <- NA
#' sdlp(y ~ s(z):x + l(y), panel, horizons = 0:2, panel.id = ~ id + quarter)
#' @name sdlp-panel
NULL
