# The core's terms for a family, on cells given by their deaths and means.
family_terms <- function(family, deaths, mean, phi, what = 1L,
                         weight = rep(1, length(deaths))) {
  exposure <- 3 * pmax(deaths, mean) + 1
  link <- if (family$link == "log") log else stats::qlogis
  cpp_family_terms(
    family$engine, deaths, exposure, weight, link(mean / exposure), phi, what
  )
}

# One family of each kind, with natural parameters for it.
family_cases <- function() {
  list(
    list(family_nb(1), c(q = 0.3)),
    list(family_nb(2), c(q = 900)),
    list(family_nb(2), c(q = 1.5)),
    list(family_nb(3), c(q = 8)),
    list(family_nb("p"), c(q = 4, p = 0.3)),
    list(family_nb(variance = log1p), c(q = 2)),
    list(family_nb(p = 0.8, q = 40), NULL),
    list(family_pig(1), c(q = 0.3)),
    list(family_pig(2), c(q = 5)),
    list(family_pig("p"), c(q = 6, p = 0.6)),
    list(family_pig(variance = log1p, q = 2), NULL),
    list(family_sichel(1), c(q = 1 / 6, nu = 2155)),
    list(family_sichel(1), c(q = 0.4, nu = 3)),
    list(family_sichel(2), c(q = 300, nu = -400)),
    list(family_sichel(3), c(q = 2, nu = -12)),
    list(family_sichel("p"), c(q = 3, nu = 40, p = 0.3)),
    list(family_sichel(variance = log1p), c(q = 2, nu = -50)),
    list(sichel_limit(family_sichel(), -1)$family, c(nu = -45))
  )
}

# A small table with known Lee-Carter rates. `draw(mean)` gives its deaths.
simulated_table <- function(draw, ages = 60:71, years = 1991:2005, lives = 4e4,
                            seed = 1) {
  withr::local_seed(seed)
  exposure <- outer(
    lives * seq(1, 0.2, length.out = length(ages)), seq_along(years)^0.1
  )
  index <- -0.03 * (years - mean(years)) + 0.08 * sin(years)
  loading <- seq(1.5, 0.5, length.out = length(ages))
  mean <- exposure * exp(-10 + 0.1 * ages + outer(loading, index))
  mortality_data(array(draw(c(mean)), dim(mean)), exposure, ages, years)
}

overdispersed_table <- function(...) {
  simulated_table(function(mean) rnbinom(length(mean), 150, mu = mean), ...)
}

# The fit's cells with factors, for glm().
factor_cells <- function(f) {
  cells <- as.data.frame(f)
  cells[c("age", "year", "cohort")] <- lapply(
    cells[c("age", "year", "cohort")], factor
  )
  cells
}
