# Does a warm month raise or lower households' use of electricity?

library(sdlp)

heading <- function(text) cat("\n==", text, "==\n\n")

heading("1. The response to a month that is 1 degree warmer across the country")
fit <- sdlp(
  100 * log(electricity) ~ s(normal):national + s(l(normal)):l(national) | us_state^season,
  weather_energy,
  horizons = 0:1,
  panel.id = ~ us_state + month,
  outcome = "change",
  vcov = "jackknife"
)
print(summary(fit))

heading("2. On impact, the curve beside the usual linear interaction")
responses <- sdlp_irf(fit, at = c(0, 12, 24), horizons = 0, model = c("sieve", "linear"))
columns <- c("model", "state", "estimate", "band.low", "band.high")
print(responses[columns], digits = 2, row.names = FALSE)

path <- "build/demo.png"
dir.create(dirname(path), showWarnings = FALSE)
figure <- plot(fit) + ggplot2::labs(y = "Electricity use, percent")
ggplot2::ggsave(path, figure, width = 8, height = 4.5, dpi = 120, bg = "white")
cat("\nWrote the plot to ", path, "\n", sep = "")
