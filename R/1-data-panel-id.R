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
  check_index_arithmetic(terms)
  new_index(
    unit = if (length(terms) == 2) operands_of(terms[[1]], c("^", ":")) else list(),
    time = terms[[length(terms)]],
    env = environment(panel_id) %||% baseenv()
  )
}

# `~ id + year^quarter` would be a power, and `~ 4 * year + quarter` would make each year a unit.
check_index_arithmetic <- function(terms) {
  time <- terms[[length(terms)]]
  crossed <- rlang::is_call(time, c("^", ":", "*")) && all(vapply(as.list(time), is.name, NA))
  if (crossed || length(terms) == 2 && rlang::is_call(terms[[1]], "*")) {
    abort_sdlp(
      c(
        "{.code {code_of(terms[[if (crossed) length(terms) else 1]])}} is not supported in
         {.arg panel.id}.",
        i = "Write a time in two columns as {.code paste0(year, \"Q\", quarter)} or
             {.code I(4 * year + quarter)}, and a unit in two as {.code firm^product}."
      ),
      "panel"
    )
  }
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
