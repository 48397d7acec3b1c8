# Checks that sdlp and a loop of fixest agree, then measures the ratios of their times, and how sdlp
# grows. Each part stores its table for vignette("speed"). Run it with `make bench` on an otherwise
# idle machine; it takes about four minutes. `--small` tries the script on small panels.
#
#   Rscript bench/run.R [agreement] [peers] [trends] [growth] [scale] [--small]

source("bench/job.R")
source("bench/peers.R")

wanted <- commandArgs(trailingOnly = TRUE)
small <- "--small" %in% wanted
turns <- if (small) 1 else 3

sized <- function(count) {
  if (small) count / 10 else count
}

seconds <- function(run) {
  system.time(run())[["elapsed"]]
}

# The median time of each of `runs`. They take turns, since the machine's speed may drift.
in_turns <- function(runs) {
  apply(replicate(turns, vapply(runs, seconds, 0)), 1, stats::median)
}

store <- function(name, table) {
  print(table, digits = 3, row.names = FALSE)
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 4) else column)
  folder <- if (small) tempdir() else "vignettes/results"
  utils::write.csv(table, sprintf("%s/speed-%s.csv", folder, name), row.names = FALSE)
}

parts <- list()

# The loop over all candidates is slow, so it gets a tenth of the firms.
parts$agreement <- function() {
  data <- reference_panel(sized(1000), sectors = sized(10))
  at <- c(0, 6, 12)
  fit <- sdlp_fit(data, firm_effects, at = at)
  compare <- function(h, size) {
    peer <- sieve_search(data, h)
    stopifnot("the two sides chose different J" = size == peer$size)
    # The loop leaves out the first spline, so its coefficients are differences from that one's.
    differences <- cbind(-1, diag(size - 1))
    estimate <- differences %*% stats::coef(fit, h)[1:size]
    covariance <- differences %*% stats::vcov(fit, h)[1:size, 1:size] %*% t(differences)
    data.frame(
      rows = nrow(data),
      horizon = h,
      J = size,
      estimate.gap = max(abs(estimate - peer$coef)),
      std.error.gap = max(abs(sqrt(diag(covariance)) - sqrt(diag(peer$covariance))))
    )
  }
  table <- do.call(rbind, Map(compare, at, sdlp::sdlp_diagnostics(fit)$J))
  stopifnot("the two sides disagree" = max(table$estimate.gap, table$std.error.gap) < 1e-6)
  table
}

parts$peers <- function() {
  data <- reference_panel(sized(1e4))
  draws <- 19
  fit <- sdlp_fit(data, firm_effects, vcov = "jackknife")
  own <- in_turns(list(
    loop = function() linear_loop(data),
    jackknife = function() jackknife_job(data, firm_effects),
    default = function() sdlp_fit(data, firm_effects),
    draw = function() sdlp::sdlp_placebo(fit, draws)
  ))
  own[["draw"]] <- own[["draw"]] / draws
  processor <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  data.frame(
    job = names(own)[-1],
    sdlp.seconds = own[-1],
    loop.seconds = own[[1]],
    ratio = own[[1]] / own[-1],
    rows = nrow(data),
    draws,
    turns,
    processor = sub(".*: ", "", grep("model name", processor, value = TRUE)[1]),
    cores = parallel::detectCores(),
    R = format(getRversion()),
    fixest = format(utils::packageVersion("fixest"))
  )
}

parts$trends <- function() {
  data <- reference_panel(sized(3000))
  trends <- "firm[quarter] + sector^quarter"
  line <- stats::coef(sdlp_fit(data, trends, at = 6), 6, "linear")
  peer <- trend_line(data, 6)
  gap <- max(abs(line[names(peer)] - peer))
  stopifnot("the two sides disagree" = gap < 1e-6)
  tables <- lapply(c("hac", "jackknife"), function(vcov) {
    fit <- function(effects) function() sdlp_fit(data, effects, vcov = vcov)
    own <- in_turns(list(fit(firm_effects), fit(trends)))
    data.frame(vcov, without.seconds = own[1], with.seconds = own[2], ratio = own[2] / own[1])
  })
  cbind(do.call(rbind, tables), units = max(data$firm), rows = nrow(data), estimate.gap = gap)
}

