# Small fits that the tests of trends and projections share.

projection_fit <- local({
  cache <- new.env()
  function(name) {
    if (is.null(cache[[name]])) {
      model <- switch(name,
        lc = lc(), apc = apc(), cbd = cbd(), m7 = m7(),
        product = taylor_verbeek()
      )
      cohort <- !name %in% c("lc", "cbd")
      cache[[name]] <- fit(model,
        data = if (model$link == "log") ew_male else central2initial(ew_male),
        ages.fit = 65:84, years.fit = 1982:2011, verbose = FALSE,
        wxt = genWeightMat(65:84, 1982:2011, clip = 3 * cohort)
      )
    }
    cache[[name]]
  }
})

# England and Wales as if it were `factor` times smaller.
small_population <- function(factor, seed = 1) {
  data <- subset(ew_male, ages = 65:84, years = 1982:2011)
  set.seed(seed)
  data$Dxt[] <- stats::rpois(length(data$Dxt), data$Dxt / factor)
  data$Ext <- data$Ext / factor
  data
}

random_walk <- function(n, drift = -1, sd = 1, start = 1971) {
  stats::setNames(cumsum(stats::rnorm(n, drift, sd)), start + seq_len(n) - 1)
}

interval_se <- function(fc, level = "95%") {
  z <- stats::qnorm(0.5 + as.numeric(sub("%", "", level)) / 200)
  drop(fc$upper[, , level] - fc$lower[, , level]) / (2 * z)
}
