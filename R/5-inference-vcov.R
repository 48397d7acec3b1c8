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
# the `groups` that it named, or is for `one_series` only. Until then, clusters count as "hac".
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

check_lag <- function(lag) {
  if (is.character(lag)) {
    check_choice(lag, "horizon")
  } else if (!is.null(lag)) {
    check_whole(lag, min = 0)
  }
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
    twoway = list(type = "twoway"),
    cluster = list(type = "unit"),
    if (tolower(name) %in% other_covariances) {
      abort_not_by_period(quote_text(name))
    } else {
      check_choice(name, c("hac", "jackknife", "twoway", "DK"), arg = "vcov")
    }
  )
}

other_covariances <- c(
  c("threeway", "fourway", "conley"),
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
  name <- if (is.call(kind)) function_name(kind) else name_of(kind)
  variables <- operands_of(rlang::f_rhs(formula), "+")
  if (any(vapply(variables, rlang::is_call, NA, "ssc"))) {
    abort_small_sample()
  }
  if (name %in% c("cluster", "twoway")) {
    # fixest writes `twoway ~ 1` for the panel's own unit and time.
    if (identical(variables, list(1)) && length(formula) == 3) {
      return(vcov_name(name))
    }
    if (length(variables) > 2 || !all(vapply(variables, is.language, NA)) || !is.name(kind)) {
      abort_not_by_period(deparse1(formula))
    }
    request <- list(type = "hac", lag = 0L, clustered = TRUE)
  } else {
    request <- vcov_name(name)
    request$lag <- vcov_lag(kind, env)
    variables <- Filter(is.language, variables[length(variables)])
  }
  request$groups <- lapply(variables, function(variable) rlang::new_formula(NULL, variable, env))
  request$written <- deparse1(formula)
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

# The `settings` with the covariance that their request means on this panel. `scope` is not touched
# where `panel`, with its `unit_name` and `time_name`, is enough.
resolve_vcov <- function(settings, scope, panel = scope$panel) {
  request <- settings$covariance
  if (isTRUE(request$one_series) && scope$panel$n_units > 1) {
    abort_sdlp(
      c(
        "fixest's Newey-West errors treat units as independent, which they are not under a common
         shock.",
        i = "{.code vcov = \"hac\"} is Driscoll-Kraay: it sums the scores by period first."
      ),
      "vcov"
    )
  }
  if (length(request$groups) > 0) {
    settings$vcov <- grouped_method(request, vapply(request$groups, group_role, "", scope, panel))
  }
  settings$clusters <- settings$vcov %in% c("twoway", "unit")
  if (settings$clusters) {
    if (!is.null(settings$lag) && !identical(settings$lag, 0L)) {
      abort_sdlp("Clustered errors have no {.arg lag}.", "vcov")
    }
    settings$lag <- 0L
  }
  settings$covariance <- NULL
  settings
}

grouped_method <- function(request, roles) {
  methods <- c(
    period = request$type,
    if (isTRUE(request$clustered)) c(unit = "unit", `period unit` = "twoway")
  )
  method <- unname(methods[paste(sort(roles), collapse = " ")])
  if (is.na(method)) {
    abort_not_by_period(request$written)
  }
  method
}

# Any variable that groups the rows just as the panel's periods or units do may stand for them.
group_role <- function(group, scope, panel) {
  name <- name_of(group[[2]])
  if (name %in% c(panel$time_name, panel$unit_name)) {
    return(if (name == panel$time_name) "period" else "unit")
  }
  # Some of a source's rows cannot show that two variables group all of them alike.
  if (!is.null(scope$store)) {
    return("other")
  }
  groups <- group_codes(values_of(formula_variables(group, scope, "vcov", "^")))
  count <- function(codes) vctrs::vec_unique_count(codes[!is.na(scope$panel$period)])
  same_as <- function(codes) {
    both <- count(group_codes(list(groups, codes)))
    count(groups) == both && count(codes) == both
  }
  if (same_as(scope$panel$period)) {
    "period"
  } else if (same_as(scope$panel$unit)) {
    "unit"
  } else {
    "other"
  }
}

abort_not_by_period <- function(request) {
  abort_sdlp(
    c(
      "{.code vcov = {request}} is not available.",
      i = "When every unit sees the same shock, a period's rows do not count as independent, so the
           errors must be grouped by period.",
      i = "Use {.val hac} (Driscoll-Kraay), the time variable as in {.code ~ time}, {.val twoway}
           (by unit and period) or {.val jackknife}."
    ),
    "vcov"
  )
}
