#' Output, relative income and oil price shocks
#'
#' An unbalanced panel of 182 countries from 1950 to 2017, for asking whether rich and poor
#' countries respond differently to the same oil price shock.
#'
#' `gdp` is `rgdpna / pop` in the Penn World Table, and `income` is `cgdpe / pop` over its value for
#' the United States. Years in which a country lacks one of these are left out.
#'
#' `oil` is Stock and Watson's monthly series of oil price shocks, summed by year, less the mean of
#' those sums over 1950 to 2004. The monthly series records only rises in the price and is zero in
#' most months. Its mean is removed because a shock that is not centred lets `s(income):oil` stand
#' in for the effect of income itself. The series ends in 2004; the later years are kept because
#' they hold the outcomes of the last shocks.
#'
#' The data illustrate the method. Oil prices also move with world demand, so the responses need
#' not be those to a change in supply alone.
#'
#' @format A data frame with 9,985 rows, one for each country and year, and 6 columns:
#' \describe{
#'   \item{country}{The country's name.}
#'   \item{isocode}{Its three-letter ISO code.}
#'   \item{year}{The year.}
#'   \item{gdp}{Real GDP per head at constant 2011 national prices, in 2011 US dollars. Use it to
#'     compare years.}
#'   \item{income}{GDP per head at current purchasing power parities, relative to the United States
#'     in the same year (which is 1). Use it to compare countries.}
#'   \item{oil}{The oil price shock, common to all countries, as a proportion: 0.1 is a rise of
#'     about 10 percent. `NA` after 2004.}
#' }
#' @source
#' Penn World Table 9.1, \doi{10.15141/S50T0R}, as distributed in Achim Zeileis's R package pwt9.
#' Copyright University of Groningen and University of California, Davis; licensed under Creative
#' Commons Attribution 4.0 (CC BY 4.0), and changed as described above.
#'
#' `USMacroSWM` in Christian Kleiber and Achim Zeileis's R package AER (GPL-2 | GPL-3), from the
#' online complements to Stock and Watson (2007).
#' @references
#' Feenstra, R. C., Inklaar, R. and Timmer, M. P. (2015). The Next Generation of the Penn World
#' Table. *American Economic Review*, 105(10), 3150-3182.
#'
#' Stock, J. H. and Watson, M. W. (2007). *Introduction to Econometrics*, 2nd edition. Boston:
#' Addison Wesley.
#' @examples
#' us <- subset(oil_growth, isocode == "USA")
#' plot(oil ~ year, us, type = "h")
#'
#' quantile(oil_growth$income, c(0.05, 0.5, 0.95))
"oil_growth"

