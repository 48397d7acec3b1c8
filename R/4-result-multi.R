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

# The table that `make` gives for a fit, or for several their tables under their keys.
tabulate_fits <- function(fit, make) {
  if (!is_multi(fit)) {
    return(make(check_fit(fit)))
  }
  # Samples differ in their horizons, categories and supports, so a complaint names its fit.
  make_named <- function(fit, name) {
    withCallingHandlers(
      make(fit),
      sdlp_warning = name_warning(name),
      sdlp_error = function(error) stop(with_job(error, name))
    )
  }
  tables <- Map(make_named, each_fit(fit), names(fit))
  keys <- vctrs::vec_rep_each(attr(fit, "keys"), vapply(tables, nrow, 0L, USE.NAMES = FALSE))
  vctrs::vec_cbind(keys, stack_rows(tables, identity))
}

#' @export
`[.sdlp_multi` <- function(x, i) {
  places <- stats::setNames(seq_along(x), names(x))[i]
  if (length(places) == 0 || anyNA(places)) {
    abort_argument("i", "the places or names of some of the fits", i)
  }
  new_multi(unclass(x)[places], vctrs::vec_slice(attr(x, "keys"), unname(places)))
}
