# A *subfit* is one model's coefficients for one term at one horizon, with all that inference on
# them needs. A *joint* subfit has several such `members`: terms, or horizons, side by side.

model_names <- c("sieve", "linear", "scalar")

# The subfit of a view's `result` for one `model`, or NULL if it has none. With `whole`, it has the
# coefficients of every term and control.
model_subfit <- function(result, model, whole = FALSE) {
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

# The subfits of several `terms` in one result, as one.
terms_subfit <- function(result, model, terms) {
  own <- function(term) model_subfit(result_view(result, term, result$inference), model)
  joint_subfit(lapply(terms, own))
}

# NULL if a member is. Its r-th rival has each member's r-th largest rival, or else the member.
joint_subfit <- function(members) {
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
  rivals <- lapply(members, function(member) rev(rival_subfits(member)))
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

shifted_forms <- function(subfit, before) {
  lapply(subfit$unseen, function(unseen) replace(unseen, "columns", list(before + unseen$columns)))
}

# For `subfits` at several horizons whose own rows are unrelated, their method's root of them all.
joint_root <- function(subfits) {
  join <- covariance_method(subfits[[1]]$inference)$join
  if (!is.null(join) && length(unique(vapply(subfits, `[[`, 0L, "horizon"))) > 1) join(subfits)
}

# The `subfits` with influences whose rows mean the same in all, for one simulation.
on_shared_rows <- function(subfits) {
  root <- joint_root(subfits)
  if (is.null(root)) {
    return(subfits)
  }
  owners <- rep(seq_along(subfits), lengths(lapply(subfits, `[[`, "block")))
  own <- function(subfit, j) {
    columns <- root$influence[, owners == j, drop = FALSE]
    replace(subfit, c("influence", "periods", "lag"), list(columns, root$periods, 0L))
  }
  Map(own, subfits, seq_along(subfits))
}

# The subfit under each other candidate basis. These have an influence but no estimate.
rival_subfits <- function(subfit) {
  lapply(subfit$rivals, function(rival) replace(subfit, names(rival), rival))
}

# The same subfit in other `results` for the same model, such as a placebo draw's; or NULL.
redrawn_subfit <- function(subfit, results) {
  if (!is.null(subfit$members)) {
    return(joint_subfit(lapply(subfit$members, redrawn_subfit, results)))
  }
  result <- Find(function(result) identical(result$horizon, subfit$horizon), results)
  if (!is.null(result)) {
    result$lag <- subfit$lag
    model_subfit(
      result_view(result, subfit$result$focus, subfit$inference),
      subfit$model,
      subfit$whole
    )
  }
}

# What a table reports on: the `subfits` of `results` with their `horizons`, or with `average` one
# joint subfit. `over(functional)` is the functional for those subfits.
reported_subfits <- function(results, model, average = FALSE) {
  subfits <- lapply(results, model_subfit, model)
  if (!average) {
    return(list(
      subfits = subfits,
      horizons = vapply(results, `[[`, 0L, "horizon"),
      over = identity
    ))
  }
  joins <- is.null(covariance_method(results[[1]]$inference)$join) || length(results) == 1
  if (!joins && all(lengths(subfits) > 0) && is.null(joint_root(subfits))) {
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
    function(subfit) do.call(cbind, lapply(subfit$members, functional)) / length(subfit$members)
  }
  list(subfits = list(joint_subfit(subfits)), horizons = NA_integer_, over = over)
}

# Each row's degrees of freedom. Over several horizons they are the fewest of any. Draws give
# the t-statistic's own distribution, and need none.
subfit_df <- function(subfit, loadings) {
  if (has_draws(list(subfit))) {
    return(Inf)
  }
  if (!is.na(subfit$horizon)) {
    return(covariance_method(subfit$inference)$df(subfit, loadings))
  }
  owners <- rep(seq_along(subfit$members), lengths(lapply(subfit$members, `[[`, "block")))
  own <- function(member, j) {
    subfit_df(replace(member, "lag", subfit$lag), loadings[, owners == j, drop = FALSE])
  }
  do.call(pmin, Map(own, subfit$members, seq_along(subfit$members)))
}

# The standard errors of `loadings` on a subfit. They are NA where the covariance cannot show them.
subfit_errors <- function(subfit, loadings) {
  errors <- from_core(core_errors(core_set(subfit, loadings), subfit$lag))
  if (!is.null(subfit$excess)) {
    variances <- errors^2 - rowSums(tcrossprod(loadings, subfit$excess)^2)
    errors <- sqrt(replace(variances, variances < 0, NA))
  }
  replace(errors, is_unseen(subfit, loadings), NA)
}

# What the core needs to know of some loadings on a subfit.
core_set <- function(subfit, loadings) {
  list(loadings = loadings, influence = subfit$influence, periods = subfit$periods)
}

answered <- function(loadings) {
  if (anyNA(loadings)) stats::complete.cases(loadings) else rep(TRUE, NROW(loadings))
}

subfit_members <- function(subfit) {
  subfit$members %||% list(subfit)
}

# What a calibration holds on a subfit's term and horizon, or NULL.
drawn_term <- function(subfit) {
  subfit$inference$critical$terms[[subfit$result$focus]]$horizons[[as.character(subfit$horizon)]]
}

# Whether the same signs were drawn for all of `subfits`. The coefficients of a whole regression
# mean something else in each draw's basis, and have no draws.
has_draws <- function(subfits) {
  if (is.null(subfits[[1]]$inference$critical)) {
    return(FALSE)
  }
  members <- flatten(lapply(subfits, subfit_members))
  shock <- function(subfit) {
    if (subfit$whole || is.null(drawn_term(subfit))) {
      NA_character_
    } else {
      subfit$inference$critical$terms[[subfit$result$focus]]$shock
    }
  }
  shocks <- vapply(members, shock, "")
  !anyNA(shocks) && all(shocks == shocks[1])
}
