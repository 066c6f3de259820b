# Deaths that follow exp(alpha + beta kappa) exactly, with kappa = 0 in 1992.
exact_experience <- function(ages = 60:79, years = 1981:1994) {
  beta <- (130 - ages) / sum(130 - ages)
  kappa <- -0.6 * (years - 1992) + 0.4 * sin(years - 1992)
  base <- 0.01 * exp(0.09 * (ages - 60))
  exposure <- outer(2e4 * exp(-0.05 * (ages - 60)), 1 + (years - 1980) / 50)
  deaths <- exposure * base * exp(outer(beta, kappa))
  list(
    data = mortality_data(deaths, exposure, ages, years),
    base = base, beta = beta, kappa = kappa
  )
}

pensioner_ages <- function(years = 1983:1994) {
  subset(ew_male, ages = 60:100, years = years)
}

# The incremental payments of Taylor and Ashe (1983), Journal of Econometrics
# 23, 37-61.
taylor_ashe <- function() {
  paid <- scan(quiet = TRUE, text = "
    357848 766940 610542 482940 527326 574398 146342 139950 227229 67948
    352118 884021 933894 1183289 445745 320996 527804 266172 425046 NA
    290507 1001799 926219 1016654 750816 146923 495992 280405 NA NA
    310608 1108250 776189 1562400 272482 352053 206286 NA NA NA
    443160 693190 991983 769488 504851 470639 NA NA NA NA
    396132 937085 847498 805037 705960 NA NA NA NA NA
    440832 847631 1131398 1063269 NA NA NA NA NA NA
    359480 1061648 1443370 NA NA NA NA NA NA NA
    376686 986608 NA NA NA NA NA NA NA NA
    344014 NA NA NA NA NA NA NA NA NA
  ")
  matrix(paid, 10L, byrow = TRUE, dimnames = list(2001:2010, NULL))
}

# Reserves by origin from volume-weighted development factors.
chain_ladder_reserves <- function(increments) {
  totals <- t(apply(increments, 1L, cumsum))
  for (j in seq_len(ncol(totals))[-1L]) {
    seen <- !is.na(increments[, j])
    growth <- sum(totals[seen, j]) / sum(totals[seen, j - 1L])
    totals[!seen, j] <- totals[!seen, j - 1L] * growth
  }
  unname(totals[, ncol(totals)] - rowSums(increments, na.rm = TRUE))
}
