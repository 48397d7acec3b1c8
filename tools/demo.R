# How does output respond to an oil price shock, in poor countries and in rich ones?

library(sdlp)

heading <- function(text) cat("\n==", text, "==\n\n")

heading("1. Fit by the paper's method")
fit <- sdlp(
  100 * log(gdp) ~ s(l(log(income))):oil + l(d(100 * log(gdp))) | country,
  oil_growth,
  horizons = c(0, 2, 4, 6),
  panel.id = ~ country + year,
  outcome = "change"
)
print(fit)

heading("2. Can its bands be trusted on these data?")
print(sdlp_placebo(fit))

heading("3. Use the jackknife, calibrated on these data")
calibrated <- sdlp_calibrate(update(fit, vcov = "jackknife", notes = FALSE))
print(summary(calibrated))

heading("4. Over all horizons, is the response zero, the same at every income, or linear?")
tests <- sdlp_test(calibrated)
print(tests[is.na(tests$horizon), -1], digits = 2, row.names = FALSE)

titles <- ggplot2::labs(
  x = "Log income relative to the United States, the year before",
  y = "GDP per head, percent",
  subtitle = "Response to a 10 percent rise in the oil price, with calibrated bands."
)
path <- "build/demo.png"
dir.create(dirname(path), showWarnings = FALSE)
figure <- plot(calibrated, shock = 0.1) + titles
ggplot2::ggsave(path, figure, width = 8, height = 6, dpi = 120, bg = "white")
cat("\nWrote the plot to ", path, "\n", sep = "")
