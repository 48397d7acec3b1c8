# The names that columns of units and of times usually have.

# In order of preference; lower case and without punctuation.
unit_stems <- c(
  c("id", "unit", "firm", "gvkey", "permno", "permco", "cusip", "cik", "isin", "ticker"),
  c("company", "bank", "plant", "country", "iso", "iso2", "iso3", "iso2c", "iso3c", "ifs", "ccode"),
  c("household", "hh", "individual", "person", "pid", "entity", "panel"),
  c("county", "fips", "city", "region", "province", "state", "industry", "sector", "i")
)
unit_names <- c(unit_stems, outer(unit_stems, c("id", "code", "name"), paste0))
year_names <- c("year", "yr", "fyear", "fyearq")
quarter_names <- c("quarter", "qtr", "q", "fqtr")
month_names <- c("month", "mon", "m")
time_names <- c(
  c("time", "t", "period", "date", "dateq", "datem", "qdate", "mdate", "yq", "ym"),
  c("yearqtr", "yearquarter", "yearmon", "yearmonth", "yyyyq", "yyyymm", "yyyymmdd"),
  c("datacqtr", "datadate", "quarterend", "monthend", "yearend", "periodend"),
  c("timeperiod", "timeid", "observationdate", "datetime", "timestamp"),
  c("quarter", "qtr", "month", "week", "day", "wave"),
  year_names
)

name_rank <- function(names, usual) {
  match(gsub("[^a-z0-9]", "", tolower(as_ascii(names))), usual)
}

is_usual <- function(names, usual) {
  !is.na(name_rank(names, usual))
}
