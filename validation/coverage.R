# How often 95% intervals cover the parameters that simulated the deaths.

source("validation/common.R")

replicates <- if (full_run()) 400L else 80L
ages <- 45:89
years <- 1951:2010
wxt <- genWeightMat(ages, years, clip = 3)
q <- 400

# A period trend that changes pace, and loadings that differ by age, keep the
# period and cohort indices apart.
set.seed(2011)
time <- seq(-1, 1, length.out = length(years))
kt <- -0.2 * time + 0.3 * cos(4 * time) + rnorm(length(years), 0, 0.05)
bx <- 1 + cos(seq(0, 3, length.out = length(ages)))
born <- outer(-ages, years, "+")
gc <- 0.1 * sin(born / 6) + rnorm(3000L, 0, 0.02)[born]
exposure <- outer(1e5 * exp(-((ages - 45) / 30)^2), 1 + 0.2 * time)
base <- -10 + 0.095 * ages + outer(bx, kt)
cases <- list(
  "Lee-Carter" = list(model = lc(), mean = exposure * exp(base)),
  "Renshaw-Haberman" = list(model = rh(), mean = exposure * exp(base + gc))
)

fit_table <- function(case, deaths, ...) {
  fit(case$model,
    Dxt = array(deaths, dim(exposure)), Ext = exposure, ages = ages,
    years = years, wxt = wxt, ...
  )
}

# Whether each interval of one simulated table covers the truth.
covered <- function(case, family, truth) {
  n <- length(case$mean)
  deaths <- switch(family,
    poisson = rpois(n, case$mean),
    nb2 = rnbinom(n, q, mu = case$mean)
  )
  f <- fit_table(case, deaths, family = family, starts = truth$fit)
  limits <- confint(f)
  values <- truth$values
  if (family == "nb2") {
    adjusted <- adjusted_dispersion(f)
    limits <- rbind(limits, c(adjusted$conf.low, adjusted$conf.high))
    values <- c(values, q, q)
  }
  limits[, 1L] <= values & values <= limits[, 2L]
}

rows <- list()
for (name in names(cases)) {
  # Deaths without noise give the true parameters under the model's constraints.
  exact <- fit_table(cases[[name]], cases[[name]]$mean)
  hold(exact$deviance < 1e-6, "the model holds the truth")
  hold(is.null(parameter_correlations(exact)$note), "it is well identified")
  terms <- tidy(exact)
  for (family in c("poisson", "nb2")) {
    hits <- replicate(replicates, covered(
      cases[[name]], family, list(fit = exact, values = terms$estimate)
    ))
    own <- seq_len(nrow(terms))
    share <- function(rows) round(100 * mean(hits[rows, ]), 1L)
    by_type <- vapply(c("ax", "bx1", "kt1", "gc"), function(type) {
      if (type %in% terms$type) share(which(terms$type == type)) else NA
    }, 0)
    rows[[length(rows) + 1L]] <- data.frame(
      model = name, family = family, all = share(own), t(by_type),
      q = if (family == "nb2") share(length(own) + 1L) else NA,
      "adjusted q" = if (family == "nb2") share(length(own) + 2L) else NA,
      check.names = FALSE
    )
    hold(abs(share(own) - 95) <= 2, paste(name, family, "covers 93% to 97%"))
  }
}
cat("Coverage in percent, over", replicates, "simulated tables a row.\n\n")
markdown_table(do.call(rbind, rows))
