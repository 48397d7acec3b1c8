# A function that travels to a worker without the test's frame.
portable <- function(fun) rlang::set_env(fun, asNamespace("sdlp"))

expect_runs_in_order <- function() {
  withr::local_seed(1)
  before <- globalenv()$.Random.seed
  power <- portable(function(item, by) {
    stats::runif(1)
    if (item != 3) item^by
  })
  expected <- replace(as.list((1:21)^2), 3, list(NULL))
  expect_identical(map_on_workers(1:21, power, list(by = 2), "Squares"), expected)
  batch <- portable(function(items) as.list(-items))
  expect_identical(map_on_workers(1:120, batch, label = "Signs", batch = TRUE), as.list(-(1:120)))
  expect_identical(map_on_workers(list(), power, label = "Nothing"), list())
  # The first item is the last to finish.
  slow <- portable(function(item) {
    Sys.sleep(0.3 * (item == "a"))
    toupper(item)
  })
  expect_identical(fold_on_workers(letters[1:6], slow, list(), paste0, ">", "Letters"), ">ABCDEF")
  expect_identical(map_on_workers(1, portable(function(i, e) e), list(quote(a)), "")[[1]], quote(a))
  expect_identical(globalenv()$.Random.seed, before)
  fail <- portable(function(item) abort_sdlp("No.", "panel"))
  expect_error(map_on_workers(1:2, fail, label = "Failing"), class = "sdlp_error_panel")
}

test_that("with no plan, results come in order and the random stream is left alone", {
  expect_runs_in_order()
  expect_null(worker_threads(NULL))
})

test_that("two workers do the same, in other processes", {
  local_workers()
  pids <- unlist(map_on_workers(1:2, portable(function(item) Sys.getpid()), label = "Processes"))
  expect_false(Sys.getpid() %in% pids)
  expect_identical(c(worker_threads(NULL), worker_threads(3)), c(1, 3))

  started <- withr::local_tempdir()
  start <- portable(function(item, folder) {
    file.create(file.path(folder, item))
    Sys.sleep(item == 1)
  })
  count <- function(seen, result) c(seen, length(dir(started)))
  ahead <- fold_on_workers(1:8, start, list(started), count, label = "Files") - 1:8
  expect_lte(max(ahead), 3)

  expect_runs_in_order()
})

test_that("a lost worker is an error, never a partial answer", {
  local_workers()
  leave <- portable(function(item) if (item == 2) quit(save = "no") else item)
  expect_error(
    suppressWarnings(map_on_workers(1:3, leave, label = "Draws")),
    "Draws: a worker was lost",
    class = "sdlp_error_worker"
  )
})
