# Measures the reference job from Parquet, with `firm + sector^quarter`, and stores the figures that
# the vignette on large panels reads. Run it with `make bench-large` on an idle Linux machine.
#
#   Rscript bench/large.R [millions of rows ...] [--workers]      (default: 10 30)
#   Rscript bench/large.R 30 --only-parquet    one fit of each size, which is printed and not stored
#   Rscript bench/large.R --pieces             the same rows in 10 and 100 pieces, likewise
#
# The first size is also fitted in memory and on one and two workers; with `--workers`, the
# others on two workers too. 100 million rows need about 30 GB in the temporary folder.

source("bench/job.R")

results_file <- "vignettes/results/large.csv"

# About 50 rows a firm. Further firms copy the first batch under new ids, with new noise in the
# outcome and the state: simulating them all would take longer than the fits.
write_panel <- function(folder, millions) {
  batch <- reference_panel(firms = min(1e5, 2e4 * millions)) # nolint: object_usage_linter.
  copies <- max(1, round(millions * 1e6 / nrow(batch)))
  years <- split(batch, 1990 + (batch$quarter - 1) %/% 4)
  for (year in names(years)) {
    rows <- years[[year]]
    dir.create(file.path(folder, paste0("year=", year)), recursive = TRUE)
    for (copy in seq_len(copies)) {
      own <- rows
      own$firm <- rows$firm + (copy - 1L) * max(batch$firm)
      own$z <- rows$z * (1 + 0.01 * stats::runif(nrow(rows)))
      own$y <- rows$y + stats::runif(nrow(rows), -1, 1)
      file <- file.path(folder, paste0("year=", year), paste0("part-", copy, ".parquet"))
      arrow::write_parquet(own, file, use_dictionary = !vapply(own, is.double, NA))
    }
  }
}

# Runs in a process of its own, so that the peak resident memory is that of this fit. Workers are
# started before the clock is.
measure_fit <- function(folder, scratch, in_memory, workers, threads) {
  source("bench/job.R")
  options(sdlp.tempdir = scratch, cli.progress_show_after = Inf)
  peak <- function() {
    status <- readLines("/proc/self/status")
    1024 * as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE)))
  }
  warm <- function() invisible(lapply(c("sdlp", "arrow", "dplyr"), loadNamespace))
  environment(peak) <- environment(warm) <- globalenv()
  warm()
  data <- arrow::open_dataset(folder)
  rows <- nrow(data)
  if (in_memory) {
    options(arrow.use_altrep = FALSE)
    data <- dplyr::collect(dplyr::select(data, -"year"))
    data <- data[order(data$firm, data$quarter), ]
    gc()
    writeLines("5", "/proc/self/clear_refs")
  }
  on_workers <- function(call) NULL
  if (workers > 1) {
    cluster <- parallel::makeCluster(workers)
    on.exit(parallel::stopCluster(cluster))
    on_workers <- function(call) unlist(parallel::clusterCall(cluster, call))
    future::plan(future::cluster, workers = cluster, gc = FALSE)
  }
  on_workers(warm)
  time <- system.time(job <- sdlp_job(data, firm_effects, threads)) # nolint: object_usage_linter.
  data.frame(
    source = if (in_memory) "memory" else "parquet",
    rows = rows,
    workers = workers,
    threads = threads,
    seconds = time[["elapsed"]],
    peak.bytes = sum(peak(), on_workers(peak)),
    fit.bytes = if (in_memory) NA else length(serialize(job$fit, NULL)),
    estimate = job$irf$estimate[1]
  )
}

# measure_fit(), and the most that its temporary files were seen to take.
measure_case <- function(folder, in_memory = FALSE, workers = 1, threads = 2) {
  scratch <- withr::local_tempdir()
  process <- callr::r_bg(
    measure_fit,
    list(folder, scratch, in_memory, workers, threads),
    stdout = "",
    stderr = ""
  )
  disk <- 0
  while (process$is_alive()) {
    files <- list.files(scratch, recursive = TRUE, full.names = TRUE)
    disk <- max(disk, sum(file.size(files), na.rm = TRUE))
    process$wait(1000)
  }
  print(cbind(process$get_result(), disk.bytes = disk), row.names = FALSE)
}

measure_size <- function(millions, first) {
  folder <- withr::local_tempdir()
  write_panel(folder, millions)
  measure <- function(...) measure_case(folder, ...)
  runs <- if (first) {
    # The machine's speed may drift, so the fit in memory is timed before and after the others.
    rbind(
      measure(in_memory = TRUE),
      measure(),
      measure(threads = 1),
      measure(workers = 2, threads = 1),
      measure(in_memory = TRUE)
    )
  } else {
    rbind(measure(), if ("--workers" %in% arguments) measure(workers = 2, threads = 1))
  }
  stopifnot("the fits differ" = diff(range(runs$estimate)) < 1e-8)
  runs[names(runs) != "estimate"]
}

# A small panel, so that the time is that of handling the pieces. The first fit warms R up.
measure_pieces <- function(pieces = c(10, 10, 100, 10, 100)) {
  folder <- withr::local_tempdir()
  write_panel(folder, 0.1)
  rows <- nrow(arrow::open_dataset(folder))
  time <- function(count) {
    withr::local_options(sdlp.piece_rows = round(rows / count), cli.progress_show_after = Inf)
    system.time(sdlp_job(arrow::open_dataset(folder), firm_effects, at = 0))[["elapsed"]]
  }
  seconds <- tapply(vapply(pieces, time, 0)[-1], pieces[-1], min)
  cat(sprintf("%d rows in %s pieces: %.1f s\n", rows, names(seconds), seconds), sep = "")
  cat(sprintf("Ten times the pieces take %.1f times as long.\n", seconds[2] / seconds[1]))
}

arguments <- commandArgs(trailingOnly = TRUE)
sizes <- as.numeric(grep("^--", arguments, value = TRUE, invert = TRUE))
if (length(sizes) == 0) {
  sizes <- c(10, 30)
}
if ("--pieces" %in% arguments) {
  measure_pieces()
  quit()
}
if ("--only-parquet" %in% arguments) {
  lapply(sizes, measure_size, first = FALSE)
  quit()
}
runs <- do.call(rbind, Map(measure_size, sizes, seq_along(sizes) == 1))
runs$processor <- sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
runs$cores <- parallel::detectCores()
utils::write.csv(runs, results_file, row.names = FALSE)

first <- runs[runs$rows == runs$rows[1], ]
in_memory <- mean(first$seconds[first$source == "memory"]) / first$rows[1]
parquet <- runs[runs$source == "parquet", ]
plan <- paste(parquet$workers, parquet$threads)
ratios <- data.frame(
  parquet[c("rows", "workers", "threads")],
  peak.GB = parquet$peak.bytes / 1e9,
  peak.over.first.size = parquet$peak.bytes / parquet$peak.bytes[match(plan, plan)],
  time.per.row.over.memory = parquet$seconds / parquet$rows / in_memory
)
print(ratios, digits = 3, row.names = FALSE)
seconds <- parquet$seconds[match(c("1 1", "2 1"), plan)]
cat(sprintf("Two workers are %.2f times as fast as one.\n", seconds[1] / seconds[2]))
