# Runs the rest of a test on a plan of separate R processes.
local_workers <- function(workers = 2, frame = parent.frame()) {
  skip_on_cran()
  skip_if_not_installed("future")
  skip_if(exists(".__DEVTOOLS__", asNamespace("sdlp")), "workers need the installed package")
  withr::local_options(cli.progress_show_after = Inf, .local_envir = frame)
  previous <- future::plan(future::multisession, workers = workers)
  withr::defer(future::plan(previous), frame)
}
