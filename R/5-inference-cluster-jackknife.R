# The jackknife over the clusters of one dimension. It is the one over periods with clusters in
# their place and no lag, in the cross-validation and the rival candidates too.

cluster_jackknife_method <- function(dimensions) {
  name <- dimensions[[1]]$name
  list(
    description = sprintf("jackknife, leaving out one %s at a time", name),
    label = function(lag) sprintf("Cluster jackknife (%s)", name),
    dimensions = dimensions,
    core = list(jackknife = TRUE, clusters = dimensions),
    select = "cv",
    takes_lag = FALSE,
    df = cluster_jackknife_df,
    root = function(result, estimate, ...) {
      list(influence = estimate$clustered$influence, periods = left_out_rows(result, estimate))
    },
    shrink = shrink_clusters,
    shares_rows = function(result) length(result$left_out) > 0,
    small_sample = TRUE
  )
}

left_out_rows <- function(result, estimate) {
  if (length(result$left_out) > 0) result$left_out else seq_len(nrow(estimate$clustered$influence))
}

cluster_jackknife_df <- function(subfit, loadings) {
  estimate <- subfit$result[[subfit$model]]
  own <- list(sizes = estimate$sizes, leverage = estimate$clustered$leverage)
  clusters <- informing_periods(own, subfit$block, loadings) *
    (estimate$clustered$stands_for %||% 1)
  replace(clusters, is.na(clusters), Inf)
}

# A fit keeps a row for each of at most this many clusters, unless it has more columns still.
most_kept_clusters <- 1000

# The `results` with fewer rows in each matrix by cluster, and the same errors, bands and degrees
# of freedom.
shrink_clusters <- function(results) {
  codes <- sort(unique(unlist(lapply(results, `[[`, "left_out"))))
  if (length(codes) <= most_kept_clusters) {
    return(results)
  }
  columns <- 0
  count <- function(influence, result) {
    columns <<- columns + ncol(influence)
    influence
  }
  map_influences(results, count)
  if (length(codes) <= columns) {
    return(results)
  }
  whole <- matrix(0, length(codes), columns)
  columns <- 0
  map_influences(results, function(influence, result) {
    whole[match(result$left_out, codes), columns + seq_len(ncol(influence))] <<- influence
    count(influence)
  })
  root <- spectrum_root(scaled_spectrum(crossprod(whole)))
  columns <- 0
  results <- map_influences(results, function(influence, result) {
    count(root[, columns + seq_len(ncol(influence)), drop = FALSE])
  })
  lapply(results, function(result) {
    for (model in models_of(result)) {
      result[[model]]$clustered <- shrink_leverage(result[[model]]$clustered)
    }
    replace(result, "left_out", list(integer()))
  })
}

models_of <- function(result) {
  names(Filter(length, result[c("sieve", "linear", "scalar")]))
}

# The `results` with `change(influence, result)` in place of every influence by cluster.
map_influences <- function(results, change) {
  lapply(results, function(result) {
    of_rival <- function(rival) replace(rival, "influence", list(change(rival$influence, result)))
    of_estimate <- function(estimate) {
      if (!is.null(estimate)) {
        estimate$clustered <- of_rival(estimate$clustered)
      }
      estimate
    }
    result[models_of(result)] <- lapply(result[models_of(result)], of_estimate)
    result$terms <- lapply(result$terms, function(term) {
      stages <- c("first_stage", "local_first_stage")
      term[stages] <- lapply(term[stages], function(stage) {
        stage$clustered$leverage <- NULL
        of_estimate(stage)
      })
      replace(term, "rivals", list(lapply(term$rivals, of_rival)))
    })
    result
  })
}

# An effective number of clusters is their number times a function of the mean and covariance of
# their leverages. So a few rows with those moments serve, each of which `stands_for` several.
shrink_leverage <- function(clustered) {
  leverage <- clustered$leverage
  rows <- 2 * ncol(leverage)
  if (nrow(leverage) <= rows) {
    return(clustered)
  }
  means <- colMeans(leverage)
  spread <- crossprod(sweep(leverage, 2, means)) / nrow(leverage) * rows / 2
  root <- spectrum_root(scaled_spectrum(spread))
  clustered$leverage <- sweep(rbind(root, -root), 2, means, `+`)
  clustered$stands_for <- nrow(leverage) / rows
  clustered
}
