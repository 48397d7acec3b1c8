# l(), f() and d(): leads and lags by calendar.

# The three functions for one variable. `edge()` then tells the rows for which one of them asked
# for a period that the unit does not have.
new_lags <- function(chunk) {
  edge <- NULL
  lead <- function(x, k, fill) {
    if (NROW(x) != chunk$data$n) {
      stop("only a variable with one value per row can be lagged")
    }
    rows <- lead_rows(chunk, k)
    absent <- chunk$cache$absent
    edge <<- if (is.null(edge)) {
      absent
    } else {
      c(edge, absent, which(replace(logical(length(rows)), edge, TRUE)[rows]))
    }
    x <- vctrs::vec_slice(if (is_long_key(x)) x else plain_column(x), rows)
    if (length(fill) == 1 && is.na(fill)) x else fill_rows(x, absent, fill)
  }
  list(
    l = function(x, k = 1, fill = NA) lead(x, -k, fill),
    f = function(x, k = 1, fill = NA) lead(x, k, fill),
    d = function(x, k = 1, fill = NA) {
      if (!is.numeric(x) && !is.logical(x)) {
        stop("only numbers can be differenced")
      }
      (x + 0) - lead(x, -k, fill)
    },
    edge = function() edge
  )
}

fill_rows <- function(x, rows, fill) {
  if (length(fill) != 1 || is_text(x) != is_text(fill)) {
    stop("`fill` must be one value, of the same type as the variable")
  }
  if (is.factor(x)) {
    levels(x) <- union(levels(x), as.character(fill))
  }
  x[rows] <- fill
  x
}

# Each row's row `k` periods later. The latest answer is kept: most formulas use one lag often.
lead_rows <- function(chunk, k) {
  if (!identical(chunk$cache$k, k)) {
    panel <- chunk$panel
    # New rows may lie before the start of a fit's calendar.
    first <- min(panel$period, 1L, na.rm = TRUE)
    period <- if (first < 1) panel$period - first + 1L else panel$period
    chunk$cache$rows <- from_core(core_lead_rows(panel$unit, period, k, chunk$threads))
    chunk$cache$absent <- which(is.na(chunk$cache$rows))
    chunk$cache$k <- k
  }
  chunk$cache$rows
}
