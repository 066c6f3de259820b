destination: build/site

template:
  bootstrap: 5

reference:
- title: Data
  desc: Read deaths, exposures, tables and portfolios, and write results.
  contents:
  - has_concept("data")
- title: Models
  desc: What the mean of the deaths depends on.
  contents:
  - has_concept("models")
- title: Families
  desc: How deaths scatter about their mean.
  contents:
  - has_concept("families")
- title: Fitting
  contents:
  - has_concept("fitting")
- title: Inference
  desc: Standard errors, residuals, plots and the comparison of fits.
  contents:
  - has_concept("inference")
- title: Trends
  desc: Time series for the period and cohort indices.
  contents:
  - has_concept("trends")
- title: Projection
  desc: Forecasts, simulation, backtests and ensembles.
  contents:
  - has_concept("projection")
- title: Several populations
  desc: Joint models of sexes, regions or countries.
  contents:
  - has_concept("populations")
- title: Improvement scales
  contents:
  - has_concept("improvement scales")
- title: Reduction factors
  contents:
  - has_concept("reduction factors")
- title: Life tables and annuities
  contents:
  - has_concept("life tables")
- title: Experience
  desc: From records of lives to a scheme's own mortality.
  contents:
  - has_concept("experience")
- title: Portfolios
  desc: A portfolio's own mortality, its reserve and its risk.
  contents:
  - has_concept("portfolios")
- title: Reports
  contents:
  - has_concept("reports")

articles:
- title: Guides
  navbar: ~
  contents:
  - mortrend
  - choosing-a-model
  - projection-risk
  - several-populations
  - reduction-factors
  - pension-scheme
  - workers-compensation
