# Keeping the caller's frame and data out of the formulas and the call that a fit stores.

# A formula whose environment holds only the objects that it names. A fit then neither drags its
# caller's frame into a saved file nor changes when those objects do.
detach_formula <- function(formula, columns, seen = rlang::env()) {
  if (inherits(formula, "formula")) {
    environment(formula) <- named_objects(formula, environment(formula), columns, seen)
  }
  formula
}

# An environment with the objects that `expr` finds in `from`. A name among the `columns` can
# also be a setting, as in `l(y, 1:k)`, so a short vector of that name is kept.
named_objects <- function(expr, from, columns, seen, bound = NULL) {
  env <- new.env(parent = topenv(from))
  variables <- setdiff(all.vars(expr), bound)
  specials <- if (inherits(expr, "formula")) c(lag_functions, stepwise_functions, "s", "i")
  for (name in union(variables, setdiff(called_functions(expr), c(specials, bound)))) {
    value <- own_object(name, from, if (name %in% variables) "any" else "function")
    setting <- is.atomic(value) && length(value) <= limits$basis_per_state
    if (!is.null(value) && (setting || !name %in% columns)) {
      env[[name]] <- copy_object(detach_function(value, seen), entries_read(expr, name), seen)
    }
  }
  env
}

# NULL for what any process would find from the top of `from`, and for a missing argument.
own_object <- function(name, from, mode) {
  value <- tryCatch(get0(name, from, mode = mode), error = function(error) NULL)
  homes <- c(baseenv(), if (isNamespace(topenv(from))) topenv(from))
  at_home <- function(home) identical(value, get0(name, home, inherits = FALSE))
  if (!any(vapply(homes, at_home, NA))) value
}

# The entries that `expr` takes from the object `name` with `$`; NULL if it has any other use.
entries_read <- function(expr, name) {
  takes <- function(call) rlang::is_call(call, "$") && identical(call[[2]], as.name(name))
  calls <- Filter(takes, calls_in(expr))
  if (length(calls) == sum(all.names(expr) == name)) {
    unique(vapply(calls, function(call) as.character(call[[3]]), ""))
  }
}

# An object may share its memory with a data.table, which is edited and reordered in place. Where
# only some of its `entries` are read, only those are copied.
copy_object <- function(value, entries, seen) {
  if (!is.atomic(value) && !is.list(value) && !is.environment(value)) {
    return(value)
  }
  key <- rlang::hash(list(rlang::obj_address(value), entries))
  if (is.null(seen[[key]])) {
    entry <- function(name) do.call(`$`, list(value, name))
    read <- if (!is.atomic(value)) lapply(rlang::set_names(as.character(entries)), entry)
    seen[[key]] <- rlang::duplicate(if (length(read) > 0) read else value)
  }
  seen[[key]]
}

# The user's function holds on to the frame in which it was made, so it is detached in turn. The
# functions `seen` so far keep one that calls itself from being followed for ever.
detach_function <- function(value, seen) {
  if (!rlang::is_closure(value) || isS4(value) || isNamespace(environment(value))) {
    return(value)
  }
  key <- rlang::obj_address(value)
  if (is.null(seen[[key]])) {
    from <- environment(value)
    detached <- utils::removeSource(value)
    environment(detached) <- new.env(parent = topenv(from))
    seen[[key]] <- detached
    code <- as.call(c(quote(list), formals(value), body(value)))
    objects <- as.list(named_objects(code, from, NULL, seen, names(formals(value))), TRUE)
    list2env(objects, environment(detached))
  }
  seen[[key]]
}

# do.call() puts whole objects into the call, where a lean fit would keep them.
without_values <- function(call) {
  call[[1]] <- if (is.function(call[[1]])) quote(sdlp) else call[[1]]
  for (arg in names(call)[-1]) {
    value <- call[[arg]]
    if (inherits(value, "formula")) {
      attributes(call[[arg]]) <- NULL
    } else if (!is.language(value) && (is.list(value) || length(value) > 20)) {
      call[[arg]] <- as.name(arg)
    }
  }
  call
}
