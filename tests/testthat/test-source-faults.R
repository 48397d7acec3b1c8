quick_fit <- function(data, formula = y ~ s(z, J = 4):x | id, ...) {
  sdlp(formula, data, horizons = 0, panel.id = ~ id + time, nthreads = 1, notes = FALSE, ...)
}

# Runs `action(...)` once, with the arguments of the first call to the package's function `name` and
# just before it. This times a real fault to fall between two passes.
local_fault <- function(name, action, frame = parent.frame()) {
  namespace <- asNamespace("sdlp")
  pending <- TRUE
  strike <- function(call_frame) {
    if (pending) {
      pending <<- FALSE
      action(call_frame)
    }
  }
  tracer <- as.call(list(strike, quote(environment())))
  suppressMessages(trace(name, tracer, print = FALSE, where = namespace))
  withr::defer(suppressMessages(untrace(name, where = namespace)), frame)
}

temporary_files <- function(folder, pattern = NULL) {
  list.files(folder, pattern, recursive = TRUE, full.names = TRUE)
}

test_that("repeats and faults of the calendar are found across files and pieces", {
  folder <- local_pieces()
  data <- example_panel()
  twice <- rbind(data, data[c(1, 400, 401, 900), ])
  error <- expect_error(quick_fit(local_parquet(twice)), class = "sdlp_error_duplicates")
  expect_equal(error$count, 4)
  expect_snapshot(error = TRUE, quick_fit(local_parquet(rbind(data, data[400, ]))))

  data$time <- seq(as.Date("1990-01-15"), by = "quarter", length.out = 40)[data$time]
  spilt <- rbind(data, transform(data[c(5, 800), ], time = time + 20))
  error <- expect_error(
    quick_fit(local_parquet(spilt), time.step = "quarter"),
    class = "sdlp_error_duplicates"
  )
  expect_equal(error$count, 2)
  expect_length(list.files(folder), 0)

  stray <- example_panel()
  stray$time <- stray$time + 1980
  stray$time[700] <- 9999
  fit <- expect_as_in_memory(y ~ s(z, J = 4):x, local_parquet(stray), stray)
  expect_match(fit$notes, "9999", all = FALSE)
  holed <- example_panel(holes = 0.6)
  fit <- expect_as_in_memory(y ~ s(z, J = 4):x + l(y), local_parquet(holed), holed)
  expect_true("lost" %in% names(fit$notes))
})

test_that("bad values get the errors that they get in memory", {
  local_pieces()
  data <- example_panel()
  data$size[700] <- -1
  data$text <- replace(as.character(data$w), 900, "n/a")
  files <- local_parquet(data)
  expect_error(quick_fit(files, weights = ~size), "at least 1 row", class = "sdlp_error_weights")
  expect_error(quick_fit(files, subset = ~ time > 99), class = "sdlp_error_empty")
  expect_error(quick_fit(files, y ~ s(z):x + l(w, 50)), class = "sdlp_error_empty")
  expect_error(quick_fit(files, region ~ s(z):x), class = "sdlp_error_variable")
  expect_error(quick_fit(files, cluster = ~sector), class = "sdlp_error_vcov")
  in_memory <- expect_error(quick_fit(data, y ~ s(z):x + text), class = "sdlp_error")
  expect_error(quick_fit(files, y ~ s(z):x + text), class = class(in_memory)[1])
  table <- arrow::open_dataset(files)
  expect_error(quick_fit(dplyr::filter(table, time > 99)), "no rows", class = "sdlp_error_data")
  table <- local_duckdb(data)
  expect_error(quick_fit(dplyr::filter(table, time > 99)), "no rows", class = "sdlp_error_data")
})

test_that("fixed effects that cannot be solved by passes are refused with the reason", {
  local_pieces(5000)
  data <- example_panel(800, 20, holes = 0)
  data$employer <- withr::with_seed(1, sample.int(4000, nrow(data), replace = TRUE))
  expect_snapshot(error = TRUE, quick_fit(local_parquet(data), y ~ s(z, J = 4):x | id + employer))
})

test_that("a file that is absent, damaged or unlike the others is named", {
  folder <- local_pieces()
  data <- example_panel()
  expect_error(quick_fit("absent.parquet"), "absent.parquet", class = "sdlp_error_file")
  expect_error(quick_fit(withr::local_tempdir()), "no Parquet files", class = "sdlp_error_file")
  files <- local_parquet(data)
  second <- normalizePath(file.path(files, "2.parquet"))
  bytes <- readBin(second, "raw", file.size(second))
  part <- arrow::read_parquet(second, mmap = FALSE)
  writeBin(bytes[1:1000], second)
  expect_equal(expect_error(quick_fit(files), class = "sdlp_error_file")$file, second)
  arrow::write_parquet(transform(part, z = paste("about", z)), second)
  expect_error(quick_fit(files), "same type", class = "sdlp_error_source")
  expect_length(list.files(folder), 0)
})

