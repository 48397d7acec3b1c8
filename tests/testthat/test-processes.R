skip_on_cran()

# Runs `code` in a new R process that has loaded the same sdlp as this one: the installed package,
# or the source tree.
in_new_process <- function(code, ..., run = run_with_deadline) {
  testthat::skip_if_not_installed("callr")
  from_source <- isNamespaceLoaded("pkgload") && pkgload::is_dev_package("sdlp")
  environment(code) <- globalenv()
  start <- function(path, from_source, code, arguments) {
    if (from_source) {
      pkgload::load_all(path, compile = FALSE, helpers = FALSE, export_all = FALSE, quiet = TRUE)
    } else {
      library("sdlp", lib.loc = dirname(path))
    }
    do.call(code, arguments)
  }
  run(start, list(getNamespaceInfo("sdlp", "path"), from_source, code, list(...)))
}

# The deadlines only keep a fault from hanging the tests.
run_with_deadline <- function(...) {
  callr::r(..., timeout = 300)
}

wait_for <- function(done, seconds = 120) {
  deadline <- Sys.time() + seconds
  while (!(finished <- done()) && Sys.time() < deadline) {
    Sys.sleep(0.02)
  }
  finished
}

# A shell starts a background job with interrupts ignored. R 4.2 listens for them all the same, but
# R 4.5 does not, and nor do the processes that it starts.
skip_if_deaf_to_interrupts <- function() {
  testthat::skip_on_os("windows")
  testthat::skip_if_not_installed("callr")
  hears <- function() {
    signal <- function() c(tools::pskill(Sys.getpid(), tools::SIGINT), Sys.sleep(0.5))
    tryCatch(is.null(signal()), interrupt = function(condition) TRUE)
  }
  testthat::skip_if_not(run_with_deadline(hears), "This R was started with interrupts ignored")
}

data <- example_panel()

test_that("a saved fit opens in a new process and gives identical results", {
  local_fit <- local({
    size <- 5
    power <- 2
    raise <- function(value) value^power
    squash <- function(value) log1p(raise(value))
    fit_panel(y ~ s(z, J = size):x + squash(w) + scale(z2) | id, data, weights = ~ raise(z2))
  })
  fits <- list(
    fit_panel(y ~ s(l(z)):x + l(y) | id + sector^time, data),
    fit_panel(y ~ s(z, J = 4:6):x + w, data, vcov = "jackknife", lean = TRUE),
    local_fit
  )
  results <- function(path, data) {
    lapply(readRDS(path), function(fit) {
      list(
        sdlp_irf(fit, draws = 500),
        residuals(fit, 1, data),
        predict(fit, data[1:9, ], data = data)
      )
    })
  }
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fits, path)
  there <- in_new_process(results, path, data)
  expect_identical(there, results(path, data))
  expect_identical(lapply(there, `[[`, 1), lapply(fits, sdlp_irf, draws = 500))
})

test_that("a fit works in forked children after one in the parent", {
  skip_on_os("windows")
  skip_if_not_installed("parallel")
  bands <- function(horizon) {
    sdlp_irf(fit_panel(y ~ s(z):x + l(y) | id, data, horizon, nthreads = 2), draws = 500)
  }
  expected <- lapply(0:1, bands)
  expect_identical(parallel::mclapply(0:1, bands, mc.cores = 2), expected)
})

test_that("a long fit shows its progress, stops at an interrupt, and leaves R able to fit", {
  skip_if_deaf_to_interrupts()
  withr::local_envvar(CLI_TICK_TIME = "50")
  long_fit <- function(long, short) {
    fit <- function(...) sdlp(..., panel.id = ~ id + time, nthreads = 1, notes = FALSE)
    # An interrupt that R noticed only after the core had finished would look the same outside.
    seen <- new.env()
    record <- bquote(assign("failure", result$failure, .(seen)))
    trace("from_core", record, where = asNamespace("sdlp"), print = FALSE)
    options(rlang_interactive = TRUE, cli.progress_show_after = 0)
    stopped <- tryCatch(
      fit(y ~ s(z, z2, J = 4:14):x, long, 0:999, vcov = "jackknife"),
      interrupt = class
    )
    list(stopped = stopped, failure = seen$failure, again = coef(fit(y ~ s(z):x, short, 0)))
  }
  child <- in_new_process(long_fit, example_panel(10, 1500), data, run = callr::r_bg)
  withr::defer(child$kill())
  shown <- ""
  wait_for(function() {
    shown <<- paste0(shown, child$read_output(), child$read_error())
    grepl("Fitting horizons", shown) || !child$is_alive()
  })
  expect_match(shown, "Fitting horizons")

  child$interrupt()
  expect_true(wait_for(function() !child$is_alive()))
  result <- child$get_result()
  expect_true("interrupt" %in% result$stopped)
  expect_identical(result$failure, "interrupted")
  expect_identical(result$again, coef(fit_panel(y ~ s(z):x, data, 0)))
})

# A fit of minutes, which `stop_it()` must end from inside the progress bar.
stopped_fit <- function(long, stop_it) {
  trace("cli_progress_update", as.call(list(stop_it)), where = asNamespace("cli"), print = FALSE)
  options(rlang_interactive = TRUE)
  formula <- y ~ s(z, z2, J = 4:14):x
  tryCatch(
    sdlp(formula, long, 0:999, ~ id + time, vcov = "jackknife", nthreads = 1, notes = FALSE),
    interrupt = identity,
    error = identity
  )
}

test_that("an interrupt that arrives while the progress bar is drawn is not lost", {
  skip_if_deaf_to_interrupts()
  interrupt <- rlang::new_function(
    list(),
    quote({
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(5)
    }),
    globalenv()
  )
  expect_s3_class(in_new_process(stopped_fit, example_panel(10, 1500), interrupt), "interrupt")
})

test_that("an expired time limit is an error, not an interrupt", {
  limited <- function(long) {
    formula <- y ~ s(z, z2, J = 4:14):x
    limit <- quote(setTimeLimit(elapsed = 0.2, transient = TRUE))
    trace("core_fit", limit, where = asNamespace("sdlp"), print = FALSE)
    try(
      sdlp(formula, long, 0:999, ~ id + time, vcov = "jackknife", nthreads = 1, notes = FALSE),
      silent = TRUE
    )
  }
  result <- in_new_process(limited, example_panel(10, 1500))
  expect_s3_class(result, "try-error")
  expect_match(result, "elapsed time limit")
})
