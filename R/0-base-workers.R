# Running work on the user's future::plan(), or in this process if there is none.
#
# `work` is a function of the package, called as `work(item, ...)` with the list `args`. Both travel
# to the workers, and nothing else does unless `needs` names it (see `worker_needs()`). Work that
# draws random numbers takes its seed from its item, so that no result depends on the plan.

# A list of `work`'s results, in the order of `items`. With `batch`, `work` gets a run of items at
# once and returns a list with a result for each.
map_on_workers <- function(items, work, args = list(), label, batch = FALSE, needs = NULL) {
  # A few bundles a worker even out the load. Each batch repeats some setting up, so they are fewer.
  count <- if (batch) {
    max(worker_count(), min(4 * worker_count(), length(items) %/% 25))
  } else if (plan_has_workers()) {
    min(8 * worker_count(), 200)
  } else {
    length(items)
  }
  bundles <- bundle_items(items, count)
  task <- list(work = work, args = args, batch = batch)
  keep <- function(done, results) c(done, list(results))
  flatten(run_bundles(bundles, task, keep, list(), label, needs)) %||% list()
}

# `combine(total, result)` over the results in the order of `items`, starting from `init`. Each item
# travels alone, and at most two results a worker are held at any time.
fold_on_workers <- function(items, work, args = list(), combine, init = NULL, label, needs = NULL) {
  task <- list(work = work, args = args, batch = FALSE)
  add <- function(total, results) combine(total, results[[1]])
  run_bundles(bundle_items(items, length(items)), task, add, init, label, needs)
}

# A scheduler has as many workers as it is asked for, so the count is capped.
worker_count <- function() {
  if (plan_has_workers()) min(future::nbrOfWorkers(), 200) else 1
}

# No plan can have been set unless future is loaded, or is told of one as it loads.
plan_has_workers <- function() {
  preset <- !is.null(getOption("future.plan")) || nzchar(Sys.getenv("R_FUTURE_PLAN"))
  (isNamespaceLoaded("future") || preset && rlang::is_installed("future")) &&
    !inherits(future::plan(), "sequential")
}

# Threads for each piece of work. Several workers already fill the processors.
worker_threads <- function(nthreads) {
  nthreads %||% if (worker_count() > 1) 1
}

# The global variables and attached packages that the user's functions and formulas in `objects`
# use. future does not look for them inside a list.
worker_needs <- function(objects) {
  if (!plan_has_workers()) {
    return(NULL)
  }
  as_function <- function(object) {
    if (rlang::is_formula(object)) {
      code <- as.call(c(quote(list), as.list(unclass(object))[-1]))
      rlang::new_function(NULL, code, environment(object) %||% globalenv())
    } else if (is.function(object)) {
      object
    }
  }
  functions <- Filter(Negate(is.null), lapply(objects, as_function))
  names(functions) <- sprintf(".sdlp_need%d", seq_along(functions))
  found <- future::getGlobalsAndPackages(
    rlang::call2("list", !!!rlang::syms(names(functions))),
    list2env(functions, parent = baseenv())
  )
  globals <- as.list(found$globals)
  list(globals = globals[setdiff(names(globals), names(functions))], packages = found$packages)
}

bundle_items <- function(items, count) {
  unname(split(items, ceiling(seq_along(items) * min(count, length(items)) / length(items))))
}

run_bundle <- function(bundle, task) {
  run <- function(item) rlang::exec(task$work, item, !!!task$args)
  if (task$batch) run(bundle) else lapply(bundle, run)
}

run_bundles <- function(bundles, task, combine, total, label, needs) {
  withr::local_preserve_seed()
  bar <- cli::cli_progress_bar(label, total = sum(lengths(bundles)))
  take <- function(results) {
    total <<- combine(total, results)
    cli::cli_progress_update(length(results), id = bar)
  }
  if (plan_has_workers()) {
    # An error in the work itself arrives with its own class. A FutureError is the plan's failure.
    tryCatch(run_futures(bundles, task, take, needs), FutureError = function(error) {
      abort_sdlp(
        c(
          "{label}: a worker was lost or could not start, so there is no result.",
          i = "It may have run out of memory, or lack sdlp. Set {.fn future::plan} again and retry."
        ),
        "worker",
        parent = error
      )
    })
  } else {
    for (bundle in bundles) {
      take(run_bundle(bundle, task))
    }
  }
  total
}

run_futures <- function(bundles, task, take, needs) {
  # future's default limit guards against sending data by accident. Here it is sent on purpose.
  rlang::local_options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  workers <- worker_count()
  pending <- list()
  on.exit(cancel_futures(pending))
  sent <- 0
  for (taken in seq_along(bundles)) {
    while (sent < length(bundles) && length(pending) < 2 * workers) {
      # Sending waits for a free worker, so a result that is ready is taken first.
      if (length(pending) >= workers && future::resolved(pending[[1]])) {
        break
      }
      sent <- sent + 1
      pending <- c(pending, list(send_bundle(bundles[[sent]], task, needs)))
    }
    results <- future::value(pending[[1]])
    pending <- pending[-1]
    take(results)
  }
}

send_bundle <- function(bundle, task, needs) {
  future::future(
    quote(.sdlp_run(.sdlp_bundle, .sdlp_task)),
    substitute = FALSE,
    # A future keeps its environment, and some plans would send this frame along with it.
    envir = new.env(parent = globalenv()),
    globals = c(
      needs$globals,
      list(.sdlp_run = run_bundle, .sdlp_bundle = bundle, .sdlp_task = task)
    ),
    packages = c("sdlp", needs$packages),
    seed = NULL
  )
}

# Older versions of future cannot cancel. There the work runs on, and its result is dropped.
cancel_futures <- function(pending) {
  if ("cancel" %in% getNamespaceExports("future")) {
    for (future in pending) {
      try(getExportedValue("future", "cancel")(future), silent = TRUE)
    }
  }
}
