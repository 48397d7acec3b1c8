# One term at a time.
#
# A *view*, of class `sdlp_view`, is a fit with one term in `focus`. That term's `states`,
# `population`, `reference` and `shock` checks stand at its top, and each result likewise holds the
# term's `margins`, `centres` and so on. Tables and plots are written for views, so for one term.

term_view <- function(fit, term = NULL) {
  fit <- check_fit(fit)
  focus <- pick_terms(fit, term)
  if (length(focus) > 1) {
    abort_argument("term", "one term", term)
  }
  own <- fit$terms[[focus]]
  fit[c("focus", "states", "population", "reference", "shock")] <-
    list(focus, own$states, own$population, own$reference, own$checks)
  fit$labels[c("shock", "shock_expr")] <- own[c("shock_name", "shock_expr")]
  fit$horizons <- lapply(fit$horizons, result_view, focus, fit$inference)
  structure(fit, class = union("sdlp_view", class(fit)))
}

# A fit that was `changed`, as a view again if the `old` one was.
view_as <- function(changed, old) {
  if (inherits(old, "sdlp_view")) term_view(changed, old$focus) else changed
}

result_view <- function(result, focus, inference) {
  own <- c(result$terms[[focus]], list(focus = focus, inference = inference))
  replace(result, names(own), own)
}

each_view <- function(fit) {
  lapply(seq_along(fit$terms), term_view, fit = fit)
}

# One view, or several as an `sdlp_multi`. Several terms add the key `term`.
term_views <- function(fit, term = NULL) {
  fit <- as_fits(fit)
  views <- over_fits(fit, function(fit) lapply(pick_terms(fit, term), term_view, fit = fit))
  counts <- lengths(views, use.names = FALSE)
  views <- flatten(views)
  keys <- attr(fit, "keys")
  if (all(counts == 1)) {
    return(if (is_multi(fit)) new_multi(views, keys) else views[[1]])
  }
  keys <- if (is_multi(fit)) vctrs::vec_rep_each(keys[names(keys) != "term"], counts)
  new_multi(views, vctrs::vec_cbind(keys, term = vapply(views, view_label, "")))
}

# The tables that `make` gives for each fit's view of each `term`, under their keys.
tabulate_fits <- function(fit, make, term = NULL) {
  stack_fits(term_views(fit, term), make)
}

term_labels <- function(fit) {
  vapply(fit$terms, `[[`, "", "label")
}

view_label <- function(fit) {
  fit$terms[[fit$focus]]$label
}

# The positions of the terms asked for. The default is the one in focus, or else the first.
pick_terms <- function(fit, term) {
  if (is.null(term)) {
    return(fit$focus %||% 1L)
  }
  labels <- term_labels(fit)
  if (is.character(term) && length(term) > 0 && !anyNA(term)) {
    squeezed <- function(text) gsub(" ", "", text, fixed = TRUE)
    places <- match(term, labels)
    places[is.na(places)] <- match(squeezed(term[is.na(places)]), squeezed(labels))
    if (anyNA(places)) {
      check_choice(term[is.na(places)], labels, several = TRUE, arg = "term")
    }
    return(unique(places))
  }
  if (!is_whole(term) || !all(term %in% seq_along(labels))) {
    expected <- paste("the positions or labels of the fit's terms,", toString(quote_text(labels)))
    abort_argument("term", expected, term)
  }
  unique(as.integer(term))
}

# The positions of the terms on the same shock as the one in focus, itself included.
sibling_terms <- function(fit) {
  shocks <- shock_keys(fit$terms)
  which(shocks == shocks[fit$focus])
}

# What tells shocks, or states, apart. Their names do not: a column may be named `l(x)`.
shock_keys <- function(terms) {
  vapply(terms, function(term) code_of(term$shock_expr), "")
}

state_keys <- function(states) {
  vapply(states, function(state) code_of(state$expr), "")
}

is_instrumented <- function(fit) {
  fit$terms[[fit$focus]]$instrumented
}

# Whether the shock of the term in focus is summed up to the horizon.
is_multiplier <- function(fit) {
  isTRUE(fit$settings$multiplier) && is_instrumented(fit)
}

state_names <- function(fit) {
  names_of(fit$states)
}

# Whether the level of the term in focus, or else of the first, is absorbed at some horizon.
is_absorbed <- function(fit) {
  any(vapply(fit$horizons, function(result) result$terms[[fit$focus %||% 1L]]$absorbed, NA))
}

# The positions of the discrete states whose values each have their own level absorbed.
regime_states <- function(results) {
  sort(unique(unlist(lapply(results, `[[`, "regimes"))))
}

# The largest candidate J of a view. Under the jackknife the core may have added to those given.
largest_tried <- function(fit) {
  tried <- lapply(fit$horizons, function(result) result$profile$requested)
  max(fit$terms[[fit$focus]]$J, if (fit$settings$select != "lasso") unlist(tried))
}

check_has_state <- function(fit, wanted) {
  if (length(fit$states) == 0) {
    abort_sdlp("{.code {view_label(fit)}} has no state, so it has no {wanted}.", "unsupported")
  }
}
