# *Points* are a list with one vector of codes for each state. These turn the user's states into
# points, and back.

slice_points <- function(points, rows) {
  lapply(points, `[`, rows)
}

state_columns <- c("state", "state2", "state3")

points_table <- function(points) {
  vctrs::new_data_frame(rlang::set_names(points, state_columns[seq_along(points)]))
}

decode_points <- function(points, states) {
  points_table(Map(decode_state, points, states))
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
  wanted <- names_of(states)
  plain <- vapply(wanted, plain_name, "")
  namings <- Filter(
    function(naming) all(naming %in% names(at)) && !anyDuplicated(naming),
    list(wanted, state_columns[seq_along(states)], plain)
  )
  if (length(namings) > 0) {
    at <- as.list(at)[namings[[1]]]
  } else if (length(at) != length(states) || length(at) > 1 && !is.null(names(at))) {
    abort_sdlp("{.arg {arg}} must have a column for each state: {.var {wanted}}.", "argument")
  }
  if (length(unique(lengths(at))) != 1 || length(at[[1]]) == 0) {
    abort_sdlp(
      "{.arg {arg}} must have the same, non-zero number of values for each state.",
      "argument"
    )
  }
  unname(Map(encode_values, lapply(at, plain_column), states, arg))
}

# `z` for the state `l(z)`: a lag leaves the scale as it is.
plain_name <- function(name) {
  expr <- tryCatch(str2lang(name), error = function(error) NULL)
  if (is_special(expr, "l")) key_name(match_lag(expr)[["x"]]) else name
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
