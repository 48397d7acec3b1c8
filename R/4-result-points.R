# *Points* are a list with one vector of codes for each state. These turn the user's states into
# points, and back. A term with no state has the one point `no_state`.

no_state <- list(NA_real_)

slice_points <- function(points, rows) {
  lapply(points, `[`, rows)
}

state_columns <- c("state", "state2", "state3")

points_table <- function(points) {
  vctrs::new_data_frame(rlang::set_names(points, state_columns[seq_along(points)]))
}

decode_points <- function(points, states) {
  points_table(if (length(states) == 0) points else Map(decode_state, points, states))
}

# The user's states as points. Several come as a data frame or list, named after the states, or
# `state`, `state2`, `state3`, or unnamed and in order.
encode_points <- function(at, states, arg = "at") {
  if (is.matrix(at)) {
    at <- stats::setNames(asplit(at, 2), colnames(at))
  }
  if (!is.list(at)) {
    at <- if (length(states) == 1) list(at) else as.list(at)
  }
  naming <- naming_of(states, names(at))
  if (!is.null(naming)) {
    at <- as.list(at)[naming]
  } else if (length(at) != length(states) || length(at) > 1 && !is.null(names(at))) {
    abort_no_column(states, arg)
  }
  if (length(unique(lengths(at))) != 1 || length(at[[1]]) == 0) {
    abort_sdlp(
      "{.arg {arg}} must have the same, non-zero number of values for each state.",
      "argument"
    )
  }
  unname(Map(encode_values, lapply(at, plain_column), states, arg))
}

# encode_points() for a view. Among several terms, states that are named serve only their own.
view_points <- function(fit, at, arg = "at", states = fit$states) {
  if (length(states) == 0) {
    return(no_state)
  }
  all_states <- flatten(lapply(fit$terms, `[[`, "states"))
  named <- any(names(at) %in% c(names_of(all_states), plain_names(all_states)))
  if (length(fit$terms) > 1 && named) {
    at <- as.list(at)
    if (is.null(naming_of(states, names(at)))) {
      abort_no_column(states, arg)
    }
  }
  encode_points(at, states, arg)
}

abort_no_column <- function(states, arg) {
  abort_sdlp(
    "{.arg {arg}} must have a column for each state: {.var {names_of(states)}}.",
    "argument"
  )
}

# The names among those `given` that stand for the `states`, in their order; or NULL.
naming_of <- function(states, given, by_column = TRUE) {
  namings <- list(
    names_of(states),
    if (by_column) state_columns[seq_along(states)],
    plain_names(states)
  )
  fits <- function(naming) length(naming) > 0 && all(naming %in% given) && !anyDuplicated(naming)
  Find(fits, namings)
}

# `z` for the state `l(z)`: a lag leaves the scale as it is.
plain_names <- function(states) {
  plain <- function(state) {
    if (is_special(state$expr, "l")) name_of(match_lag(state$expr)[["x"]]) else state$name
  }
  vapply(states, plain, "")
}

encode_values <- function(values, state, arg) {
  if (state$kind != "categories" && !is.numeric(values)) {
    abort_argument(arg, paste0("numeric values of `", state$name, "`"), values)
  }
  codes <- encode_state(values, state)
  if (state$kind == "categories" && anyNA(codes)) {
    check_choice(as.character(values[is.na(codes)][1]), as.character(state$values), arg = arg)
  }
  codes
}
