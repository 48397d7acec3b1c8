# Builds data/oil_states.rda. Run it from the project's root:
#   Rscript data-raw/oil_states.R path/to/state_month_sa.rda
# That file comes with the R package laus (jjchern/laus on GitHub). The script also needs AER.

path <- commandArgs(trailingOnly = TRUE)
if (length(path) != 1 || !file.exists(path)) {
  stop("Give the path of state_month_sa.rda as the only argument.", call. = FALSE)
}
sources <- new.env()
load(path, envir = sources)
utils::data("USMacroSWM", package = "AER", envir = sources)

# The shock ends in 2004. Three more years hold the outcomes of the last shocks.
laus <- sources$state_month_sa
laus <- laus[as.integer(laus$year) <= 2007, ]
month <- as.Date(paste(laus$year, laus$month, "01", sep = "-"))

macro <- sources$USMacroSWM
percent_change <- function(series, months) {
  c(rep(NA, months), 100 * diff(log(as.numeric(series)), months))
}
national <- data.frame(
  month = seq(as.Date("1947-01-01"), by = "month", length.out = nrow(macro)),
  oil = as.numeric(macro[, "oil"]),
  inflation = percent_change(macro[, "cpi"], 1),
  cycle = percent_change(macro[, "production"], 12)
)
national <- national[national$month %in% month, ]

# The raw shock is never negative. With its mean left in, s(unemployment):oil would also pick up
# the effect of unemployment itself.
national$oil <- national$oil - mean(national$oil)

oil_states <- data.frame(
  state = as.character(laus$state),
  month = month,
  employment = as.integer(laus$emp),
  unemployment = as.numeric(laus$unem_rate),
  participation = as.numeric(laus$pc_clf),
  national[match(month, national$month), -1]
)
oil_states <- oil_states[order(oil_states$state, oil_states$month, method = "radix"), ]
rownames(oil_states) <- NULL

save(oil_states, file = "data/oil_states.rda", compress = "xz")