# For each thing that can grow, a function of its `count` that gives the job to time.
growing <- list(
  terms = function(count) {
    data <- reference_panel(sized(1000), states = count)
    function() sdlp_fit(data, firm_effects, at = 0)
  },
  `terms, jackknife` = function(count) {
    data <- reference_panel(sized(1000), states = count)
    function() sdlp_fit(data, firm_effects, at = 0, vcov = "jackknife")
  },
  `periods, jackknife` = function(count) {
    data <- reference_panel(sized(500), count, sectors = 2)
    function() jackknife_job(data, firm_effects, at = 0:2)
  },
  `periods, calibration` = function(count) {
    data <- sdlp::sdlp_simulate(5, sized(count), seed = 1)
    fit <- sdlp::sdlp(y ~ s(z):x + d(x), data, 0, ~ id + time, nthreads = 2, notes = FALSE)
    function() sdlp::sdlp_calibrate(fit, draws = 39)
  },
  pieces = function(count) {
    data <- reference_panel(sized(1e4))
    file <- tempfile(fileext = ".parquet")
    arrow::write_parquet(data, file)
    function() {
      withr::local_options(sdlp.piece_rows = ceiling(nrow(data) / count))
      sdlp_fit(arrow::open_dataset(file), firm_effects, at = 0:2)
    }
  }
)

parts$growth <- function() {
  from <- c(1, 1, 120, 1000, 10)
  measure <- function(job, from) {
    own <- in_turns(list(job(from), job(10 * from)))
    data.frame(from, to = 10 * from, from.seconds = own[1], to.seconds = own[2])
  }
  table <- cbind(of = names(growing), do.call(rbind, Map(measure, growing, from)))
  transform(table, ratio = table$to.seconds / table$from.seconds)
}

# Runs in a process of its own. Memory is the peak resident size beyond what the process held
# before the fit, which only Linux tells.
measure_panel <- function(design, job) {
  source("bench/job.R")
  resident <- function(field) {
    status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
    1024 * as.numeric(gsub("\\D", "", grep(field, status, value = TRUE)[1]))
  }
  data <- do.call("reference_panel", design)
  run <- function(data) system.time(rlang::inject(sdlp_fit(data, firm_effects, !!!job)))
  run(reference_panel(200))
  gc()
  if (file.exists("/proc/self/clear_refs")) {
    writeLines("5", "/proc/self/clear_refs")
  }
  before <- resident("VmRSS")
  time <- run(data)[["elapsed"]]
  extra <- resident("VmHWM") - before
  data.frame(
    rows = nrow(data),
    seconds = time,
    extra.MB = extra / 1e6,
    over.columns = extra / as.numeric(utils::object.size(data))
  )
}

parts$scale <- function() {
  case <- function(firms = 1e4, ..., job = list()) list(list(sized(firms), ...), job)
  cases <- list(
    none = case(),
    `one thread` = case(job = list(threads = 1)),
    `ten times the firms` = case(1e5),
    `100 sectors` = case(sectors = 100),
    `60 controls` = case(controls = 60)
  )
  measure <- function(case) callr::r(measure_panel, case)
  cbind(change = names(cases), do.call(rbind, lapply(cases, measure)))
}

fixest::setFixest_nthreads(2)
stopifnot("fixest was built without OpenMP" = fixest::getFixest_nthreads() == 2)
wanted <- setdiff(wanted, "--small")
if (length(wanted) > 0) {
  parts <- parts[match.arg(wanted, names(parts), several.ok = TRUE)]
}
for (name in names(parts)) {
  store(name, parts[[name]]())
}