test_that("a temporary file that is lost or damaged between passes is named", {
  folder <- local_pieces()
  files <- local_parquet(example_panel())
  flip_byte <- function(file) {
    bytes <- readBin(file, "raw", file.size(file))
    bytes[length(bytes) - 99] <- !bytes[length(bytes) - 99]
    writeBin(bytes, file)
  }
  for (damage in c(flip_byte, unlink)) {
    for (pass in list(c("survey_piece", "^rows-2$"), c("answer_files", "^2$"))) {
      local({
        victim <- NULL
        local_fault(pass[1], function(call) damage(victim <<- temporary_files(folder, pass[2])))
        error <- expect_error(quick_fit(files), "missing or damaged", class = "sdlp_error_file")
        expect_equal(
          normalizePath(error$file, mustWork = FALSE),
          normalizePath(victim, mustWork = FALSE)
        )
        expect_length(list.files(folder), 0)
      })
    }
  }
})

test_that("a full disk is named", {
  skip_if_not(file.exists("/dev/full"))
  folder <- local_pieces()
  data <- example_panel()
  fill <- list(
    write_records = function(call) file.symlink("/dev/full", call$file),
    pack_piece = function(call) {
      file.symlink("/dev/full", file.path(call$folder, call$frame$number))
    },
    export_arrow = function(call) {
      dir.create(call$folder)
      file.symlink("/dev/full", file.path(call$folder, "part-0.parquet"))
    }
  )
  for (name in names(fill)) {
    local({
      local_fault(name, fill[[name]])
      expect_error(
        quick_fit(arrow::as_arrow_table(data)),
        "disk is full",
        class = "sdlp_error_disk"
      )
      expect_length(list.files(folder), 0)
    })
  }
  withr::local_options(sdlp.tempdir = file.path(folder, "absent"))
  expect_error(quick_fit(local_parquet(data)), "sdlp.tempdir", class = "sdlp_error_argument")
})

test_that("a source that changes while it is read gives no result", {
  folder <- local_pieces()
  data <- example_panel()
  for (name in c("3.parquet", "4.parquet")) {
    local({
      files <- local_parquet(data)
      local_fault("spill_batch", function(call) {
        arrow::write_parquet(transform(data[1:50, ], id = id + 100L), file.path(files, name))
      })
      expect_error(quick_fit(files), name, class = "sdlp_error_changed")
      expect_length(list.files(folder), 0)
    })
  }
})

test_that("an interrupt leaves no temporary file", {
  folder <- local_pieces()
  files <- local_parquet(example_panel())
  for (pass in c("survey_piece", "answer_files")) {
    local({
      present <- NULL
      local_fault(pass, function(call) {
        present <<- temporary_files(folder)
        rlang::interrupt()
      })
      expect_identical(tryCatch(quick_fit(files), interrupt = function(cnd) "stopped"), "stopped")
      expect_gt(length(present), 0)
      expect_length(list.files(folder), 0)
    })
  }
})

test_that("an expired time limit is not blamed on the files", {
  local_pieces()
  files <- local_parquet(example_panel())
  expire <- function(...) {
    setTimeLimit(cpu = 0.01, transient = TRUE)
    repeat {
      sum(stats::runif(1e4))
    }
  }
  withr::defer(setTimeLimit())
  lapply(c("path_source", "arrow_rows"), function(name) {
    local_fault(name, expire)
    expect_s3_class(expect_error(quick_fit(files), "time limit"), "simpleError")
  })
})

test_that("a worker that is lost during the fit gives no partial result", {
  folder <- local_pieces()
  files <- local_parquet(example_panel())
  whole <- quick_fit(files)
  local_workers()
  marker <- withr::local_tempfile()
  fit_losing <- function(always) {
    # The traced function travels to the workers, and only they run it.
    leave <- bquote(if (.(always) || dir.create(.(marker), showWarnings = FALSE)) quit("no"))
    suppressMessages(trace("answer_files", leave, print = FALSE, where = asNamespace("sdlp")))
    on.exit(suppressMessages(untrace("answer_files", where = asNamespace("sdlp"))))
    tryCatch(suppressWarnings(quick_fit(files)), sdlp_error_worker = identity)
  }
  # Some versions of future give the work of a lost worker to another.
  once <- fit_losing(always = FALSE)
  expect_true(dir.exists(marker))
  expect_true(inherits(once, "sdlp_error_worker") || identical(findings(once), findings(whole)))
  expect_match(conditionMessage(fit_losing(always = TRUE)), "Fitting, pass 1: a worker was lost")
  expect_length(list.files(folder), 0)
})

test_that("each pass shows its progress", {
  local_pieces()
  files <- local_parquet(example_panel())
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  shown <- utils::capture.output(invisible(quick_fit(files)))
  expect_gt(length(grep("created", shown)), 5)
})
