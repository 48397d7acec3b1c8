data <- area_panel()
at <- c(-1, 0.2, 1.5)

# Weighted two-stage least squares of `lead` on `regressors`, with dummies for the `effects` made
# from the `rows` alone. Gives the regressors' coefficients.
refit <- function(rows, lead, regressors, instruments, effects) {
  dummies <- model.matrix(effects, data[rows, ])
  root <- sqrt(data$size[rows])
  net <- function(columns) qr.resid(qr(root * dummies), root * cbind(columns)[rows, , drop = FALSE])
  drop(qr.coef(qr(qr.fitted(qr(net(instruments)), net(regressors))), net(lead)))
}

# A row for each of the `groups`: the change in the response at `at` from leaving it out.
refit_changes <- function(h, groups, effects, instruments = "own") {
  lead <- ahead(data, data$y, h)
  used <- !is.na(lead)
  basis <- splines::bs(data$z[used], df = 4, intercept = TRUE)
  times <- function(names) {
    columns <- lapply(data[names], `*`, suppressWarnings(predict(basis, data$z)))
    cbind(do.call(cbind, columns), data$w)
  }
  response <- function(rows) {
    drop(predict(basis, at) %*% refit(rows, lead, times("own"), times(instruments), effects)[1:4])
  }
  whole <- response(used)
  t(sapply(sort(unique(groups)), function(group) whole - response(used & groups != group)))
}

test_that("it equals true refits where the effects are nested in the clusters", {
  cases <- list(
    list("", ~1, "own"),
    list("| id", ~ factor(id), "own"),
    list("| id[time]", ~ factor(id) * time, "own"),
    list("| id | own ~ q1", ~ factor(id), "q1"),
    list("| id | own ~ q1 + q2", ~ factor(id), c("q1", "q2")),
    list("| id + area^slump", ~ factor(id) + paste(area, slump), "own")
  )
  for (case in cases) {
    formula <- as.formula(paste("y ~ s(z, J = 4):own + w", case[[1]]))
    fit <- fit_panel(formula, data, 0:1, vcov = "jackknife", cluster = ~area, weights = ~size)
    changes <- lapply(0:1, refit_changes, data$area, case[[2]], case[[3]])
    errors <- function(changes) sqrt(colSums(changes^2))
    expect_equal(sdlp_irf(fit, at)$std.error, unlist(lapply(changes, errors)))
    average <- sdlp_irf(fit, at, average = TRUE)
    expect_equal(average$std.error, errors(changes[[1]] + changes[[2]]) / 2)
  }
})

test_that("over periods too, the first stage of several instruments is fitted again", {
  formula <- y ~ s(z, J = 4):own + w | time | own ~ q1 + q2
  fit <- fit_panel(formula, data, 0, vcov = "jackknife", weights = ~size)
  changes <- refit_changes(0, data$time, ~ factor(time), c("q1", "q2"))
  expect_equal(sdlp_irf(fit, at)$std.error, sqrt(colSums(changes^2)))
})

test_that("each state has the degrees of freedom of its effective clusters", {
  fit <- fit_panel(y ~ s(z, J = 4):own + w, data, 0, vcov = jackknife ~ area)
  basis <- splines::bs(data$z, df = 4, intercept = TRUE)
  design <- cbind(basis * data$own, 1, data$w)
  weights <- design %*% solve(crossprod(design), t(cbind(predict(basis, at), 0, 0)))
  shares <- rowsum(weights^2, data$area)
  irf <- sdlp_irf(fit, at)
  expect_equal(
    (irf$conf.high - irf$estimate) / irf$std.error,
    qt(0.975, colSums(shares)^2 / colSums(shares^2))
  )
  expect_identical(glance(fit)$vcov.type, "Cluster jackknife (area)")
})

