# How many threads to use.

# As in fixest, 0 means every processor and a fraction means that share of them.
count_threads <- function(nthreads = NULL) {
  processors <- core_processors()
  nthreads <- nthreads %||% getOption("fixest_nthreads") %||% max(2, processors %/% 2)
  if (length(nthreads) == 1 && is_numbers(nthreads) && nthreads >= 0 && nthreads < 1) {
    nthreads <- ceiling(processors * if (nthreads == 0) 1 else nthreads)
  }
  nthreads <- check_whole(nthreads, min = 0)
  checking <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  openmp <- strtoi(Sys.getenv("OMP_THREAD_LIMIT"))
  as.integer(max(1, min(nthreads, processors, if (checking) 2, openmp, na.rm = TRUE)))
}
