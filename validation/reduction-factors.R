# Reduction factors beside the tables of Renshaw and Haberman (2001), "On the
# forecasting of mortality reduction factors". Their data is not public, so
# each case is run on deaths generated from its printed loadings and index.
source("validation/common.R")

ages <- 60:100
years <- 1983:1994
printed <- function(text) read.table(text = text, header = TRUE)

# Tables 4 to 6 for the force of mortality, and 10 to 12 for q.
cases <- printed("
  rate case      c0       c1  drift    se      g0     g1      g2      g3
  mu   1A   0.07153 -.000608 -0.840 0.298 -0.1612 .00137 -0.0601 .000511
  mu   1B   0.07198 -.000631 -0.889 0.316 -0.1728 .00151 -0.0640 .000567
  mu   2A   0.07790 -.000658 -0.770 0.271 -0.1544 .00130 -0.0600 .000507
  mu   2B   0.07731 -.000695 -0.883 0.313 -0.1704 .00153 -0.0683 .000614
  mu   3A   0.08328 -.000729 -0.778 0.274 -0.1523 .00133 -0.0648 .000567
  mu   3B   0.08287 -.000763 -0.877 0.310 -0.1733 .00160 -0.0727 .000669
  q    2A   0.08583 -.000767 -0.754 0.266 -0.2101 .00188 -0.0647 .000578
  q    2B   0.08406 -.000778 -0.839 0.297 -0.2315 .00214 -0.0705 .000653
  q    3A   0.09069 -.000830 -0.760 0.268 -0.2244 .00205 -0.0689 .000631
  q    3B   0.08947 -.000844 -0.834 0.295 -0.2035 .00192 -0.0746 .000704
")
# Tables 2 and 9.
indices <- list(
  mu = read.csv("validation/reference/uk_pensioners_kappa.csv"),
  q = printed("
        2A     2B     3A     3B
     6.447  7.151  6.588  7.202
     5.393  5.991  5.529  6.053
     5.700  6.339  5.835  6.395
     4.046  4.506  4.175  4.582
     4.662  5.198  4.793  5.266
     3.399  3.794  3.523  3.875
     2.086  2.333  2.201  2.425
     0.990  1.109  1.095  1.209
     1.485  1.665  1.595  1.761
     0.600  0.674  0.697  0.771
     0.141  0.159  0.239  0.264
    -1.848 -2.081 -1.778 -1.972
  ")
)

# The results do not depend on the base: this is case 2 of table 1.
x <- (ages - 70) / 50
base <- exp(-4.470 + 5.499 * x - 0.9896 * (2 * x^2 - 1))

run_case <- function(case) {
  beta <- case$c0 + case$c1 * ages
  kappa <- indices[[case$rate]][[paste0("X", case$case)]]
  rates <- base * exp(outer(beta, kappa))
  data <- mortality_data(1e4 * rates, 0 * rates + 1e4, ages, years,
    type = if (case$rate == "q") "initial" else "central"
  )
  rf <- reduction_factors(data, 1991:1994,
    base = base, smooth_beta = 1, approximate = grepl("B", case$case)
  )
  # Table 6 was computed before step 5, and table 12 after it.
  as_printed <- if (case$rate == "mu") update(rf, origin = "none") else rf
  gamma <- coef(reduction_formula(as_printed))
  # The printed lines do not sum to 1, which only rescales the index.
  model <- rf$trend$model
  data.frame(
    drift = c(model$drift) / sum(beta), se = c(model$drift_se) / sum(beta),
    g0 = gamma[[1]], g1 = gamma[[2]], g2 = gamma[[3]], g3 = gamma[[4]],
    g0_step5 = coef(reduction_formula(rf))[[1]]
  )
}

ours <- do.call(rbind, lapply(split(cases, seq_len(nrow(cases))), run_case))
digits <- c(drift = 3, se = 3, g0 = 4, g1 = 5, g2 = 4, g3 = 6)
# These printed values are not the products of Renshaw and Haberman's loadings
# and index that they are defined to be.
slips <- c("mu 2A g0", "mu 2A g1", "mu 1B g3", "q 3B g0", "q 3B g1")
table <- cases[c("rate", "case")]
for (name in names(digits)) {
  table[[name]] <- sprintf(
    "%.*f (%.*f)", digits[[name]], ours[[name]], digits[[name]], cases[[name]]
  )
  checked <- !paste(cases$rate, cases$case, name) %in% slips
  hold(
    abs(ours[[name]] - cases[[name]])[checked] <= 10^-digits[[name]],
    paste(name, "within one unit of its last printed digit")
  )
}
table$g0_step5 <- round(ours$g0_step5, 4)
cat("Renshaw and Haberman's cases, with their values in brackets:\n\n")
markdown_table(table)

# Their design on public data, against what then happened.
england <- subset(hmd("GBRCENW", "male"), ages = ages)
rf <- reduction_factors(england,
  years = years, rate = "q", smooth_base = 2, smooth_beta = 1
)
regression <- update(rf, method = "regression")
shown <- c(60, 70, 80, 90, 100)
at_2012 <- function(x) c(predict(x, shown, 2012))
initial <- central2initial(england)
limits <- as.data.frame(rf, ages = shown, years = 2012)
cat("England and Wales, factors for 2012:\n\n")
markdown_table(data.frame(
  age = shown, svd = at_2012(rf), limits[c("lower_95", "upper_95")],
  approximation = at_2012(update(rf, approximate = TRUE)),
  regression = at_2012(regression), cmi = at_2012(cmi_factors()),
  to_1996 = at_2012(update(rf, subset(england, years = 1995:1996))),
  observed = (initial$Dxt / initial$Ext / rf$base)[paste(shown), "2012"]
), digits = 3L)

cells <- as.data.frame(subset(initial, years = years))
peer <- glm(rate ~ 0 + I(year - 1992) + I(year - 1992):age, quasibinomial,
  data = cells, weights = exposure, offset = qlogis(rep(rf$base, 12)),
  epsilon = 1e-13
)
both <- cbind(regression$beta_curve$coefficients,
  glm_estimate = coef(peer), glm_std_error = sqrt(diag(vcov(peer)))
)
cat("The quasi-binomial regression beside glm():\n\n")
markdown_table(both)
hold(abs(both[2:3] / both[4:5] - 1) < 1e-6, "the regression agrees with glm()")
