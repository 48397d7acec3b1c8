# Summaries such as mean(w) and scale(w) over all of a store's rows, written into their calls.

summary_functions <- c("mean", "sd", "var", "sum", "min", "max", "scale")

# `expr` with each summary replaced, innermost first. `moments_of(expr)` gives add_moments(), or
# NULL to leave the summary as it is.
freeze_summaries <- function(expr, columns, env, moments_of) {
  if (!is.call(expr) || !any(all.vars(expr) %in% columns) || rlang::is_call(expr, "function")) {
    return(expr)
  }
  expr <- map_arguments(expr, freeze_summaries, columns, env, moments_of)
  summary <- read_summary(expr, env)
  if (is.null(summary) || !is.null(cross_unit_expr(summary$x, columns, env, labels = FALSE))) {
    return(expr)
  }
  moments <- moments_of(summary$x)
  if (is.null(moments)) expr else summary_value(expr, summary$x, summary$settings, moments)
}

# What a `call` sums up (`x`) and its `settings`; NULL unless it is a summary with plain flags.
read_summary <- function(call, env) {
  name <- function_name(call)
  if (!name %in% summary_functions || !calls_only(as.call(list(call[[1]])), name, env)) {
    return(NULL)
  }
  arguments <- as.list(if (name == "scale") match.call(scale, call) else call)[-1]
  settings <- if (name == "scale") list(center = TRUE, scale = TRUE) else list(na.rm = FALSE)
  given <- arguments[-1]
  if (all(rlang::names2(given) %in% names(settings), vapply(given, rlang::is_bool, NA))) {
    list(x = arguments[[1]], settings = replace(settings, names(given), given))
  }
}

summary_value <- function(call, x, settings, moments) {
  name <- function_name(call)
  if (name == "scale") {
    frozen_scale(call[[1]], x, settings, moments)
  } else if (moments$missing > 0 && !settings$na.rm) {
    NA_real_
  } else {
    variance <- moments$squares / (moments$count - 1)
    switch(name, var = variance, sd = sqrt(variance), moments[[name]])
  }
}

frozen_scale <- function(fn, x, settings, moments) {
  squares <- moments$squares + if (settings$center) 0 else moments$count * moments$mean^2
  spread <- sqrt(squares / max(1, moments$count - 1))
  center <- if (settings$center) moments$mean else FALSE
  as.call(list(fn, x, center = center, scale = if (settings$scale) spread else FALSE))
}

value_moments <- function(values) {
  known <- values[!is.na(values)]
  centre <- if (length(known) > 0) mean(known) else 0
  c(
    count = length(known),
    missing = length(values) - length(known),
    sum = sum(known),
    mean = centre,
    squares = sum((known - centre)^2),
    min = min(known, Inf),
    max = max(known, -Inf)
  )
}

# `squares` is the sum of squares about the `mean`. That comes from the sums, which are exact for
# whole numbers, so that `time >= mean(time)` keeps its ties.
add_moments <- function(pieces) {
  each <- as.data.frame(do.call(rbind, pieces))
  centre <- sum(each$sum) / sum(each$count)
  list(
    count = sum(each$count),
    missing = sum(each$missing),
    sum = sum(each$sum),
    mean = centre,
    squares = sum(each$squares + each$count * (each$mean - centre)^2),
    min = min(each$min),
    max = max(each$max)
  )
}
