#' The aggregate response, period by period
#'
#' The mean of the units' responses in each period, weighted by shares such as their size,
#' \deqn{\sum_i \frac{w_{it}}{\sum_j w_{jt}}\, g_h(z_{it}),}{
#'   sum_i w[i, t] g_h(z[i, t]) / sum_i w[i, t],}
#' as in Section 6.2 of the paper. The standard errors take the states and weights as given. A state
#' beyond the range in a horizon's regression counts as the nearest end of that range, unless the
#' term's `J` is at most 2. A discrete number that the horizon lacks gets the nearest one's
#' response. A period with a category that the horizon lacks is `NA`, with a warning.
#'
#' With several terms, the aggregate sums all those on the same shock as `term`.
#'
#' Aggregates depend on the fit's `reference`. When period effects or controls absorb the shock,
#' they show only how the aggregate response moves with the distribution of states, and a note says
#' so.
#'
#' @inheritParams sdlp_contrast
#' @param weights The shares, as a formula such as `~ l(capital)` or a vector; equal by default.
#'   Rows with a missing share are left out.
#' @param horizons The horizons to report.
#' @param data The data to aggregate over; by default the fit's own. Their population is found as
#'   the fit's was: it needs every variable of the formula, and the fit's `subset`, `split` and
#'   `weights` apply. For other data than the fit's, those must not have been vectors. A state such
#'   as `scale(z)` keeps the meaning that it had in the fit, unless the fit is `lean`. With
#'   leads or lags, other data must be on the fit's calendar, and a lean fit takes only its own.
#'   Parquet files or a database must hold the fit's own rows; see [sdlp-large].
#'
#' @return A data frame with columns `time`, `horizon`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `reference` (in words, or `NA`), `level` and `model`.
#'   `plot(fit, type = "aggregate")` draws it.
#' @examples
#' firms <- sdlp_simulate(300, 60, design = "firms", seed = 1)
#' fit <- sdlp(
#'   log(capital) ~ s(l(d2d)):shock + l(d(log(capital))) | sector^quarter, firms,
#'   horizons = 0, panel.id = ~ firm + quarter, outcome = "change"
#' )
#' head(sdlp_aggregate(fit, weights = ~ l(capital), shock = -0.25))
#' @export
sdlp_aggregate <- function(
  fit,
  weights = NULL,
  horizons = 0,
  data = NULL,
  level = 0.95,
  shock = 1,
  model = "sieve",
  term = NULL,
  vcov = NULL,
  lag = NULL,
  ...
) {
  check_no_dots(...)
  check_rows_argument(weights, substitute(weights), "weights")
  level <- check_levels(level)
  shock <- check_shock(shock)
  model <- check_choice(model, model_names, several = TRUE)
  fit <- with_inference(
    fit,
    vcov_as_typed(rlang::enquo(vcov)),
    lag,
    if (is.null(each_fit(fit)[[1]]$data)) data
  )
  notes <- NULL
  aggregate <- function(fit) {
    picked <- pick_horizons(fit, horizons)
    views <- lapply(sibling_terms(fit), term_view, fit = fit)
    population <- weighted_population(views, weights, data, environment())
    light <- lapply(views, function(view) view[setdiff(names(view), c("data", "call", "horizons"))])
    reference <- aggregate_reference(views)
    if (!is.na(reference) && shows_notes(fit)) {
      text <- "The response is relative to {reference}, and so are these aggregates."
      notes <<- c(notes, new_note(text, "reference"))
    }
    share_mean <- function(subfit) {
      sums <- population$map(population_sums, views = light, subfit = subfit, label = "Aggregating")
      sums <- merge_period_sums(sums)$sums
      total_response(views, subfit, sums[, -1, drop = FALSE] / sums[, 1])
    }
    stack_rows(model, function(model) {
      estimates <- lapply(picked, function(result) {
        subfit <- terms_subfit(result, model, sibling_terms(fit))
        estimates <- estimate_functional(subfit, share_mean, length(population$time))
        if (!is.null(subfit) && anyNA(estimates$estimate)) {
          estimates$lacking <- result$horizon
        }
        scale_estimates(estimates, shock_size(fit, shock))
      })
      if (model == warned) {
        warn_support(fit, unlist(lapply(estimates, `[[`, "lacking")))
      }
      stack_rows(level, function(level) {
        stack_rows(seq_along(picked), function(j) {
          vctrs::data_frame(
            time = population$time,
            horizon = picked[[j]]$horizon,
            !!!pointwise_columns(estimates[[j]], level),
            reference = if (identical(estimates[[j]]$subfit$model, "scalar")) {
              NA_character_
            } else {
              reference
            },
            level = level,
            model = model
          )
        })
      })
    })
  }
  # Every model lacks the same categories.
  warned <- c(setdiff(model, "scalar"), "scalar")[1]
  table <- tabulate_fits(fit, aggregate, term)
  raise_notes(notes)
  table
}

# What the sum of the `views`' responses is relative to, in words; or NA.
aggregate_reference <- function(views) {
  labels <- unique(unlist(lapply(views, reference_label)))
  if (length(labels) > 0) paste(labels, collapse = " and ") else NA_character_
}

# period_sums() of all the `batches` of rows; NULL if there are none.
population_sums <- function(batches, views, subfit) {
  sums <- lapply(batches, period_sums, views = views, subfit = subfit)
  if (length(sums) > 0) merge_period_sums(sums)
}

# For one batch of rows, a row for each of its periods: the sum of the weights, and then the
# weighted sums of the basis functions of the subfit's members.
period_sums <- function(views, subfit, batch) {
  bases <- Map(subfit_basis, views, subfit$members, batch$points, held = TRUE)
  sums <- rowsum(batch$weights * do.call(cbind, c(1, bases)), batch$period, reorder = FALSE)
  list(period = unique(batch$period), sums = sums)
}

# In the calendar's order.
merge_period_sums <- function(sums) {
  periods <- unlist(lapply(sums, `[[`, "period"))
  sums <- unname(rowsum(do.call(rbind, lapply(sums, `[[`, "sums")), periods))
  list(period = sort(unique(periods)), sums = sums)
}

# Every term's block holds the mean response to the shock. So each is taken less its reference or
# its mean, and the mean counts once if no term has a reference.
total_response <- function(views, subfit, means) {
  references <- Map(reference_loadings, views, subfit$members)
  subtracted <- Map(function(own, member) own %||% member$mean, references, subfit$members)
  if (all(lengths(references) == 0)) {
    subtracted[[1]][] <- 0
  }
  means - rep(unlist(subtracted), each = nrow(means))
}
