# The spellings of `vcov`, ours and fixest's.

# `DK(4)` is a call to fixest, which may not be attached. It means the same as `DK(4) ~ 1`.
vcov_as_typed <- function(quosure) {
  typed <- rlang::quo_get_expr(quosure)
  if (rlang::is_call(typed, c("DK", "driscoll_kraay", "NW", "newey_west"))) {
    return(rlang::new_formula(typed, 1, rlang::quo_get_env(quosure)))
  }
  rlang::eval_tidy(quosure)
}

# Returns the `type` and `lag`. A request that must still be checked against the panel also has
# the `time` variable that it named, or is for `one_series` only.
parse_vcov <- function(vcov, lag) {
  request <- if (is.null(vcov)) {
    list(type = "hac")
  } else if (inherits(vcov, "fixest_vcov_request")) {
    vcov_request(vcov)
  } else if (rlang::is_formula(vcov)) {
    vcov_formula(vcov)
  } else if (rlang::is_string(vcov)) {
    vcov_name(vcov)
  } else {
    abort_argument("vcov", "\"hac\", \"jackknife\" or a formula such as DK(4) ~ time", vcov)
  }
  if (!is.null(lag) && !is.null(request$lag) && !identical(lag, request$lag)) {
    abort_sdlp("{.arg vcov} asks for lag {request$lag} and {.arg lag} for {lag}: give one.", "vcov")
  }
  request$lag <- lag %||% request$lag
  request
}

vcov_name <- function(name) {
  switch(
    tolower(name),
    hac = ,
    dk = ,
    driscoll_kraay = list(type = "hac"),
    jackknife = list(type = "jackknife"),
    nw = ,
    newey_west = list(type = "hac", one_series = TRUE),
    if (tolower(name) %in% unit_covariances) {
      abort_not_by_period(quote_text(name))
    } else {
      check_choice(name, c("hac", "jackknife", "DK"), arg = "vcov")
    }
  )
}

unit_covariances <- c(
  c("cluster", "twoway", "threeway", "fourway", "conley"),
  c("iid", "standard", "normal", "hetero", "white", "hc1", "hc2", "hc3")
)

# What fixest's DK() and vcov_DK() return.
vcov_request <- function(vcov) {
  request <- parse_vcov(vcov$vcov, NULL)
  if (!is.null(vcov$ssc)) {
    abort_small_sample()
  }
  request$lag <- check_lag(vcov$extra_args$lag) %||% request$lag
  request
}

vcov_formula <- function(formula) {
  env <- environment(formula)
  kind <- rlang::f_lhs(formula) %||% quote(cluster)
  name <- if (is.call(kind)) function_name(kind) else key_name(kind)
  variables <- operands_of(rlang::f_rhs(formula), "+")
  if (any(vapply(variables, rlang::is_call, NA, "ssc"))) {
    abort_small_sample()
  }
  time <- variables[[length(variables)]]
  if (name != "cluster") {
    request <- vcov_name(name)
    request$lag <- vcov_lag(kind, env)
  } else if (length(variables) == 1 && is.language(time) && is.name(kind)) {
    request <- list(type = "hac", lag = 0L)
  } else {
    abort_not_by_period(deparse1(formula))
  }
  # fixest writes `DK ~ 1` for the panel's own time.
  request$time <- if (!identical(time, 1)) rlang::new_formula(NULL, time, env)
  request
}

# The lag in `DK(4)`, if there is one.
vcov_lag <- function(kind, env) {
  if (length(kind) == 1) {
    return(NULL)
  }
  if (length(kind) > 2 || !rlang::names2(as.list(kind))[2] %in% c("", "lag")) {
    abort_sdlp("{.code {deparse1(kind)}} in {.arg vcov} can have only a {.arg lag}.", "vcov")
  }
  check_lag(formula_constant(kind[[2]], env))
}

abort_small_sample <- function() {
  abort_sdlp("{.fn ssc} is not supported: no small-sample factor is applied.", "vcov")
}

# `time` may be any variable that groups the rows just as the panel's periods do.
check_vcov_panel <- function(request, scope) {
  panel <- scope$panel
  if (isTRUE(request$one_series) && panel$n_units > 1) {
    abort_sdlp(
      c(
        "fixest's Newey-West errors treat units as independent, which they are not under a common
         shock.",
        i = "{.code vcov = \"hac\"} is Driscoll-Kraay: it sums the scores by period first."
      ),
      "vcov"
    )
  }
  if (is.null(request$time) || key_name(request$time[[2]]) == panel$time_name) {
    return(invisible())
  }
  groups <- group_codes(values_of(formula_variables(request$time, scope, "vcov", "^")))
  count <- function(codes) vctrs::vec_unique_count(codes[!is.na(panel$period)])
  both <- count(group_codes(list(groups, panel$period)))
  if (count(groups) != both || count(panel$period) != both) {
    abort_not_by_period(deparse1(request$time))
  }
}

abort_not_by_period <- function(request) {
  abort_sdlp(
    c(
      "{.code vcov = {request}} is not available.",
      i = "Every unit sees the same shock, so the errors that matter are by period. Any other
           grouping makes the bands too narrow.",
      i = "Use {.val hac} (Driscoll-Kraay), the time variable as in {.code ~ time}, or
           {.val jackknife}."
    ),
    "vcov"
  )
}
