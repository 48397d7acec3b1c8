# Draws the README's figure from the demo's fit. Run it from the root, with sdlp installed.

source("tools/demo.R")

path <- "man/figures/README-weather.png"
ggplot2::ggsave(path, figure, width = 7, height = 4, dpi = 100, bg = "white")
