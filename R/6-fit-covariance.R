# What a fit's covariance needs of the rows, and what a user should know of it.

# `holds_periods` says for each column of clusters whether it keeps every period whole.
check_clusters <- function(fit, holds_periods) {
  dimensions <- covariance_method(fit$inference)$core$clusters
  for (result in fit$horizons) {
    for (found in term_information(result$terms[[1]], dimensions)) {
      if (found$groups < 2) {
        abort_sdlp(
          c(
            "Clustering needs several {show_groups(found)}, and horizon {result$horizon} has one.",
            i = "Use {.val hac} or {.val jackknife}, which group the errors by period."
          ),
          "vcov"
        )
      }
    }
  }
  check_common_shock(fit, dimensions, holds_periods)
}

# Clusters that split the periods take a period's rows as independent, which needs their shocks to
# differ.
check_common_shock <- function(fit, dimensions, holds_periods) {
  whole <- function(own) own$role == "period" || any(holds_periods[own$column])
  common <- Find(function(view) !varies_within_periods(view$shock), each_view(fit))
  if (length(dimensions) > 0 && !any(vapply(dimensions, whole, NA)) && !is.null(common)) {
    abort_sdlp(
      c(
        "Errors cannot be clustered by {names_of(dimensions)} alone.",
        i = "Every unit sees the same shock, {.var {checked_shock(common)}}, so a period's rows do
             not count as independent.",
        i = "Use {.code {remedy}} to cluster by {names_of(dimensions)} and by period."
      ),
      "vcov",
      .envir = rlang::env(
        remedy = if (identical(dimension_roles(dimensions), "unit")) {
          "vcov = \"twoway\""
        } else {
          paste("cluster = ~", paste(c(codes_of(dimensions), fit$labels$time), collapse = " + "))
        }
      )
    )
  }
}

codes_of <- function(dimensions) {
  vapply(dimensions, `[[`, "", "code")
}

show_groups <- function(dimension) {
  if (dimension$role == "column") {
    sprintf("clusters of `%s`", dimension$name)
  } else {
    paste0(dimension$role, "s")
  }
}

# These depend on the covariance, and are made again when it changes.
covariance_notes <- function(fit) {
  views <- each_view(fit)
  c(
    notes_of(views, note_periods),
    notes_of(views, note_rare_values),
    note_few_clusters(views),
    notes_of(views, note_unseen),
    note_pivotal(fit),
    note_repaired(fit),
    note_long_lag(fit)
  )
}

covariance_kinds <- c("periods", "clusters", "pivotal", "covariance", "lag")

# Among several terms, a note names the one that it concerns.
for_term <- function(fit) {
  if (length(fit$terms) > 1) paste0(" for `", view_label(fit), "`") else ""
}

# A view's effective_groups() at every horizon, for its own covariance.
effective_table <- function(fit) {
  dimensions <- covariance_method(fit$inference)$dimensions
  stack_rows(fit$horizons, function(result) {
    vctrs::data_frame(horizon = result$horizon, effective_groups(fit, result, dimensions))
  })
}

# The rows of that table at which one group has it all.
is_alone <- function(table) {
  (table$effective < 1 + 1e-7) %in% TRUE
}

show_rows <- function(row) {
  if (is.na(row$state)) "" else sprintf(" where `%s` is %s", row$state, quote_text(row$value))
}

note_periods <- function(fit) {
  if (under_covers(fit)) {
    new_note(
      c(
        if (is_instrumented(fit)) "The instrument" else "The shock",
        if (length(sibling_terms(fit)) < length(fit$terms)) "({.var {checked_shock(fit)}})",
        "gives as few as {round(fewest_effective_periods(fit), 1)} effective periods, so the",
        "bands will under-cover. Use {.code vcov = \"jackknife\"}.",
        if (length(leading_times(fit)) > 0) {
          "The largest shares are those of {leading_times(fit)}; see {.fn sdlp_influence}."
        }
      ),
      "periods"
    )
  }
}

# The periods that count most at the horizon with the fewest effective ones, as the user names
# them. A fit from before format 3 does not know them.
leading_times <- function(fit) {
  result <- fit$horizons[[which.min(vapply(fit$horizons, `[[`, 0, "effective_periods"))]]
  calendar <- fit$blueprint$calendar
  if (!is.null(result[["leading_periods"]]) && !is.null(calendar)) {
    show_times(plain_column(calendar$times))[match(result$leading_periods, calendar$periods)]
  }
}

