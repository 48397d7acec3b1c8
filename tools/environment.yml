# The second test environment (`make test-current`): current R, and the suggested packages that
# Debian lacks. conda-forge has no clubSandwich, so its tests run in the first environment only.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - r-base=4.5
  # The picture tests compare with what these two draw.
  - r-ggplot2=4.0
  - r-vdiffr=1.0
  - pandoc
  # For `make check-macos`, with the oldest Rust that the package accepts.
  - rust=1.85
  - rust-std-aarch64-apple-darwin=1.85
  - r-arrow
  - r-bit64
  - r-broom
  - r-callr
  - r-cli
  - r-collapse
  - r-data.table
  - r-dbi
  - r-dbplyr
  - r-dplyr
  - r-duckdb
  - r-fixest
  - r-formula
  - r-future
  - r-generics
  - r-glmnet
  - r-haven
  - r-knitr
  - r-lubridate
  - r-marginaleffects
  - r-mgcv
  - r-modelsummary
  - r-pkgload
  - r-plm
  - r-rlang
  - r-rmarkdown
  - r-sandwich
  - r-testthat
  - r-tibble
  - r-tsibble
  - r-utf8
  - r-vctrs
  - r-withr
  - r-zoo