#' Employment in US states and oil price shocks
#'
#' A balanced monthly panel of the 50 US states and the District of Columbia from 1976 to 2007, for
#' asking whether an oil price shock costs more jobs where unemployment is already high. It has
#' many more periods than [oil_growth], and is the data of `vignette("recipes")`.
#'
#' The labour market series are seasonally adjusted. `oil` is Stock and Watson's monthly series of
#' oil price shocks, less its mean over 1976 to 2004. The original records only rises in the price
#' and is zero in most months, so here most months share one small negative value. Rises come in
#' runs, which makes the shock autocorrelated: control for its lags, as in `l(oil, 1:3)`. The three
#' national series end in 2004; the later years hold the outcomes of the last shocks.
#'
#' The data illustrate the method. Oil prices also move with world demand, and they reach
#' employment by other routes than consumer prices. So `oil` as an instrument for `inflation` shows
#' the syntax, and does not identify an effect of inflation.
#'
#' @format A data frame with 19,584 rows, one for each US state and month, and 8 columns:
#' \describe{
#'   \item{state}{The US state's name.}
#'   \item{month}{The month, as the date of its first day.}
#'   \item{employment}{The number of people employed.}
#'   \item{unemployment}{The unemployed, in percent of the labour force.}
#'   \item{participation}{The labour force, in percent of the civilian non-institutional population
#'     aged 16 and over.}
#'   \item{oil}{The oil price shock, as a proportion: 0.1 is a rise of about 10 percent.}
#'   \item{inflation}{The change in national consumer prices since the month before, in percent
#'     (100 times the change in the log).}
#'   \item{cycle}{The growth of national industrial production over the last 12 months, in percent
#'     (100 times the change in the log).}
#' }
#' The last three are common to all states, and `NA` after 2004.
#' @source
#' US Bureau of Labor Statistics, Local Area Unemployment Statistics (public domain), as distributed
#' in the R package laus (`jjchern/laus` on GitHub, CC0).
#'
#' `USMacroSWM` in Christian Kleiber and Achim Zeileis's R package AER (GPL-2 | GPL-3), from the
#' online complements to Stock and Watson (2007).
#' @references
#' Stock, J. H. and Watson, M. W. (2007). *Introduction to Econometrics*, 2nd edition. Boston:
#' Addison Wesley.
#' @examples
#' fit <- sdlp(
#'   100 * log(employment) ~ s(l(unemployment), J = 4):oil + l(unemployment) + l(oil, 1:3) | state,
#'   oil_states,
#'   horizons = c(6, 12, 24),
#'   panel.id = ~ state + month,
#'   outcome = "change",
#'   vcov = "jackknife"
#' )
#' plot(fit, shock = 0.1)
"oil_states"

#' Household energy use and the weather in US states
#'
#' A balanced monthly panel of the 48 contiguous US states from 1990 to 2018, for asking how the
#' effect of a warm month on energy use depends on how warm that month usually is. It is the example
#' of `vignette("sdlp")`.
#'
#' The state of the model is `normal`, and the unit is `us_state`. The shock `national` is common to
#' all units, as the paper's theory asks. `anomaly` differs between them, and its mean is 0.44, so
#' demean it before using it as a shock. Both are autocorrelated.
#'
#' We picked this example since its response is clearly not a line, after trying about 35
#' specifications on these data. Each of those that tested linearity on impact rejected it. Take the
#' p-values as an illustration, and not as those of a test that was planned.
#'
#' @format A data frame with 16,704 rows, one for each US state and month, and 8 columns. The last
#'   five have a `label` attribute, which plots and tables use.
#' \describe{
#'   \item{us_state}{The US state's name.}
#'   \item{month}{The month, as the date of its first day.}
#'   \item{season}{The month of the year, a factor.}
#'   \item{electricity}{Sales of electricity to households, in gigawatt hours. The figures for 2018
#'     are preliminary.}
#'   \item{gas}{Households' use of natural gas, in millions of cubic feet; 5 values are missing.}
#'   \item{normal}{The US state's mean temperature in that month of the year over the 30 years
#'     before, in degrees Celsius. It is known before the shock.}
#'   \item{anomaly}{The month's mean temperature less `normal`.}
#'   \item{national}{The unweighted mean of `anomaly` over the US states in that month, less its
#'     mean over all months.}
#' }
#' @source
#' Electricity: US Energy Information Administration, form 861M, through the repository
#' `aabdygaziev/flatiron-mod4-project` on GitHub. Gas: the same agency, through Rami Krispin's R
#' package USgas (MIT licence). Temperatures: the National Oceanic and Atmospheric Administration's
#' nClimDiv, through `washingtonpost/data-2C-beyond-the-limit-usa` on GitHub.
#'
#' Works of US federal agencies have no US copyright (17 U.S.C. 105). We took the figures from those
#' copies, and have not compared them with the agencies' own files.
#' @examples
#' fit <- sdlp(
#'   100 * log(electricity) ~ s(normal):national + s(l(normal)):l(national) | us_state^season,
#'   weather_energy,
#'   horizons = 0,
#'   panel.id = ~ us_state + month,
#'   outcome = "change",
#'   vcov = "jackknife"
#' )
#' plot(fit)
"weather_energy"
