# The `reference`: what is subtracted from a term's response before it is reported.

# The user's `reference` for each of `terms`. Where their states differ, it names those it means.
encode_references <- function(reference, terms) {
  states <- lapply(terms, `[[`, "states")
  meant <- lengths(states) > 0
  if (is.null(reference)) {
    return(vector("list", length(terms)))
  }
  if (!any(meant)) {
    abort_sdlp("{.arg reference} needs a term with a state.", "argument")
  }
  if (!identical(reference, "mean") && length(unique(lapply(states[meant], names_of))) > 1) {
    reference <- as.list(reference)
    namings <- lapply(states, naming_of, given = names(reference), by_column = FALSE)
    meant <- lengths(namings) > 0
    if (!any(meant) || !all(names(reference) %in% unlist(namings))) {
      abort_sdlp(
        c(
          "The terms have different states, so {.arg reference} must name those that it is for.",
          i = "The states are {.var {unique(unlist(lapply(states, names_of)))}}."
        ),
        "argument"
      )
    }
  }
  Map(function(states, meant) if (meant) encode_reference(reference, states), states, meant)
}

encode_reference <- function(reference, states) {
  if (identical(reference, "mean")) {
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
  check_one_regime(fit, fit$horizons, "one {.arg reference} cannot serve them all")
  inside <- function(result) in_support(fit, result$margins, fit$reference)
  if (!any(vapply(fit$horizons, inside, NA))) {
    abort_sdlp(
      "{.arg reference} is outside the support of {.var {state_names(fit)}}.",
      c("argument", "estimation")
    )
  }
}

# Refuses a comparison across absorbed regimes: among `points`, or with none among all states.
check_one_regime <- function(fit, results, consequence, points = NULL) {
  regimes <- regime_states(results)
  if (!is.null(points)) {
    regimes <- regimes[lengths(lapply(points[regimes], unique)) > 1]
  }
  if (length(regimes) > 0) {
    abort_sdlp(
      c(
        paste0(
          "The fixed effects or controls absorb the level of the response at each value of
           {.var {state_names(fit)[regimes]}}, so ",
          consequence,
          "."
        ),
        i = "Only differences within one such value are identified."
      ),
      "unidentified"
    )
  }
}

# What is subtracted from the response, in words; NULL if nothing is.
reference_label <- function(fit) {
  if (is.null(fit$reference)) {
    return(NULL)
  }
  if (is.list(fit$reference)) {
    values <- lapply(decode_points(fit$reference, fit$states), format, digits = 4)
    return(paste("its value at", toString(paste(state_labels(fit), "=", values))))
  }
  regimes <- regime_states(fit$horizons)
  has_regimes <- function(result) length(result$regimes) > 0
  paste0(
    "its population mean",
    if (length(regimes) > 0) {
      paste(" within each value of", paste(state_labels(fit)[regimes], collapse = " and "))
    },
    if (length(regimes) > 0 && !all(vapply(fit$horizons, has_regimes, NA))) {
      paste0(" at ", horizons_where(fit, has_regimes), ", and over all values at the others")
    }
  )
}
