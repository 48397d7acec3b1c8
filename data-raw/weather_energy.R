# Builds data/weather_energy.rda. Run it from the project's root:
#   Rscript data-raw/weather_energy.R path/to/weather_energy.csv.gz
# That file has a row for each US state and month, with the columns state, month (as "1990-01"),
# electricity, gas, normal and anomaly. ?weather_energy says where they come from.

path <- commandArgs(trailingOnly = TRUE)
if (length(path) != 1 || !file.exists(path)) {
  stop("Give the path of weather_energy.csv.gz as the only argument.", call. = FALSE)
}
rows <- utils::read.csv(path)
month <- as.Date(paste0(rows$month, "-01"))

# The climate has warmed, so the anomalies are positive on average. With that mean left in,
# s(normal):national would also pick up the effect of the normal temperature itself.
national <- stats::ave(rows$anomaly, month) - mean(rows$anomaly)

weather_energy <- data.frame(
  us_state = datasets::state.name[match(rows$state, datasets::state.abb)],
  month = month,
  season = factor(month.abb[as.POSIXlt(month)$mon + 1], month.abb),
  electricity = rows$electricity,
  gas = as.double(rows$gas),
  normal = rows$normal,
  anomaly = rows$anomaly,
  national = national
)
weather_energy <- weather_energy[order(weather_energy$us_state, month, method = "radix"), ]
rownames(weather_energy) <- NULL

labels <- c(
  electricity = "Electricity use",
  gas = "Gas use",
  normal = "Normal temperature (\u00b0C)",
  anomaly = "Local anomaly (\u00b0C)",
  national = "National anomaly (\u00b0C)"
)
for (name in names(labels)) {
  attr(weather_energy[[name]], "label") <- labels[[name]]
}

save(weather_energy, file = "data/weather_energy.rda", compress = "xz")
