# Time as numbers: counts, years, codes such as 19901, and decimal years.

number_clock <- function(x, name, step) {
  if (max(abs(x)) > 2^53) {
    abort_sdlp(
      c(
        "The time variable {.var {name}} has values too large to count exactly, such as
         {format(x[which.max(abs(x))])}.",
        i = "Convert it to dates, or to a count of periods."
      ),
      "time"
    )
  }
  # Arithmetic such as 0.1 * 30 leaves whole numbers slightly off.
  if (any(abs(x - round(x)) > 1e-9)) {
    check_not_flawed_code(x, name, step)
    return(decimal_clock(x, name, step))
  }
  x <- round(x)
  clock <- short_code_clock(x, name, step)
  if (!is.null(clock)) {
    return(clock)
  }
  if (all(is_year(x))) {
    return(year_clock(x))
  }
  clock <- code_clock(x, name, step)
  if (is.null(clock)) {
    check_not_flawed_code(x, name, step)
  }
  clock %||% new_clock(x, "count")
}
