# Values as messages write them.

show_count <- function(count) {
  format(count, big.mark = ",", scientific = any(count > 1e12), trim = TRUE)
}

show_row_count <- function(count) {
  paste(show_count(count), if (count == 1) "row" else "rows")
}

quote_text <- function(text) {
  encodeString(as.character(text), quote = "\"")
}

# Dates that all begin a month, or a year, go without what they share.
show_times <- function(times) {
  text <- format(times, trim = TRUE, justify = "none")
  for (ending in c("-01-01", "-01")) {
    if (inherits(times, c("Date", "POSIXt")) && all(endsWith(text, ending))) {
      return(substring(text, 1, nchar(text) - nchar(ending)))
    }
  }
  text
}

show_horizons <- function(horizons) {
  runs <- split(horizons, cumsum(c(TRUE, diff(as.double(horizons)) != 1)))
  show <- function(run) {
    if (length(run) > 2) paste(run[1], "to", run[length(run)]) else toString(run)
  }
  paste(if (length(horizons) == 1) "horizon" else "horizons", toString(lapply(runs, show)))
}
