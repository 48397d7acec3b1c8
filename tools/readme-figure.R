# Draws the README's figure from the demo's fit. Run it from the root, with sdlp installed.

source("tools/demo.R")

path <- "man/figures/README-oil.png"
ggplot2::ggsave(path, figure, width = 7, height = 5, dpi = 100, bg = "white")
