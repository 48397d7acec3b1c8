# The index of a panel: which columns, or expressions in them, give the unit and the time.

# `unit` is a list of expressions whose combination is the unit, empty for one series.
new_index <- function(unit, time, env = baseenv()) {
  list(unit = unit, time = time, env = env)
}

named_index <- function(unit, time) {
  new_index(lapply(unit, as.name), as.name(time))
}

parse_panel_id <- function(panel_id, names = character()) {
  terms <- panel_id_terms(panel_id, names)
  if (!length(terms) %in% 1:2) {
    abort_sdlp(
      c(
        "{.arg panel.id} must give the unit and then the time, as in {.code ~ id + time},
         {.code c(\"id\", \"time\")} or {.code \"id,time\"}; or {.code ~ time} for one series.",
        i = if (length(terms) > 2) {
          "To combine columns, write {.code ~ firm^product + paste0(year, \"Q\", quarter)}."
        }
      ),
      "panel"
    )
  }
  unit <- if (length(terms) == 2) terms[[1]]
  time <- terms[[length(terms)]]
  # `~ id + year^quarter` would be a power, and `~ 4 * year + quarter` would make each year a unit.
  crossed <- rlang::is_call(time, c("^", ":", "*")) && all(vapply(as.list(time), is.name, NA))
  if (crossed || rlang::is_call(unit, "*")) {
    abort_sdlp(
      c(
        "{.code {code_of(if (crossed) time else unit)}} is not supported in {.arg panel.id}.",
        i = "Write a time in two columns as {.code paste0(year, \"Q\", quarter)} or
             {.code I(4 * year + quarter)}, and a unit in two as {.code firm^product}."
      ),
      "panel"
    )
  }
  parts <- if (length(terms) == 2) operands_of(unit, c("^", ":")) else list()
  new_index(parts, time, environment(panel_id) %||% baseenv())
}

panel_id_terms <- function(panel_id, names) {
  if (rlang::is_formula(panel_id, lhs = FALSE)) {
    return(operands_of(panel_id[[2]], "+"))
  }
  if (!is.character(panel_id) || anyNA(panel_id)) {
    return(NULL)
  }
  if (length(panel_id) == 1 && !panel_id %in% names) {
    panel_id <- trimws(strsplit(panel_id, ",", fixed = TRUE)[[1]])
  }
  if (all(nzchar(panel_id))) lapply(panel_id, as.name)
}

panel_id_code <- function(index) {
  unit <- paste(vapply(index$unit, code_of, character(1)), collapse = "^")
  paste0("panel.id = ~ ", unit, if (nzchar(unit)) " + ", code_of(index$time))
}

# The index whose time joins `year` and `part`, if `values` are quarters or months of the year.
within_year_index <- function(unit, year, part, values) {
  quarterly <- is_usual(name_of(part), quarter_names)
  if (!quarterly && !is_usual(name_of(part), month_names)) {
    return(NULL)
  }
  values <- as.character(unique(plain_column(values)))
  if (all(values %in% c(NA, if (quarterly) 1:4 else c(1:12, sprintf("%02d", 1:9))))) {
    new_index(unit, call("paste0", year, if (quarterly) "Q" else "M", part))
  }
}

# The index evaluated in the data: `unit` (a list of columns), `time`, and their names.
index_keys <- function(index, data) {
  keys <- list(
    index = index,
    unit = lapply(index$unit, key_column, data = data, env = index$env),
    time = key_column(index$time, data, index$env),
    unit_name = if (length(index$unit) > 0) {
      paste(vapply(index$unit, name_of, character(1)), collapse = "^")
    },
    time_name = name_of(index$time)
  )
  check_roles(keys)
  keys
}

unit_codes <- function(keys, n) {
  if (length(keys$unit) == 0) {
    return(rep(1L, n))
  }
  unit <- group_codes(keys$unit, blank_is_na = TRUE)
  if (count_codes(unit) == 0) {
    abort_sdlp("The unit variable {.var {keys$unit_name}} is missing in every row.", "panel")
  }
  unit
}

key_column <- function(expr, data, env) {
  names <- names(data$columns)
  check_unique_columns(data, all.vars(expr))
  if (is.name(expr) && !name_of(expr) %in% names) {
    abort_sdlp(
      c(
        "The panel variable {.var {name_of(expr)}} is not a column of {.arg data}.",
        suggest_name(name_of(expr), names) %||% c(i = "Name the columns in {.arg panel.id}.")
      ),
      "panel"
    )
  }
  column <- if (is.name(expr)) data$columns[[name_of(expr)]] else evaluate_key(expr, data, env)
  if (!is_key_column(column) || length(column) != data$n) {
    abort_sdlp(
      "The panel variable {.var {name_of(expr)}} must have one value per row of {.arg data}, not
       be {.obj_type_friendly {column}}.",
      "panel"
    )
  }
  column
}

# A name that several columns share is an error only where it is used.
check_unique_columns <- function(data, used) {
  names <- names(data$columns)
  repeated <- intersect(used, names[duplicated(names)])
  if (length(repeated) > 0) {
    abort_sdlp(
      c(
        "{.arg data} has more than one column named {.var {repeated[1]}}.",
        i = "Rename or drop all but one."
      ),
      c("data", "panel")
    )
  }
}

evaluate_key <- function(expr, data, env) {
  used <- data$columns[intersect(all.vars(expr), names(data$columns))]
  call <- bind_long_keys(expr, used, function(name) data$columns[[name]])
  used <- lapply(used, plain_column)
  column <- tryCatch(eval(call, used, env), error = function(error) {
    problem <- "Cannot compute {.code {name_of(expr)}} in {.arg panel.id}."
    abort_sdlp(problem, "panel", parent = error)
  })
  # paste() turns a missing value into text, which would make a unit or a time of blank rows.
  if (rlang::is_call(expr, c("paste", "paste0")) && length(column) == data$n) {
    for (part in Filter(is_key_column, used)) {
      column[is.na(part)] <- NA
    }
  }
  column
}

# Two mistakes that give a valid panel and the wrong leads.
check_roles <- function(keys) {
  if (length(keys$unit) != 1) {
    return(invisible())
  }
  unit <- keys$index$unit[[1]]
  time <- keys$index$time
  if (identical(unit, time)) {
    abort_sdlp("{.arg panel.id} names {.var {keys$time_name}} as both unit and time.", "panel")
  }
  meant <- if (is_usual(keys$unit_name, time_names) && is_usual(keys$time_name, unit_names)) {
    new_index(list(time), unit)
  } else if (is_usual(keys$unit_name, year_names)) {
    within_year_index(list(), unit, time, keys$time)
  }
  if (!is.null(meant)) {
    abort_sdlp(
      c(
        "{.arg panel.id} takes the unit first, and {.var {keys$unit_name}} looks like a time.",
        i = "Did you mean {.code {panel_id_code(meant)}}? If it is the unit, rename it."
      ),
      "panel"
    )
  }
}

# The names of the columns that give the unit and the time.
index_columns <- function(index) {
  unique(unlist(lapply(c(index$unit, index$time), all.vars)))
}

# The usual names of units and times, in order of preference; lower case and without punctuation.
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
