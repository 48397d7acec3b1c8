# Checks that sdlp and a loop of fixest agree, then measures the ratios of their times, and how sdlp
# scales. Each part stores its table for vignette("speed"). Run it with `make bench` on an otherwise
# idle machine; it takes about 15 minutes.
#
#   Rscript bench/run.R [agreement] [peers] [scale] [calibration]

source("bench/job.R")
source("bench/peers.R")

seconds <- function(run) {
  system.time(run())[["elapsed"]]
}

typical_seconds <- function(run, times = 5) {
  stats::median(replicate(times, seconds(run)))
}

# The median time of each of `runs`, taken in turns.
in_turns <- function(runs, times) {
  apply(replicate(times, vapply(runs, seconds, 0)), 1, stats::median)
}

store <- function(name, table) {
  print(table, digits = 3, row.names = FALSE)
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 4) else column)
  utils::write.csv(table, sprintf("vignettes/results/speed-%s.csv", name), row.names = FALSE)
}

parts <- list()

parts$agreement <- function(data) {
  at <- c(0, 6, 12)
  tables <- lapply(c(sector_effects, firm_effects), function(effects) {
    fit <- sdlp_job(data, effects, at = at)$fit
    rows <- Map(
      function(peer, h) {
        size <- sdlp::sdlp_diagnostics(fit)$J[at == h]
        stopifnot("the two sides chose different J" = size == peer$size)
        # The loop leaves out the first spline, so its coefficients are differences from that one's.
        differences <- cbind(-1, diag(size - 1))
        estimate <- differences %*% stats::coef(fit, h)[1:size]
        covariance <- differences %*% stats::vcov(fit, h)[1:size, 1:size] %*% t(differences)
        data.frame(
          effects,
          horizon = h,
          J = size,
          estimate.gap = max(abs(estimate - peer$coef)),
          std.error.gap = max(abs(sqrt(diag(covariance)) - sqrt(diag(peer$covariance))))
        )
      },
      sieve_loop(data, effects, at, own_knots = TRUE),
      at
    )
    do.call(rbind, rows)
  })
  table <- do.call(rbind, tables)
  stopifnot("the two sides disagree" = max(table$estimate.gap, table$std.error.gap) < 1e-6)
  table
}

# The machine's speed may drift. So sdlp is timed both before and after the long loop, and in turns
# with the short one.
parts$peers <- function(data) {
  tables <- lapply(c(sector_effects, firm_effects), function(effects) {
    ours <- function() {
      c(
        typical_seconds(function() sdlp_job(data, effects)),
        typical_seconds(function() sdlp_job(data, effects, vcov = "jackknife"), 3)
      )
    }
    before <- ours()
    sieve <- seconds(function() sieve_loop(data, effects))
    own <- (before + ours()) / 2
    short <- list(function() sdlp_job(data, effects), function() linear_loop(data, effects))
    turns <- in_turns(short, 3)
    own <- c(own, turns[1])
    peer <- c(sieve, sieve, turns[2])
    data.frame(
      effects,
      job = c("AIC", "jackknife", "AIC"),
      loop = c("sieve", "sieve", "linear"),
      sdlp.seconds = own,
      loop.seconds = peer,
      ratio = peer / own
    )
  })
  processor <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  cbind(
    do.call(rbind, tables),
    rows = nrow(data),
    processor = sub(".*: ", "", grep("model name", processor, value = TRUE)[1]),
    cores = parallel::detectCores(),
    R = format(getRversion()),
    fixest = format(utils::packageVersion("fixest"))
  )
}

# Runs in a process of its own. Memory is the peak resident size beyond what the process held
# before the fit, which only Linux tells.
measure_panel <- function(design, job, times) {
  source("bench/job.R")
  resident <- function(field) {
    status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
    1024 * as.numeric(gsub("\\D", "", grep(field, status, value = TRUE)[1]))
  }
  run <- function(data, ...) system.time(do.call("sdlp_job", list(quote(data), ...)))[["elapsed"]]
  loadNamespace("sdlp")
  data <- do.call("reference_panel", design)
  gc()
  if (file.exists("/proc/self/clear_refs")) {
    writeLines("5", "/proc/self/clear_refs")
  }
  before <- resident("VmRSS")
  first <- do.call(run, c(list(quote(data)), job))
  extra <- resident("VmHWM") - before
  reference <- do.call("reference_panel", list())
  # The reference has the same fixed effects, and is short enough to be timed thrice a turn.
  base <- function() rlang::inject(run(reference, !!!job[names(job) == "effects"]))
  turn <- function() c(do.call(run, c(list(quote(data)), job)), stats::median(replicate(3, base())))
  pairs <- replicate(times, turn())
  own <- stats::median(c(first, pairs[1, ]))
  data.frame(
    rows = nrow(data),
    seconds = own,
    over.reference = own / stats::median(pairs[2, ]),
    extra.MB = extra / 1e6,
    over.columns = extra / as.numeric(utils::object.size(data))
  )
}

parts$scale <- function(data) {
  large <- list(firms = 1e5)
  cases <- list(
    `5 million rows` = list(design = large),
    `5 million rows, firm effects too` = list(design = large, job = list(effects = firm_effects)),
    `three terms` = list(design = list(states = 3)),
    `the same rows over 1,200 periods` = list(design = list(firms = 1000, quarters = 1200)),
    `100 sectors` = list(design = list(sectors = 100)),
    `60 controls` = list(design = list(controls = 60)),
    `one thread` = list(design = list(), job = list(threads = 1))
  )
  measure <- function(case) callr::r(measure_panel, list(case$design, case$job, 2))
  cbind(change = names(cases), do.call(rbind, lapply(cases, measure)))
}

# The README's fit. The refits are timed in two halves, on either side of the calibration.
parts$calibration <- function(data) {
  tables <- lapply(c("jackknife", "hac"), function(vcov) {
    refit <- function() {
      sdlp::sdlp(
        100 * log(gdp) ~ s(l(log(income))):oil + l(d(100 * log(gdp))) | country,
        sdlp::oil_growth,
        horizons = c(0, 2, 4, 6),
        panel.id = ~ country + year,
        outcome = "change",
        vcov = vcov,
        nthreads = 2,
        notes = FALSE
      )
    }
    fit <- refit()
    refits <- function(count) seconds(function() replicate(count, is.null(refit())))
    before <- refits(100)
    own <- typical_seconds(function() sdlp::sdlp_calibrate(fit, draws = 199), 3)
    peer <- before + refits(99)
    data.frame(vcov, calibration.seconds = own, refits.seconds = peer, ratio = own / peer)
  })
  do.call(rbind, tables)
}

fixest::setFixest_nthreads(2)
stopifnot("fixest was built without OpenMP" = fixest::getFixest_nthreads() == 2)
data <- reference_panel()
wanted <- commandArgs(trailingOnly = TRUE)
if (length(wanted) > 0) {
  parts <- parts[match.arg(wanted, names(parts), several.ok = TRUE)]
}
for (name in names(parts)) {
  store(name, parts[[name]](data))
}