test_that("cross-validation predicts each cluster from the others", {
  fit <- fit_panel(y ~ s(z, J = 4:7):own + w, data, 0, vcov = "jackknife", cluster = ~area)
  error <- function(J) {
    design <- cbind(splines::bs(data$z, df = J, intercept = TRUE) * data$own, 1, data$w)
    missed <- function(out) data$y[out] - design[out, ] %*% qr.solve(design[-out, ], data$y[-out])
    mean(unlist(lapply(split(seq_len(nrow(data)), data$area), missed))^2)
  }
  expect_equal(sdlp_diagnostics(fit, TRUE)$criterion, sapply(4:7, error))
  expect_equal(mean(residuals(fit)^2), sdlp_diagnostics(fit)$rmse^2)
})

test_that("it can be asked for after fitting, and judges a clustered fit's linearity", {
  plain <- fit_panel(y ~ s(z, J = 4:7):own + w | id, data, 0:1, cluster = ~area)
  fit <- update(plain, vcov = "jackknife", cluster = ~area)
  expect_equal(sdlp_irf(plain, at, vcov = jackknife ~ area), sdlp_irf(fit, at))
  expect_equal(sdlp_irf(fit, at, vcov = ~area), sdlp_irf(plain, at))
  expect_equal(summary(plain)$verdict$p.value, summary(fit)$verdict$p.value)
  expect_same_irf(
    update(plain, vcov = "jackknife", cluster = ~time),
    update(plain, vcov = "jackknife")
  )
})

test_that("it takes one variable and no lag", {
  fit <- function(...) fit_panel(y ~ s(z):own, data, 0, vcov = "jackknife", ...)
  expect_refusal(fit(cluster = ~ area + time), "vcov", "one variable")
  expect_refusal(fit(cluster = ~area, lag = 1), "vcov", "no `lag`")
  expect_refusal(fit_panel(y ~ s(z):x, data, 0, vcov = jackknife ~ area), "vcov", "same shock")
})

test_that("a fit with many clusters stays small, and keeps its errors and degrees of freedom", {
  many <- function(units) area_panel(units, 4, holes = 0.05)
  fit <- function(data, vcov) {
    fit_panel(y ~ s(z, J = 4):own + w, data, 0:1, vcov = vcov, lean = TRUE)
  }
  few <- many(1200)
  more <- many(4800)
  for (vcov in list(~id, ~ id + time, jackknife ~ id)) {
    sizes <- sapply(list(few, more), function(data) object.size(fit(data, vcov)$horizons))
    expect_lt(sizes[2], 1.01 * sizes[1])
  }
  by_hand <- lapply(0:1, function(h) {
    rows <- dense_rows(few, h)
    basis <- splines::bs(rows$z, df = 4, intercept = TRUE)
    design <- cbind(basis * rows$own, 1, rows$w)
    loadings <- c(predict(basis, 0.5), 0, 0)
    gram <- crossprod(design)
    residuals <- qr.resid(qr(design), rows$lead)
    change <- function(own) {
      block <- design[own, , drop = FALSE]
      sum(loadings * solve(gram - crossprod(block), crossprod(block, residuals[own])))
    }
    shares <- rowsum((design %*% solve(gram, loadings))^2, rows$id)
    list(
      changes = unname(sapply(split(seq_len(nrow(rows)), factor(rows$id, 1:1200)), change)),
      df = sum(shares)^2 / sum(shares^2)
    )
  })
  jackknife <- fit(few, jackknife ~ id)
  irf <- sdlp_irf(jackknife, 0.5, 1)
  expect_equal(irf$std.error, sqrt(sum(by_hand[[2]]$changes^2)))
  expect_equal((irf$conf.high - irf$estimate) / irf$std.error, qt(0.975, by_hand[[2]]$df))
  expect_equal(
    sdlp_irf(jackknife, 0.5, average = TRUE)$std.error,
    sqrt(sum((by_hand[[1]]$changes + by_hand[[2]]$changes)^2)) / 2
  )
})