# The rows of that table at which a view's bands are known to cover too rarely, the scarcest first.
scarce_groups <- function(fit) {
  table <- effective_table(fit)
  least <- ifelse(table$role == "period", few_periods, few_clusters)
  scarce <- table$effective < least & !is_alone(table) & !is_trusted(fit)
  table <- table[which(scarce), ]
  table[order(table$effective), ]
}

# The note on the whole sample's periods covers its values too.
note_rare_values <- function(fit) {
  table <- scarce_groups(fit)
  row <- table[table$role == "period", ][1, ]
  if (!is.na(row$effective) && !under_covers(fit)) {
    new_note(
      c(
        "There are as few as {round(row$effective, 1)} effective periods{for_term(fit)}",
        "{trimws(show_rows(row))}, so the bands there will under-cover. Use",
        "{.code vcov = \"jackknife\"}."
      ),
      "periods"
    )
  }
}

# One note serves all the terms.
note_few_clusters <- function(views) {
  table <- vctrs::vec_rbind(!!!lapply(views, scarce_groups), .names_to = "term")
  table <- table[table$role != "period", ]
  row <- table[which.min(table$effective), ]
  if (nrow(row) > 0) {
    new_note(
      c(
        "There are as few as {round(row$effective, 1)} effective clusters by",
        "{row$name}{for_term(views[[row$term]])}{show_rows(row)}, so the bands will under-cover.",
        "Use {.code vcov = \"jackknife\"{safer_clusters(views[[row$term]], row$name)}}."
      ),
      "clusters"
    )
  }
}

# A common shock allows only the jackknife over periods.
safer_clusters <- function(fit, name) {
  own <- Find(function(dimension) dimension$name == name, fit$inference$clusters)
  alone <- length(fit$inference$clusters) == 1
  if (alone || varies_within_periods(fit$shock)) paste(", cluster = ~", own$code) else ""
}

# The response has one score there, which is zero.
note_unseen <- function(fit) {
  notes_of(covariance_method(fit$inference)$dimensions, function(dimension) {
    where <- horizons_where(fit, function(result) has_unseen(result, list(dimension)))
    if (is.null(where)) {
      return(NULL)
    }
    table <- effective_table(fit)
    table <- table[table$name == dimension$name & is_alone(table) & !is.na(table$state), ]
    lone <- unique(table$value[table$state == table$state[1]])
    new_note(
      c(
        if (length(lone) > 0) "Where {.var {table$state[1]}} is {.val {lone}},",
        if (length(lone) == 0) "For part of the response{for_term(fit)},",
        "the shock is seen in one {group} only at {where}. Standard errors that rest on that",
        "{group} are {.code NA}.",
        if (length(lone) > 0) "Merge rare values." else "Try a smaller J, or another {.arg vcov}."
      ),
      "pivotal",
      .envir = rlang::env(group = if (dimension$role == "column") "cluster" else dimension$role)
    )
  })
}

has_unseen <- function(result, dimensions) {
  found <- term_information(result, dimensions)
  any(vapply(found, function(information) !is.null(information$unseen$sieve), NA))
}

note_pivotal <- function(fit) {
  dimensions <- covariance_method(fit$inference)$dimensions
  pivotal <- horizons_where(fit, function(result) {
    result$pivotal_periods > 0 && !any(vapply(result$terms, has_unseen, NA, dimensions))
  })
  if (!is.null(pivotal)) {
    new_note(
      c(
        "At {pivotal}, the design is singular without one of the {group}s. The jackknife holds the",
        "part that rests on that {group} fixed, so its uncertainty is understated. Try a smaller J."
      ),
      "pivotal",
      .envir = rlang::env(group = if (length(fit$inference$clusters) > 0) "cluster" else "period")
    )
  }
}

note_repaired <- function(fit) {
  repaired <- horizons_where(fit, function(result) {
    isTRUE(model_root(result, "sieve", fit$inference)$repaired)
  })
  if (!is.null(repaired)) {
    new_note(
      c(
        "At {repaired}, the multiway covariance had negative eigenvalues, which were set to zero.",
        "An error that this leaves at zero is {.code NA}. There are few clusters for so many",
        "coefficients: compare with {.code vcov = \"jackknife\"}."
      ),
      "covariance"
    )
  }
}

# The scores sum to zero, so the covariance vanishes as the lag outgrows the sample.
note_long_lag <- function(fit) {
  long <- horizons_where(fit, function(result) result$lag >= length(result$periods))
  if (!is.null(long)) {
    new_note(
      c(
        "At {long}, the Bartlett lag is as long as the sample, which makes the bands too narrow.",
        "Give a shorter {.arg lag}."
      ),
      "lag"
    )
  }
}
