# Negative binomial fits against reference optima, and tables 1 to 4 of Venter's
# "Mortality Trend Models" on today's US data.

source("validation/common.R")

ages <- 55:89
sexes <- c("Female", "Male")
us <- Map(hmd, series = sexes, country = "USA")
models <- list(lc = lc(), rh_np = rh(cohortAgeFun = "NP"))

fit_us <- function(sex, model, family, years = 1971:2006) {
  suppressMessages(fit(models[[model]],
    data = us[[sex]], ages.fit = ages, years.fit = years,
    wxt = trapezoid_weights(ages, years, 1882:1951), family = family,
    verbose = FALSE
  ))
}

cat("## Reference optima\n\n")
known <- read.csv("validation/reference/usa_negative_binomial.csv")
fits <- Map(fit_us, known$sex, known$model, known$family)
names(fits) <- paste(known$sex, known$model, known$family)
nll <- -vapply(fits, `[[`, 0, "loglik")
q <- vapply(fits, function(f) c(f$dispersion, NA_real_)[[1L]], 0)
hold(nll <= known$nll + 0.01, "no fit is more than 0.01 below its reference")
hold(
  is.na(known$q) | nll < known$nll - 0.01 | abs(q / known$q - 1) < 0.005,
  "q is within 0.5% of its reference"
)
markdown_table(data.frame(
  known[1:3],
  NLL = round(nll, 3L), reference = known$nll, q = signif(q, 5L),
  "reference q" = known$q, check.names = FALSE
), digits = 9L)

# One of Venter's tables of steps, beside its printed NLL.
step_table <- function(fits, printed, baseline = NULL) {
  steps <- compare_fits(fits, scale = "halved", baseline = baseline)
  from <- if (is.null(baseline)) seq_along(printed) - 1L else baseline
  data.frame(
    model = steps$model, NLL = round(-steps$loglik, 1L), printed = printed,
    added = steps$added, needed = round(steps$needed, 1L),
    achieved = round(steps$achieved, 1L),
    "printed gain" = printed[replace(from, 1L, NA)] - printed,
    check.names = FALSE
  )
}

rows <- c("LC Poisson", "RH Poisson", "RH NB1", "RH NB2")
printed <- list(
  Female = c(13670, 9598, 8798, 8748), Male = c(14868, 10081, 8996, 8972)
)
for (sex in sexes) {
  cat("## Table 1, ", tolower(sex), "s\n\n", sep = "")
  keys <- paste(sex, c("lc poisson", "rh_np poisson", "rh_np nb1", "rh_np nb2"))
  table <- step_table(setNames(fits[keys], rows), printed[[sex]])
  markdown_table(table)
  hold(table$added[-1L] == c(103, 1, 0), "table 1 has the printed parameters")
  hold(round(table$needed[2:3]) == c(368, 4), "table 1 has the printed needs")
  hold(table$achieved[2:3] > 2 * table$needed[2:3], "table 1 ranks as printed")
}

# Complete cohorts from 1882. Venter takes form 2 of the last two families
# for females and form 1 for males, and judges them against its better NB.
rows <- c(rows, "RH NB3", "RH PIG", "RH Sichel")
printed <- list(
  Female = c(21726, 15452, 13176, 13172, 13163, 13172, 13172),
  Male = c(24047, 16630, 13567, 13576, 13568, 13567, 13565)
)
full <- list()
for (sex in sexes) {
  cat("## Table 2, ", tolower(sex), "s\n\n", sep = "")
  form <- if (sex == "Female") 2L else 1L
  families <- list(
    "poisson", "poisson", "nb1", "nb2", "nb3", family_pig(form),
    family_sichel(form)
  )
  full[[sex]] <- setNames(Map(
    fit_us, sex, c("lc", rep("rh_np", 6L)), families, list(1937:2006)
  ), rows)
  baseline <- c(NA, 1:3, rep(form + 2L, 3L))
  table <- step_table(full[[sex]], printed[[sex]], baseline)
  markdown_table(table)
  sichel <- full[[sex]][["RH Sichel"]]
  cat("The Sichel fit is ", sichel$family$label, ", with ", toString(paste(
    names(sichel$dispersion), "=", signif(sichel$dispersion, 4L)
  )), ".\n\n", sep = "")
  hold(vapply(full[[sex]], `[[`, NA, "conv"), "table 2's fits converge")
  hold(sichel$nobs == 1855, "table 2 has the printed number of cells")
  hold(round(table$needed[2:3]) == c(388, 4), "table 2 has the printed needs")
  hold(table$achieved[2:3] > 2 * table$needed[2:3], "table 2 ranks as printed")
  hold(sichel$loglik >= full[[sex]][["RH PIG"]]$loglik, "Sichel holds the PIG")
}

# The upper triangles, by columns, in Venter's order of a, h, b, u, c.
types <- c(a = "ax", h = "kt1", b = "bx1", u = "gc", c = "b0x")
printed <- list(
  Male = c(
    52.7, 31.9, 35.6, 36.1, 22.3, 42.7, 43.7, 45.9, 27.3, 79.0,
    25.3, 37.3, 22.0, 67.3, 67.4
  ),
  Female = c(
    98.9, 98.2, 98.9, 9.4, 8.4, 40.9, 97.6, 98.4, 8.5, 97.9,
    34.1, 31.6, 30.5, 31.3, 56.5
  )
)
chosen <- c(Male = "RH Sichel", Female = "RH NB3")
for (sex in names(chosen)) {
  number <- 2L + match(sex, names(chosen))
  cat("## Table ", number, ", ", tolower(sex), "s\n\n", sep = "")
  found <- parameter_correlations(constrain(
    full[[sex]][[chosen[[sex]]]], "corner",
    age = 55, year = 1971, cohort = 1917
  ))
  cells <- matrix("", 5L, 5L, dimnames = list(NULL, names(types)))
  upper <- upper.tri(cells, diag = TRUE)
  cells[upper] <- sprintf(
    "%.1f (%.1f)", 100 * found$table[types, types][upper], printed[[sex]]
  )
  markdown_table(data.frame(type = names(types), cells))
  cat(strwrap(c(found$note, "")), sep = "\n")
}
