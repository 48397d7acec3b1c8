# Several fits: a list of them, with the *keys*, such as `outcome` and `sample`, that tell them
# apart. Those of a *comparison* come from different calls, which the key `fit` names.

new_multi <- function(fits, keys) {
  names(fits) <- apply(keys, 1, function(row) toString(row[!is.na(row)]))
  structure(fits, keys = keys, class = "sdlp_multi")
}

is_multi <- function(fit) {
  inherits(fit, "sdlp_multi")
}

is_comparison <- function(fit) {
  "fit" %in% names(attr(fit, "keys"))
}

# A plain list stands for the comparison of its fits.
as_fits <- function(fit) {
  if (rlang::is_bare_list(fit) && length(fit) > 0) new_comparison(fit) else fit
}

new_comparison <- function(fits) {
  titles <- rlang::names2(fits)
  titles[titles == ""] <- paste0("(", which(titles == ""), ")")
  if (anyDuplicated(titles)) {
    abort_sdlp("Two fits are named {.val {titles[anyDuplicated(titles)]}}.", "argument")
  }
  fits <- lapply(unname(fits), as_fits)
  keys <- stack_rows(seq_along(fits), function(j) {
    own <- attr(fits[[j]], "keys") %||% vctrs::data_frame(.size = 1)
    title <- if (is_comparison(fits[[j]])) paste0(titles[j], ": ", own[["fit"]]) else titles[j]
    vctrs::data_frame(fit = title, own[names(own) != "fit"])
  })
  new_multi(flatten(lapply(fits, each_fit)), keys)
}

# What a comparison was made from: for each name, a fit or several.
compared_fits <- function(fit) {
  keys <- attr(fit, "keys")
  lapply(split(seq_along(fit), factor(keys$fit, unique(keys$fit))), function(places) {
    own <- Filter(Negate(anyNA), vctrs::vec_slice(keys[names(keys) != "fit"], places))
    if (length(own) == 0) fit[[places]] else new_multi(unclass(fit)[places], own)
  })
}

# The fits, as a list.
each_fit <- function(fit) {
  fit <- as_fits(fit)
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
  fit <- as_fits(fit)
  fits <- over_fits(fit, change)
  if (is_multi(fit)) new_multi(fits, attr(fit, "keys")) else fits[[1]]
}

# A list of `make(fit)` for each fit. Samples differ in their horizons, categories and supports,
# so among several a complaint names its fit.
over_fits <- function(fit, make) {
  fit <- as_fits(fit)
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
  fit <- as_fits(fit)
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
