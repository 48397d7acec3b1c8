# Checks of single arguments. Each returns the value in the form that the package uses.

limits <- list(
  basis_per_state = 200,
  basis = 1000,
  controls = 2000,
  slope_cells = 2.5e8,
  horizons = 1000,
  draws = 1e7,
  states = 3,
  samples = 1000,
  panels = 1000,
  simulated_rows = 2e8
)

abort_argument <- function(arg, expected, value) {
  short <- is.atomic(value) && length(value) %in% 1:5 && is.null(attributes(value))
  abort_sdlp(
    paste(
      "{.arg {arg}} must be {expected}, not",
      if (short) "{.code {deparse1(value)}}." else "{.obj_type_friendly {value}}."
    ),
    "argument"
  )
}

check_limit <- function(count, limit, what, hint = NULL) {
  if (count > limit) {
    problem <- "The limit is {show_count(limit)} {what}, and this call needs {show_count(count)}."
    abort_sdlp(c(problem, i = if (!is.null(hint)) "{hint}"), "limit")
  }
}

check_choice <- function(value, choices, several = FALSE, arg = rlang::caller_arg(value)) {
  expected <- paste(if (several) "among" else "one of", toString(quote_text(choices)))
  counted <- if (several) length(value) > 0 else length(value) == 1
  if (!counted || !is.character(value) || anyNA(value)) {
    abort_argument(arg, expected, value)
  }
  unknown <- setdiff(value, choices)
  if (length(unknown) > 0) {
    abort_sdlp(
      c(
        "{.arg {arg}} must be {expected}, not {.val {unknown[1]}}.",
        suggest_name(unknown[1], choices)
      ),
      "argument"
    )
  }
  unique(value)
}

check_flag <- function(value, arg = rlang::caller_arg(value)) {
  if (!rlang::is_bool(value)) {
    abort_argument(arg, "TRUE or FALSE", value)
  }
  value
}

is_numbers <- function(value) {
  is.numeric(value) && length(value) > 0 && all(is.finite(value))
}

is_whole <- function(value) {
  is_numbers(value) && all(value == round(value) & abs(value) <= .Machine$integer.max)
}

check_number <- function(value, arg = rlang::caller_arg(value)) {
  if (length(value) != 1 || !is_numbers(value)) {
    abort_argument(arg, "one finite number", value)
  }
  as.double(value)
}

check_whole <- function(value, min = -Inf, arg = rlang::caller_arg(value)) {
  if (length(value) != 1 || !is_whole(value) || value < min) {
    abort_argument(arg, paste0("a whole number", if (min > -Inf) paste(" of at least", min)), value)
  }
  as.integer(value)
}

check_levels <- function(level, several = TRUE, arg = rlang::caller_arg(level)) {
  if (!is_numbers(level) || any(level <= 0 | level >= 1) || length(level) > 1 && !several) {
    abort_argument(arg, "between 0 and 1, such as 0.95", level)
  }
  unique(as.double(level))
}

check_range <- function(range) {
  if (!is_numbers(range) || length(range) != 2 || is.unsorted(c(0, range, 1)) || diff(range) == 0) {
    abort_argument("range", "two rising probabilities, such as c(0.05, 0.95)", range)
  }
  as.double(range)
}

check_horizons <- function(horizons) {
  check_limit(length(horizons), limits$horizons, "horizons")
  if (!is_whole(horizons)) {
    abort_argument("horizons", "whole numbers, such as 0:8", horizons)
  }
  sort(unique(as.integer(horizons)))
}

# The settings of a sup-t simulation.
check_simulation <- function(draws, seed) {
  if (length(draws) == 1 && is_numbers(draws)) {
    check_limit(draws, limits$draws, "draws")
  }
  list(draws = check_whole(draws, min = 100), seed = check_whole(seed))
}

# Refuses whatever a function's `...` has caught, naming its nearest argument.
check_no_dots <- function(..., .valid = names(formals(rlang::caller_fn()))) {
  if (...length() == 0) {
    return(invisible())
  }
  name <- c(setdiff(...names(), c("", NA)), "")[1]
  if (name == "") {
    abort_sdlp("There are too many unnamed arguments.", "argument")
  }
  hint <- if (name %in% c("cluster", "se") && "vcov" %in% .valid) {
    c(i = "Standard errors are set by {.arg vcov}.")
  } else {
    suggest_name(name, setdiff(.valid, "..."))
  }
  abort_sdlp(c("There is no argument {.arg {name}}.", hint), "argument")
}

# The arguments of sdlp() that take columns as a formula.
rows_arguments <- c("weights", "subset", "split", "fsplit", "panel.id")

# Forces such an argument. Bare column names fail here.
check_rows_argument <- function(value, typed, arg) {
  tryCatch(value, error = function(error) {
    abort_sdlp(
      c(
        "Cannot evaluate {.arg {arg}}.",
        i = "To use columns of {.arg data}, write {.code {arg} = ~ {deparse1(typed)}}."
      ),
      "argument",
      parent = error
    )
  })
}
