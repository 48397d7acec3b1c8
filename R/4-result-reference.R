# The `reference`: what is subtracted from the response before it is reported.

encode_reference <- function(reference, states) {
  if (is.null(reference) || identical(reference, "mean")) {
    return(reference)
  }
  if (is.character(reference) && !is_discrete(states[[1]])) {
    check_choice(reference, "mean")
  }
  point <- encode_points(reference, states, "reference")
  if (length(point[[1]]) != 1) {
    abort_argument("reference", "\"mean\" or one state", reference)
  }
  point
}

check_reference <- function(fit) {
  if (!is.list(fit$reference)) {
    return(invisible())
  }
  inside <- vapply(
    fit$horizons,
    function(horizon) in_support(fit, horizon$margins, fit$reference),
    NA
  )
  if (!any(inside)) {
    abort_sdlp(
      "{.arg reference} is outside the support of {.var {state_names(fit)}}.",
      c("argument", "estimation")
    )
  }
}

# What is subtracted from the response, in words; NULL if nothing is.
reference_label <- function(fit) {
  if (identical(fit$reference, "mean")) {
    return("its population mean")
  }
  if (!is.null(fit$reference)) {
    values <- lapply(decode_points(fit$reference, fit$states), format, digits = 4)
    paste("its value at", toString(paste(state_names(fit), "=", values)))
  }
}
