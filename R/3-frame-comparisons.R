# Comparisons by other packages' functions or the user's own, such as `%between%` and `%notin%`.
# They are handed times as strict_comparisons would compare them.

# `expr` with each such function in place of its name.
bind_comparisons <- function(expr, env) {
  names <- "^(%(not|n|!)?[_.]?(in|between)%|%ni%|%out%|between|is[.]element|match)$"
  if (!is.call(expr) || !any(grepl(names, setdiff(all.names(expr), "%in%")))) {
    return(expr)
  }
  name <- function_name(expr)
  if (name != "%in%" && grepl(names, name)) {
    compare <- called_function(expr, env)
    if (is.function(compare)) {
      expr[[1]] <- in_times(compare, name)
    }
  }
  if (name == "function") expr else map_arguments(expr, bind_comparisons, env)
}

in_times <- function(compare, name) {
  force(compare)
  function(...) {
    given <- list(...)
    times <- if (length(given) < 2) {
      NULL
    } else if (name == "between") {
      comparable_bounds(given)
    } else if (endsWith(name, "between%")) {
      comparable_times(given[[1]], given[[2]], ordering = TRUE)
    } else {
      comparable_members(given[[1]], given[[2]])
    }
    if (is.null(times)) compare(...) else do.call(compare, replace(given, seq_along(times), times))
  }
}

# The values and their two bounds.
comparable_bounds <- function(given) {
  if (length(given) > 2 && all(lengths(given[2:3]) == 1)) {
    times <- comparable_times(given[[1]], c(given[[2]], given[[3]]), ordering = TRUE)
    if (!is.null(times)) c(times[1], as.list(times[[2]]))
  }
}
