template:
  bootstrap: 5

reference:
  - title: Fit
    contents: [sdlp, sdlp-formula, sdlp-panel, sdlp-large, sdlp-method, sdlp-clusters, sdlp-package]
  - title: Tables and plots
    contents:
      - sdlp_irf
      - plot.sdlp
      - sdlp_table
      - sdlp_test
      - sdlp_contrast
      - sdlp_locate
      - sdlp_influence
      - sdlp_compare
      - sdlp_aggregate
      - sdlp_projection
      - sdlp_diagnostics
  - title: Checks on your own data
    contents: [sdlp_placebo, sdlp_calibrate]
  - title: Model methods
    contents:
      - summary.sdlp
      - sdlp-coefficients
      - predict.sdlp
      - tidy.sdlp
      - augment.sdlp
      - update.sdlp
      - sdlp_fixest
      - coeftable.sdlp
      - sdlp-marginaleffects
  - title: Data and simulation
    contents: [weather_energy, oil_growth, oil_states, sdlp_simulate, sdlp_montecarlo]

articles:
  - title: Guides
    navbar: ~
    contents: [sdlp, paper, recipes, fixest, causal, inference, regional, troubleshooting, firms, simulation, speed, large]
