# Telling whether a term's state is made from its own shock.

# With the shock in its own state, the outcome moves by g + g' x for a unit of the shock, not by g.
warn_shock_as_state <- function(fit, frame) {
  term <- frame$terms[[fit$focus]]
  columns <- as.character(frame$blueprint$variables[[code_of(term$shock_expr)]]$columns)
  shock <- dated_columns(term$shock_expr, columns)
  latest <- vctrs::vec_slice(shock, shock$shift == max(shock$shift, -Inf))
  rows <- which(frame$usable)
  rows <- rows[unique(round(seq(1, length(rows), length.out = 2000)))]
  from_shock <- function(state, values) {
    nrow(latest) > 0 &&
      all(vctrs::vec_in(latest, dated_columns(state$expr, columns))) ||
      is_ordered_by(values[rows], term$shock[rows]) ||
      is_ordered_by(values[rows], abs(term$shock[rows]))
  }
  for (state in fit$states[as.logical(Map(from_shock, term$states, term$points))]) {
    warn_sdlp(
      c(
        "The state {.var {state$name}} is made from the shock {.var {term$shock_name}} of the same
         date, so the curve is not the marginal effect.",
        i = "It is the change in the outcome over the shock's whole size. Use a state that is known
             before the shock, or a term for each sign or size, such as
             {.code s(z):pmax(x, 0) + s(z):pmin(x, 0)}."
      ),
      "state"
    )
  }
}

# Each `column` among `columns` that `expr` reads, and the `shift` of the dates at which it does.
dated_columns <- function(expr, columns, shift = 0) {
  dated <- split_date(expr, shift)
  expr <- dated$expr
  inner <- if (is_special(expr, "d")) {
    list(match_lag(expr)[["x"]], as.call(c(quote(l), as.list(expr)[-1])))
  } else if (is.call(expr) && !is_special(expr, lag_functions)) {
    Filter(function(part) any(all.vars(part) %in% columns), unname(as.list(expr)[-1]))
  }
  own <- vctrs::data_frame(column = intersect(columns, name_of(expr)), shift = dated$shift)
  vctrs::vec_rbind(own, !!!lapply(inner, dated_columns, columns, dated$shift))
}

# Whether `values` vary, and only rise or only fall with `x`. With few of `x` that could be chance.
is_ordered_by <- function(values, x) {
  steps <- diff(values[order(x)])
  tied <- diff(sort(x)) == 0
  sum(!tied) >= 20 && all(steps[tied] == 0) && xor(any(steps > 0), any(steps < 0))
}
