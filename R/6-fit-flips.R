# How a frame changes when a *series* gets other signs. A series has the `name` of the column that
# stands for it, the `call` that gives it, and that call `frozen`.
#
# Where each column that changes follows the sign of one period, the core can flip it, and no draw
# needs the formula. This is read off the values under a few patterns of signs, so it holds for any
# function in the formula.

new_series <- function(expr, frame) {
  env <- frame$blueprint$model$env
  call <- single_variable(expr, env, "shock")
  moments_of <- function(expr) frame$rows$task$moments[[code_of(expr)]]
  frozen <- freeze_summaries(call, names(frame$rows$data$columns), env, moments_of)
  list(name = name_of(expr), call = call, frozen = frozen)
}

series_values <- function(frame, series) {
  columns <- names(frame$rows$data$columns)
  env <- frame$blueprint$model$env
  variable <- compute_variable(series$call, series$frozen, columns, frame$rows, env)
  as_numbers(variable, "shock")$value
}

# The frame under one vector of `signs`. The outcome, the weights and the choice of shock dates stay
# as observed. With `settings`, whatever was learnt from the series is learnt again.
signed_frame <- function(frame, series, signs, settings = NULL) {
  blueprint <- frame$blueprint
  model <- blueprint$model
  evaluated <- frame$evaluated
  chunk <- rlang::env_clone(frame$rows)
  sign <- function(variable) {
    frozen <- variable$frozen
    call <- if (is.null(settings)) {
      replace_expression(frozen$call, series$frozen, as.name(series$name))
    } else {
      written <- single_variable(frozen$expr, model$env, "variable")
      replace_expression(written, series$call, as.name(series$name))
    }
    if (series$name %in% c(all.vars(call), frozen$columns)) {
      columns <- union(frozen$columns, series$name)
      signed <- compute_variable(frozen$expr, call, columns, chunk, model$env)
      variable[c("value", "stored")] <- signed[c("value", "stored")]
    }
    variable
  }
  suppressWarnings({
    chunk$data$columns[[series$name]] <- series_values(frame, series) * signs[frame$panel$period]
    evaluated$variables <- lapply(evaluated$variables, sign)
  })
  evaluated$groups <- group_effects(model, evaluated$variables)
  evaluated$picked$value <- frame$usable
  dates <- usable_rows(model, evaluated, NULL)
  if (!is.null(settings)) {
    absorb <- !is.null(blueprint$slopes)
    blueprint <- reduced_form(learn(model, evaluated, dates, settings, absorb))
  }
  replace(new_frame(blueprint, evaluated, dates), "outcome", frame["outcome"])
}

# Lists parallel to the frame's terms (`shocks`) and `controls`. Each entry is NULL, or the `values`
# that the column takes where the sign `lag` periods earlier is negative. NULL if something else
# changes, or a column follows more than one period's sign. The first of the `patterns` is all -1.
# If the columns' `lags` are known, they are only checked.
find_flips <- function(frame, series, patterns, settings = NULL, lags = NULL) {
  under <- function(signs) {
    signed <- signed_frame(frame, series, signs, settings)
    points <- lapply(signed$terms, `[[`, "points")
    list(
      columns = c(lapply(signed$terms, `[[`, "shock"), unname(signed$controls)),
      rest = list(points, unname(signed$effects), signed$slopes, signed$usable)
    )
  }
  real <- under(rep(1, nrow(patterns)))
  probes <- lapply(asplit(patterns, 2), function(signs) {
    signed <- under(as.vector(signs))
    if (identical(signed$rest, real$rest)) signed$columns
  })
  if (any(lengths(probes) != length(real$columns))) {
    return(NULL)
  }
  every_lag <- c(0L, rbind(seq_len(nrow(patterns) - 1), -seq_len(nrow(patterns) - 1)))
  find_flip <- function(j) {
    seen <- lapply(probes, `[[`, j)
    if (!is.null(lags[[j]]) || !all(vapply(seen, identical, NA, real$columns[[j]]))) {
      candidates <- if (is.null(lags)) every_lag else lags[[j]]
      list(lag = find_lag(real$columns[[j]], seen, frame, patterns, candidates), values = seen[[1]])
    }
  }
  flips <- lapply(seq_along(real$columns), find_flip)
  if (!anyNA(unlist(lapply(flips, `[[`, "lag")))) {
    shocks <- seq_along(frame$terms)
    list(shocks = flips[shocks], controls = flips[-shocks])
  }
}

# The one of `lags` whose sign says whether a column is `real` or negated, in every pattern `seen`;
# or NA.
find_lag <- function(real, seen, frame, patterns, lags) {
  period <- frame$panel$period
  rows <- which(frame$usable)
  # Whether the `rows` are as `lags` would have them, under each pattern but the first.
  agree <- function(lags, rows) {
    dates <- period[rows] - lags
    dates[dates < 1 | dates > nrow(patterns)] <- NA
    under <- function(j) {
      expected <- ifelse(patterns[dates, j] %in% -1, seen[[1]][rows], real[rows])
      vctrs::vec_equal(expected, seen[[j]][rows], na_equal = TRUE)
    }
    Reduce(`&`, lapply(seq_along(seen)[-1], under))
  }
  # A row of each of a few periods rules out nearly all the lags at once.
  changed <- rows[which(real[rows] != seen[[1]][rows])]
  for (row in utils::head(changed[!duplicated(period[changed])], 30)) {
    lags <- lags[agree(lags, row)]
  }
  Find(function(lag) all(agree(lag, rows)), lags, nomatch = NA)
}

# core_data() with flips. The training rows have theirs, and other rows must follow the same `lags`.
flipped_data <- function(frame, series, patterns, lags) {
  flips <- frame$flips %||% find_flips(frame, series, patterns, lags = lags)
  core_data(frame, flips %||% abort_no_flips(series$name))
}

abort_no_flips <- function(name) {
  abort_sdlp(
    c(
      "Random signs on {.var {name}} would need the formula evaluated for each draw, which is not
       done for a panel that is not in memory.",
      i = "No state may depend on the shock's sign, and no column on its signs in several periods."
    ),
    c("unsupported", "source")
  )
}
