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
#' | `s(z):x` | a cubic spline in `z`, times `x`; the data choose its size `J` from 4 to 20 |
#' | `s(z, J = 4:30):x` | other sizes to choose from; one number fixes the size |
#' | `s(z, J = 2):x`, `s(z, J = 3):x` | a straight line or a parabola in `z` |
#' | `s(1):x` | one response for all states: the plain local projection |
#' | `s(z, knots = c(-1, 1)):x` | a spline whose pieces join at these values, not at quantiles |
#' | `s(z, bins = 10):x` | one response for each tenth of the population, ordered by `z` |
#' | `s(z1, z2):x` | a surface in two or three states, with `J` from 4 to 7 for each |
#'
#' `J` is the number of basis functions: 4 is one cubic, and each further one adds a knot.
#' `J`, `knots` and `bins` are constants, and cannot be columns of `data`.
#'
#' A factor, text or logical state gets one response per value. So does a number with at most 10
#' values, or at most 3 if `J` or `knots` is given, or at most `bins` if that is fewer than 10.
#'
#' Bins need no smoothness, so they check a curve and can show a jump. They are those of
#' `cut(z, quantile(z, 0:10 / 10), include.lowest = TRUE)` in the population: unweighted, the same
#' at every horizon, and fewer where quantiles tie. [sdlp_irf()], `tidy()` and `summary()`
#' report each bin at its median, and any other state gets its bin's response. The linear model is
#' still a line in `z` itself. Bins have no slope, peak or test of linearity. With several states,
#' each continuous one is binned.
#'
#' `x` and `z:x` are already part of `s(z):x`, and are not added again. The state's own effect on
#' the outcome is not: add `z` or `s(z)` as a control. A shock that is computed goes inside a
#' function or `I()`, as in `s(z):I(100 * x)`.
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
#' Terms on one shock add up. Each is reported with the others held at their mean over the rows, so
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
#' @section Other functions and objects:
#' Any other function sees whole columns of `data`, before `subset` or `split`, and knows nothing of
#' the panel. So `scale(w)` uses the mean of all rows. For a unit's mean write `ave(w, id)`.
#'
#' A function whose result changes with the order of the rows is an error: `cumsum(w)`, or another
#' package's lag or growth rate. One that keeps within units, such as `ave(w, id, FUN = cumsum)`, is
#' accepted if each unit's rows are in time order. plm's and collapse's functions do not see the
#' index of their frames here, so give them the unit: `collapse::W(w, id)`.
#'
#' A name is looked up in `data` first, also by `get()`, and then where the formula was written.
#' The fit keeps its own copy of an object that it found there.
#'
#' @section Controls:
#' Factors, interactions, `I()`, functions such as `log()` and `poly()`, and `- 1` work as in
#' [lm()]. As in fixest, `w^2` and `(w - l(w))^2` are squares. There is one difference from fixest,
#' and it gets a note: `(a + b)^2` is `a + b + a:b`, as in [lm()]. For the square write
#' `I((a + b)^2)`.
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
#' | Syntax | Meaning |
#' |---|---|
#' | `id + time` | an effect for each unit, and one for each period |
#' | `sector^time` | an effect for each sector in each period |
#' | `id[time]` | for each unit, an effect and a slope on `time` |
#' | `id[time, time^2]` | the same, with two slopes |
#' | `id[[time]]` | the slopes without the effects |
#'
#' Time effects absorb whatever part of the response is common to all states, and so do controls
#' such as `i(time)` or `sector:x`. Only differences between states can then be estimated, and the
#' fit reports the response minus its mean: see `reference` in [sdlp()].
#'
#' Effects may have any number of groups. Up to 200 varying slopes are control columns. More are
#' absorbed with the effects, in any number, if their groups lie within units and have an effect
#' too, as in `firm[time]`; that holds for one set of groups. Like effects, absorbed slopes have no
#' standard errors, the jackknife does not estimate them again, and under period effects only their
#' differences mean anything. For data in memory, [coef()] lists up to 2,000 of them. Slopes that
#' cannot be absorbed are refused past 2,000, or if rows times groups pass 250 million.
#'
#' @section Instruments:
#' `| x ~ q` or `| x ~ q1 + q2` estimates by two-stage least squares, with every basis function
#' times each instrument as the instruments. `J` is chosen on the reduced form, the regression of
#' the outcome on those products.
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
#' As in the Formula package, a `Formula::Formula()` with `y1 | y2` or `y1 + y2` on the left also
#' has two outcomes. In a plain formula `y1 + y2` is their sum.
#'
#' One of the stepwise functions may stand among the terms and controls, and one among the fixed
#' effects. Each fit uses the rows that its own variables allow. Tables tell the fits apart by the
#' columns `outcome`, `fixef` and `rhs`.
#'
#' @section Macros:
#' These need fixest to be installed, since `fixest::xpd()` expands them. The fit keeps the expanded
#' formula.
#'
#' | Syntax | Stands for |
#' |---|---|
#' | `.[controls]` | the columns named in the character vector `controls` |
#' | `w.[1:3]` | `w1 + w2 + w3` |
#' | `..controls` | what `fixest::setFixest_fml(..controls = ~ a + b)` defined |
#' | `..("^w")` | the columns whose names match this regular expression |
#'
#' As in fixest, several names are joined by `+` wherever they stand. So `l(.[controls])` is the lag
#' of their sum, and gets a warning. For a lag of each, make `lags <- paste0("l(", controls, ")")`
#' and write `.[lags]`.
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
#' | `(1 - recession):w` | `I(1 - recession):w` |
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
