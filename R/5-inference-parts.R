# A *part* is one model's coefficients for one term at one horizon, with all that inference on
# them needs. A *joint* part has several such `members`: terms, or horizons, side by side.

model_names <- c("sieve", "linear", "scalar")

# The part of a view's `result` for one `model`, or NULL if it has none. With `whole`, it has the
# coefficients of every term and control.
model_part <- function(result, model, whole = FALSE) {
  estimate <- result[[model]]
  if (is.null(estimate)) {
    return(NULL)
  }
  own <- term_block(estimate, result$focus)
  block <- if (whole) which(!is.na(estimate$coefficients)) else own
  if (anyNA(estimate$coefficients[block])) {
    return(NULL)
  }
  root <- model_root(result, model, result$inference)
  unseen <- unseen_forms(result, model, block, covariance_method(result$inference)$dimensions)
  if (!is.null(root$unseen)) {
    form <- root$unseen[block, block, drop = FALSE]
    unseen <- c(unseen, list(list(columns = seq_along(block), form = form)))
  }
  list(
    model = model,
    horizon = result$horizon,
    result = result,
    inference = result$inference,
    block = block,
    coefficients = estimate$coefficients[block],
    influence = root$influence[, block, drop = FALSE],
    periods = root$periods,
    unseen = unseen,
    lag = root$lag %||% result$lag,
    mean = estimate$mean[own],
    margins = result$margins,
    centres = result$centres,
    regimes = result$regimes,
    rivals = if (model == "sieve" && !whole) result$rivals,
    whole = whole
  )
}

# The `influence` whose rows, which belong to `periods`, are a root of a model's covariance.
model_root <- function(result, model, inference) {
  root <- covariance_method(inference)$root
  if (is.null(root)) {
    return(c(result[[model]]["influence"], result["periods"]))
  }
  root(result, result[[model]], uncentring(result, model))
}

# The parts of several `terms` in one result, as one.
terms_part <- function(result, model, terms) {
  own <- function(term) model_part(result_view(result, term, result$inference), model)
  joint_part(lapply(terms, own))
}

# NULL if a member is. Its r-th rival has each member's r-th largest rival, or else the member.
joint_part <- function(members) {
  if (any(vapply(members, is.null, NA))) {
    return(NULL)
  }
  first <- members[[1]]
  horizons <- unique(vapply(members, `[[`, 0L, "horizon"))
  sizes <- vapply(members, function(member) ncol(member$influence), 0L)
  periods <- sort(unique(unlist(lapply(members, `[[`, "periods"))))
  side_by_side <- function(members) {
    on_calendar <- function(member) {
      influence <- matrix(0, length(periods), ncol(member$influence))
      influence[match(member$periods, periods), ] <- member$influence
      influence
    }
    list(members = members, influence = do.call(cbind, lapply(members, on_calendar)))
  }
  rivals <- lapply(members, function(member) rev(rival_parts(member)))
  rival <- function(r) {
    side_by_side(Map(
      function(own, member) c(own, list(member))[[min(r, length(own) + 1)]],
      rivals,
      members
    ))
  }
  joint <- c(
    first[c("model", "inference")],
    side_by_side(members),
    list(
      horizon = if (length(horizons) == 1) horizons else NA_integer_,
      coefficients = unlist(lapply(members, `[[`, "coefficients")),
      periods = periods,
      unseen = flatten(Map(shifted_forms, members, cumsum(sizes) - sizes)),
      lag = max(vapply(members, `[[`, 0L, "lag")),
      rivals = lapply(seq_len(max(lengths(rivals))), rival)
    ),
    if (length(horizons) == 1) {
      list(result = first$result, block = unlist(lapply(members, `[[`, "block")))
    }
  )
  root <- joint_root(members)
  replace(joint, names(root), root)
}

shifted_forms <- function(part, before) {
  lapply(part$unseen, function(unseen) replace(unseen, "columns", list(before + unseen$columns)))
}

# For `parts` at several horizons whose own rows are unrelated, their method's root of them all.
joint_root <- function(parts) {
  join <- covariance_method(parts[[1]]$inference)$join
  if (!is.null(join) && length(unique(vapply(parts, `[[`, 0L, "horizon"))) > 1) join(parts)
}

