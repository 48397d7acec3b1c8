#' The formula of sdlp()
#'
#' @description
#' ```
#' outcome ~ s(state):shock + controls | fixed effects | shock ~ instrument
#' ```
#' The outcome and at least one `s(state):shock` term are required. The language is fixest's, with
#' `s()` added. `s()`, `l()`, `f()`, `d()` and `i()` exist only inside the formula, and mean the
#' same whether or not fixest or mgcv is attached.
#'
#' Every variable is dated at the shock, and nothing is lagged for you: a state known before the
#' shock is usually `s(l(z))`. Only the outcome moves with the horizon.
#'
#' @section The response:
#' | Term | Meaning |
#' |---|---|
#' | `s(z):x` | a cubic spline in `z` times `x`, with 4 to 20 basis functions to choose from |
#' | `s(z, J = 4:30):x` | other candidates; one number fixes the size |
#' | `s(z, J = 2):x`, `s(z, J = 3):x` | a straight line or a parabola in `z` |
#' | `s(1):x` | one response for all states: the plain local projection |
#' | `s(z, knots = c(-1, 1)):x` | these interior knots, in place of quantiles |
#' | `s(z1, z2):x` | the tensor product of two or three states, with `J` (4 to 7) for each |
#'
#' A factor, text or logical state gets one response per value. So does a number with at most 10
#' values, or at most 3 if `J` or `knots` is given. `J` and `knots` are evaluated in the formula's
#' environment, not in `data`.
#'
#' `x` and `z:x` are already part of `s(z):x`, and are merged with it.
#'
#' @section Several terms:
#' Each `s(state):shock` is a *term*, with its own basis and its own `J`. The argument `term` of the
#' tables and plots picks one, by position or by label, and the first is the default.
#'
#' | Terms | Question |
#' |---|---|
#' | `s(leverage):x + s(size):x` | does leverage matter once size is allowed for? |
#' | `s(leverage):x + s(leverage):gdp` | is it the shock, or the business cycle? |
#' | `s(z):pmax(x, 0) + s(z):pmin(x, 0)` | do rises and falls in the shock differ? |
#'
#' Terms on one shock add up. Each is reported with the others held at their mean over the data, so
#' each averages to the mean response.
#'
#' A control `w:x` is not a term. With it, the reported response is the one at `w = 0`. To get the
#' response at the mean of `w`, write `s(w, J = 2):x`.
#'
#' @section Leads and lags:
#' | Term | Meaning |
#' |---|---|
#' | `l(y)`, `l(y, 2)` | `y` one and two periods earlier; also `l(y, lag = 2)` |
#' | `f(y)` | `y` one period later |
#' | `d(y)`, `d(y, 4)` | `y - l(y)` and `y - l(y, 4)` |
#' | `l(d(log(y)), 1:4)` | four controls; the functions nest |
#' | `l(y, fill = 0)` | 0 where the unit has no row in that period |
#'
#' They follow the calendar (see [sdlp-panel]), so they never bridge a gap or reach into another
#' unit. They see all of `data`, whatever `subset` or `split` picks.
#'
#' Other functions get bare columns, and know nothing of the panel. One whose result changes with
#' the order of the rows is an error: `cumsum(w)`, or another package's lag or growth rate. A
#' function that keeps within units, such as `ave(w, id, FUN = cumsum)`, is accepted if each unit's
#' rows are in time order.
#'
#' @section Controls:
#' Factors, interactions, `I()`, functions such as `log()` and `poly()`, and `- 1` work as in
#' [lm()]. As in fixest, `w^2` and `(w - l(w))^2` are squares. The power of a plain sum, `(a +
#' b)^2`, is `a + b + a:b` as in [lm()]; for its square write `I((a + b)^2)`.
#'
#' | Term | Meaning |
#' |---|---|
#' | `i(g)` | an indicator for each value of `g`, less the first if there is a constant |
#' | `i(g, w)` | a slope on `w` for each value of `g`, such as a trend by region |
#' | `i(g, i.h)` | an indicator for each pair of values |
#' | `i(g, ref = 2)`, `i(g, keep = 1:3)` | leave values out; `ref2` and `keep2` do so for `h` |
#' | `s(z)` | a spline control with 5 basis functions, or `J` |
#'
#' A control that is collinear with the response, the fixed effects or earlier controls is dropped,
#' with a note. Controls have fixest's names, except that a lag keeps `fill =` in its name.
#'
#' @section Fixed effects:
#' `| id + sector^time` gives one set for each unit and one for each sector and period.
#'
#' `id[time]` adds a slope on `time` for each `id`, and `id[[time]]` gives the slopes without the
#' effects. The slopes are estimated as controls, one for each group, so they count towards the
#' limit of 2,000 control columns and rows times groups may not pass 250 million (2 GB).
#'
#' Time effects take up whatever part of the response is common to all states, and so do controls
#' such as `i(time)` or `sector:x`. Only differences between states can then be estimated, and the
#' fit reports the response minus its mean: see `reference` in [sdlp()].
#'
#' @section Instruments:
#' `| x ~ q` or `| x ~ q1 + q2` estimates by two-stage least squares, with every basis function
#' times each instrument as the instruments. `J` is chosen on the reduced form.
#' [sdlp_diagnostics()] gives the first stage's F at each horizon, and the fit warns when it is
#' below 10.
#'
#' `| x1 + x2 ~ q1 + q2` instruments two shocks, each in all its terms. Only shocks can be
#' instrumented, so a control such as `w:x` is refused: write `s(w, J = 2):x`. For a cumulative
#' multiplier, see `multiplier` in [sdlp()].
#'
#' @section Several fits:
#' | Syntax | One fit for each of |
#' |---|---|
#' | `c(y1, y2) ~ ...` | the outcomes |
#' | `sw(a, b)` | `a`; `b` |
#' | `csw(a, b)` | `a`; `a + b` |
#' | `sw0(a, b)`, `csw0(a, b)` | the same, after a fit with neither |
#' | `mvsw(a, b)` | neither; `a`; `b`; `a + b` |
#'
#' One of these functions may stand among the terms and controls, and one among the fixed effects.
#' Each fit uses the rows that its own variables allow. Tables tell the fits apart by the columns
#' `outcome`, `fixef` and `rhs`.
#'
#' @section Macros:
#' If fixest is installed, `.[controls]`, `w.[1:3]`, `..macro` and `..("regex")` are expanded by
#' `fixest::xpd()`. The fit keeps the expanded formula.
#'
#' @section Not supported:
#' Each of these is an error that names it.
#'
#' | Syntax | Use instead |
#' |---|---|
#' | `lag()`, `lead()`, `diff()`, `shift()` | `l()`, `f()`, `d()` |
#' | `te()`, `ti()`, `s(z, k = 6)` | `s(z1, z2)`, `s(z, J = 6)` |
#' | `.` for all other columns | the controls written out |
#' | `w - l(w)` as a control | `I(w - l(w))` or `d(w)` |
#' | `bin` in `i()`, `sunab()`, `offset()` | a column made beforehand |
#'
#' @seealso [sdlp()], and [sdlp-panel] for the data.
#' @examples
#' panel <- sdlp_simulate(seed = 1)
#' panel$group <- panel$id %% 3
#' fit <- sdlp(
#'   y ~ s(z, J = 5):x + s(z) + l(y, 1:2) + i(group, time) | id,
#'   panel,
#'   horizons = 0:1, panel.id = ~ id + time
#' )
#' coef(fit)
#' @name sdlp-formula
NULL
