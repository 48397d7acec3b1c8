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
# the `groups` that it named, the `roles` of clusters that it implied, or is for `one_series` only.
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
    twoway = list(type = "cluster", roles = c("unit", "period")),
    cluster = list(type = "cluster", roles = "unit"),
    if (tolower(name) %in% other_covariances) {
      abort_unavailable(quote_text(name))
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
  if (name %in% c("cluster", "twoway", "threeway", "fourway")) {
    # fixest writes `twoway ~ 1` for the panel's own unit and time.
    if (identical(variables, list(1)) && length(formula) == 3) {
      return(vcov_name(name))
    }
    if (length(variables) > 4 || !all(vapply(variables, is.language, NA)) || !is.name(kind)) {
      abort_unavailable(deparse1(formula))
    }
    request <- list(type = "cluster")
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

# fixest's `cluster`, a formula or the names of columns, as a `vcov` formula.
cluster_as_vcov <- function(cluster, vcov) {
  jackknife <- rlang::is_string(vcov) && tolower(vcov) == "jackknife"
  if (!is.null(vcov) && !identical(vcov, "cluster") && !jackknife) {
    abort_sdlp(
      c(
        "Give {.arg vcov} or {.arg cluster}, not both.",
        i = "Only {.code vcov = \"jackknife\"} takes clusters, to leave out one at a time."
      ),
      c("vcov", "argument")
    )
  }
  cluster <- cluster_formula(cluster)
  if (jackknife && length(operands_of(cluster[[2]], "+")) > 1) {
    abort_sdlp(
      c(
        "The jackknife leaves out the clusters of one variable.",
        i = "Name the one with the fewest clusters, or drop {.arg vcov} to cluster by all."
      ),
      "vcov"
    )
  }
  rlang::new_formula(if (jackknife) quote(jackknife), cluster[[2]], environment(cluster))
}

cluster_formula <- function(cluster) {
  if (is.character(cluster) && length(cluster) %in% 1:4 && all(nzchar(cluster) & !is.na(cluster))) {
    cluster <- rlang::new_formula(NULL, join_terms(lapply(cluster, as.name)), baseenv())
  }
  if (!rlang::is_formula(cluster, lhs = FALSE)) {
    abort_argument("cluster", "a formula such as ~ time, or a column's name", cluster)
  }
  cluster
}

# The `settings` with the method that their request means on this panel, the dimensions of its
# `clusters`, and the formulas that the rows are `clusters_by`. Those that are `kept` come first.
# `chunk` is not touched where `panel`, with its `unit_name`, `time_name` and `n_units`, is enough.
resolve_vcov <- function(settings, chunk, columns, panel = chunk$panel, kept = list()) {
  request <- settings$covariance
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
  roles <- request$roles %||% vapply(request$groups, group_role, "", chunk, panel)
  if (request$type == "cluster") {
    settings$lag <- settings$lag %||% 0L
  }
  if (all(roles == "period")) {
    settings$vcov <- if (request$type == "cluster") "hac" else request$type
    roles <- character()
  } else if (request$type == "jackknife") {
    # Clusters are matched between horizons by their codes, which the core's units lack.
    settings[c("vcov", "lag")] <- list("cluster_jackknife", settings$lag %||% 0L)
    roles <- "column"
  } else if (request$type != "cluster") {
    abort_unavailable(request$written)
  }
  groups <- request$groups[which(roles == "column")]
  groups <- lapply(groups, detach_formula, columns)
  codes <- vapply(c(kept, groups), function(group) code_of(group[[2]]), "")
  settings$clusters_by <- c(kept, groups)[!duplicated(codes)]
  column <- function(group) {
    code <- code_of(group[[2]])
    new_dimension("column", name_of(group[[2]]), code, match(code, unique(codes)))
  }
  settings$clusters <- unique(c(
    list(),
    if ("unit" %in% roles) list(new_dimension("unit", "unit", key_code(panel$unit_name))),
    lapply(groups, column),
    if ("period" %in% roles) list(new_dimension("period", "period", key_code(panel$time_name)))
  ))
  settings$covariance <- NULL
  with_cluster_lag(settings)
}

# A panel's unit may be a column or an expression in several.
key_code <- function(name) {
  if (is.null(name) || grepl("[(^]", name)) toString(name) else code_of(as.name(name))
}

# The core adds the Bartlett terms of clusters, so their period dimension carries the lag.
with_cluster_lag <- function(settings) {
  if (!settings_method(settings)$takes_lag && !identical(settings$lag %||% 0L, 0L)) {
    abort_sdlp(
      c(
        "These errors have no {.arg lag}: {settings_method(settings)$description}.",
        i = "A cluster's rows may be correlated at any distance. A lag links different clusters in
             nearby periods, and needs the time variable among them."
      ),
      "vcov"
    )
  }
  for (j in which(dimension_roles(settings$clusters) == "period")) {
    settings$clusters[[j]]$lag <- settings$lag
  }
  settings
}

# Any variable that groups the rows just as the panel's periods or units do may stand for them.
group_role <- function(group, chunk, panel) {
  name <- name_of(group[[2]])
  if (name %in% c(panel$time_name, panel$unit_name)) {
    return(if (name == panel$time_name) "period" else "unit")
  }
  # Some of the rows cannot show that two variables group all of them alike.
  if (is.null(chunk) || is.null(all_rows(chunk, otherwise = NULL))) {
    return("column")
  }
  groups <- group_codes(values_of(formula_variables(group, chunk, "vcov", "^")))
  count <- function(codes) vctrs::vec_unique_count(codes[!is.na(chunk$panel$period)])
  same_as <- function(codes) {
    both <- count(group_codes(list(groups, codes)))
    count(groups) == both && count(codes) == both
  }
  if (same_as(chunk$panel$period)) {
    "period"
  } else if (same_as(chunk$panel$unit)) {
    "unit"
  } else {
    "column"
  }
}

abort_unavailable <- function(request) {
  abort_sdlp(
    c(
      "{.code vcov = {request}} is not available.",
      i = "Rows that see the same shock, or follow each other in a unit, do not count as
           independent.",
      i = "Use {.val hac} (Driscoll-Kraay) or {.val jackknife}, which group the errors by period, or
           up to four variables to cluster by, as in {.code ~ region + time}."
    ),
    "vcov"
  )
}
