# Park's trial of ensemble(): alone, and with every other country as a
# reference. FULL=1 repeats it from 1995, on which no constant was chosen.
source("validation/common.R")
options(cli.progress_show_after = Inf)

published <- utils::read.csv(shared_file("reference", "park_errors.csv"))
countries <- stats::setNames(nm = published$country)
more <- shared_file("countries-more")

population <- function(country, sex) {
  folder <- if (country %in% country_codes()) countries_dir() else more
  suppressMessages(hmd(country, sex, folder))
}

# The mean squared error of log rates at ages 0-99 in the ten years after the
# `origin`. An observed rate of zero counts as 9e-6, and one above 1 as 1.
squared_error <- function(data, origin, reference = NULL) {
  x <- ensemble(data, 0:99, intersect(data$years, 1959:origin),
    reference = reference, verbose = FALSE
  )
  years <- as.character(intersect(data$years, origin + 1:10))
  observed <- (data$Dxt / data$Ext)[as.character(0:99), years]
  observed <- pmin(replace(observed, observed == 0, 9e-6), 1)
  central <- suppressWarnings(forecast(x, h = 10, risk = "none"))$rates
  mean(log(central[, years] / observed)^2, na.rm = TRUE)
}

run_trial <- function(origin) {
  by_sex <- lapply(c("female", "male"), function(sex) {
    all <- lapply(countries, population, sex)
    others <- lapply(all, function(data) {
      subset(data, years = data$years[data$years >= 1959])
    })
    t(vapply(countries, function(country) {
      c(
        alone = squared_error(all[[country]], origin),
        pooled = squared_error(
          all[[country]], origin, others[countries != country]
        )
      )
    }, numeric(2L)))
  })
  as.data.frame((by_sex[[1L]] + by_sex[[2L]]) / 2)
}

geometric_mean <- function(x) exp(mean(log(x)))

against_alone <- function(errors, origin) {
  ratio <- errors$pooled / errors$alone
  listed <- function(which) {
    toString(sprintf("%s %.2f", countries, ratio)[which])
  }
  data.frame(
    Origin = origin, "With references over alone" = geometric_mean(ratio),
    "Over 5% worse" = listed(ratio > 1.05),
    "Over 5% better" = listed(ratio < 0.95), check.names = FALSE
  )
}

errors <- run_trial(2005)
ratios <- vapply(
  c(published[c("hyndman_ullah", "product_ratio", "network")], errors),
  function(error) geometric_mean(error / published$lee_carter), 0
)
markdown_table(data.frame(
  Method = c(
    "Hyndman-Ullah (published)", "Product-ratio (published)",
    "Neural network (published)", "Ensemble", "Ensemble with references"
  ),
  "Error over Lee-Carter's" = ratios, check.names = FALSE
), 3L)
hold(ratios[["alone"]] <= 0.66, "the error alone")
hold(ratios[["pooled"]] <= 0.625, "the error with references")
hold(sum(errors$pooled > 1.05 * errors$alone) <= 3L, "little harm from them")

markdown_table(rbind(
  against_alone(errors, 2005),
  if (full_run()) against_alone(run_trial(1995), 1995)
), 3L)
