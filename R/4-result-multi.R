# Several fits from one call: a list of fits, with the `outcome` and `sample` that tell them apart.

new_multi <- function(fits, keys) {
  names(fits) <- do.call(paste, c(unname(keys), sep = ", "))
  structure(fits, keys = keys, class = "sdlp_multi")
}

is_multi <- function(fit) {
  inherits(fit, "sdlp_multi")
}

# The fits of a call, as a list.
each_fit <- function(fit) {
  lapply(if (is_multi(fit)) unclass(fit) else list(fit), check_fit)
}

#' @export
`[.sdlp_multi` <- function(x, i) {
  places <- stats::setNames(seq_along(x), names(x))[i]
  if (length(places) == 0 || anyNA(places)) {
    abort_argument("i", "the positions or names of some of the fits", i)
  }
  new_multi(unclass(x)[places], vctrs::vec_slice(attr(x, "keys"), unname(places)))
}

# `change(fit)` for one fit, or for each of several.
map_fits <- function(fit, change) {
  fits <- over_fits(fit, change)
  if (is_multi(fit)) new_multi(fits, attr(fit, "keys")) else fits[[1]]
}

# A list of `make(fit)` for each fit. Samples differ in their horizons, categories and supports,
# so among several a complaint names its fit.
over_fits <- function(fit, make) {
  if (!is_multi(fit)) {
    return(list(make(check_fit(fit))))
  }
  make_named <- function(fit, name) {
    withCallingHandlers(
      make(fit),
      sdlp_warning = name_warning(name),
      sdlp_error = function(error) stop(with_job(error, name))
    )
  }
  Map(make_named, each_fit(fit), names(fit))
}

# The table that `make` gives for a fit, or for several their tables under their keys.
stack_fits <- function(fit, make) {
  tables <- over_fits(fit, make)
  if (!is_multi(fit)) {
    return(tables[[1]])
  }
  keys <- vctrs::vec_rep_each(attr(fit, "keys"), vapply(tables, nrow, 0L, USE.NAMES = FALSE))
  vctrs::vec_cbind(keys, stack_rows(with_common_states(tables), identity))
}

# One term's states may be numbers and another's categories. Only text holds both.
with_common_states <- function(tables) {
  for (column in intersect(state_columns, unlist(lapply(tables, names)))) {
    filled <- which(vapply(tables, function(table) !all(is.na(table[[column]])), NA))
    kinds <- vapply(tables[filled], function(table) class(table[[column]])[1], "")
    mixed <- length(unique(kinds)) > 1 && !all(kinds %in% c("numeric", "integer"))
    for (j in seq_along(tables)) {
      if (!j %in% filled && length(filled) > 0) {
        tables[[j]][[column]] <- vctrs::unspecified(nrow(tables[[j]]))
      } else if (mixed) {
        tables[[j]][[column]] <- as.character(tables[[j]][[column]])
      }
    }
  }
  tables
}