# The `parts` with influences whose rows mean the same in all, for one simulation.
on_shared_rows <- function(parts) {
  root <- joint_root(parts)
  if (is.null(root)) {
    return(parts)
  }
  owners <- rep(seq_along(parts), lengths(lapply(parts, `[[`, "block")))
  own <- function(part, j) {
    columns <- root$influence[, owners == j, drop = FALSE]
    replace(part, c("influence", "periods", "lag"), list(columns, root$periods, 0L))
  }
  Map(own, parts, seq_along(parts))
}

# The part under each other candidate basis. These have an influence but no estimate.
rival_parts <- function(part) {
  lapply(part$rivals, function(rival) replace(part, names(rival), rival))
}

# The same part in other `results` for the same model, such as a placebo draw's; or NULL.
redrawn_part <- function(part, results) {
  if (!is.null(part$members)) {
    return(joint_part(lapply(part$members, redrawn_part, results)))
  }
  result <- Find(function(result) identical(result$horizon, part$horizon), results)
  if (!is.null(result)) {
    result$lag <- part$lag
    model_part(result_view(result, part$result$focus, part$inference), part$model, part$whole)
  }
}

# What a table reports on: the `parts` of `results` with their `horizons`, or with `average` one
# joint part. `over(functional)` is the functional for those parts.
reported_parts <- function(results, model, average = FALSE) {
  parts <- lapply(results, model_part, model)
  if (!average) {
    return(list(parts = parts, horizons = vapply(results, `[[`, 0L, "horizon"), over = identity))
  }
  joins <- is.null(covariance_method(results[[1]]$inference)$join) || length(results) == 1
  if (!joins && all(lengths(parts) > 0) && is.null(joint_root(parts))) {
    abort_sdlp(
      c(
        "An average needs the covariance between horizons, which this fit does not hold.",
        i = "Clustered errors keep it for up to 2,000 coefficients, and older versions of sdlp did
             not. Use {.fn update}, with only the {.arg horizons} that you need."
      ),
      "unsupported"
    )
  }
  over <- function(functional) {
    force(functional)
    function(part) do.call(cbind, lapply(part$members, functional)) / length(part$members)
  }
  list(parts = list(joint_part(parts)), horizons = NA_integer_, over = over)
}

# Each row's degrees of freedom. Over several horizons they are the fewest of any. Draws give
# the t-statistic's own distribution, and need none.
part_df <- function(part, loadings) {
  if (has_draws(list(part))) {
    return(Inf)
  }
  if (!is.na(part$horizon)) {
    return(covariance_method(part$inference)$df(part, loadings))
  }
  owners <- rep(seq_along(part$members), lengths(lapply(part$members, `[[`, "block")))
  own <- function(member, j) {
    part_df(replace(member, "lag", part$lag), loadings[, owners == j, drop = FALSE])
  }
  do.call(pmin, Map(own, part$members, seq_along(part$members)))
}

# The standard errors of `loadings` on a part. They are NA where the covariance cannot show them.
part_errors <- function(part, loadings) {
  errors <- from_core(core_errors(core_set(part, loadings), part$lag))
  if (!is.null(part$excess)) {
    variances <- errors^2 - rowSums(tcrossprod(loadings, part$excess)^2)
    errors <- sqrt(replace(variances, variances < 0, NA))
  }
  replace(errors, is_unseen(part, loadings), NA)
}

# What the core needs to know of some loadings on a part.
core_set <- function(part, loadings) {
  list(loadings = loadings, influence = part$influence, periods = part$periods)
}

answered <- function(loadings) {
  if (anyNA(loadings)) stats::complete.cases(loadings) else rep(TRUE, NROW(loadings))
}

part_members <- function(part) {
  part$members %||% list(part)
}

# What a calibration holds on a part's term and horizon, or NULL.
drawn_term <- function(part) {
  part$inference$critical$terms[[part$result$focus]]$horizons[[as.character(part$horizon)]]
}

# Whether the same signs were drawn for all of `parts`. The coefficients of a whole regression
# mean something else in each draw's basis, and have no draws.
has_draws <- function(parts) {
  if (is.null(parts[[1]]$inference$critical)) {
    return(FALSE)
  }
  members <- flatten(lapply(parts, part_members))
  shock <- function(part) {
    if (part$whole || is.null(drawn_term(part))) {
      NA_character_
    } else {
      part$inference$critical$terms[[part$result$focus]]$shock
    }
  }
  shocks <- vapply(members, shock, "")
  !anyNA(shocks) && all(shocks == shocks[1])
}
