# What the stored studies share. Each finished cell is kept in build/studies, so a run that is
# stopped goes on from there. Delete that folder after a change to the package.

library(sdlp)
if (future::availableCores() > 1) {
  future::plan(future::multisession)
}

running <- new.env()

# Stacks `run(cell)` over all combinations of `...`, with the cell's values in front.
over <- function(run, ...) {
  cells <- expand.grid(..., stringsAsFactors = FALSE)
  tables <- lapply(split(cells, seq_len(nrow(cells))), function(cell) {
    name <- paste(c(running$study, cell), collapse = "-")
    path <- file.path("build", "studies", paste0(name, ".rds"))
    if (!file.exists(path)) {
      seconds <- system.time(table <- cbind(cell, run(cell), row.names = NULL))[["elapsed"]]
      dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
      saveRDS(table, path)
      message(name, ": ", round(seconds), " s")
    }
    readRDS(path)
  })
  do.call(rbind, tables)
}

store <- function(table, name) {
  numbers <- vapply(table, is.double, NA)
  table[numbers] <- lapply(table[numbers], signif, 4)
  path <- file.path("vignettes", "results", paste0(name, ".csv"))
  utils::write.csv(table, path, row.names = FALSE, quote = FALSE)
}

# Runs and stores the `studies` named on the command line, or all of them.
run_studies <- function(studies) {
  wanted <- commandArgs(trailingOnly = TRUE)
  if (length(wanted) == 0) {
    wanted <- names(studies)
  }
  for (name in match.arg(wanted, names(studies), several.ok = TRUE)) {
    running$study <- name
    store(studies[[name]](), name)
  }
}
