# The classical Lee-Carter fit beside model 1 of Nkwenti's appendix 2:
# Portugal, both sexes, ages 0-110, 1940-2012.
source("validation/common.R")

by_age <- read.csv("validation/reference/portugal_lc_age.csv")
by_year <- read.csv("validation/reference/portugal_lc_period.csv")
portugal <- subset(hmd("PRT", "total"), years = 1940:2012)
young <- by_age$age <= 90

# The warnings count the cells without deaths, at ages 104 and over.
fit_portugal <- function(...) {
  suppressWarnings(fit(lc(), data = portugal, ...), "mortrend_warning")
}

options <- expand.grid(
  match_deaths = c(FALSE, TRUE), approximate = c(FALSE, TRUE)
)
fits <- Map(fit_portugal,
  method = "svd", approximate = options$approximate,
  match_deaths = options$match_deaths
)
gaps <- do.call(rbind, lapply(unname(fits), function(f) {
  expected <- colSums(f$wxt * fitted(f, type = "deaths"), na.rm = TRUE)
  data.frame(
    a = max(abs(f$ax - by_age$svd_ax)[young]),
    b = max(abs(f$bx - by_age$svd_bx)[young]),
    k = max(abs(f$kt - by_year$svd_kt)),
    correlation = cor(c(f$kt), by_year$svd_kt),
    deaths = round(max(abs(expected / colSums(f$wxt * f$Dxt) - 1)), 10)
  )
}))
cat("Differences from Nkwenti's table:\n\n")
markdown_table(cbind(options[2:1], gaps), digits = 4L)

# The table has three decimals. Its index depends on how the empty cells above
# age 103 were filled, which Nkwenti does not say. The first two limits are
# pins: they allow for the HMD's revisions since.
hold(gaps$a[1] < 0.002 && gaps$b[1] < 0.001, "first stage: a and b to age 90")
hold(gaps$correlation[1] > 0.999, "first stage: the shape of k")
hold(gaps$deaths[options$match_deaths] == 0, "second stage: yearly deaths")

least_squares <- fit_portugal(family = "gaussian")
cat("Least squares in two ways:\n\n")
markdown_table(data.frame(
  fit = c("SVD, first stage", "Newton, Gaussian family"),
  loglik = c(fits[[1]]$loglik, least_squares$loglik)
), digits = 10L)
hold(
  abs(fits[[1]]$loglik - least_squares$loglik) < 1e-4,
  "the first stage is the least-squares optimum"
)
