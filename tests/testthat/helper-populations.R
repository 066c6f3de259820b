# Deaths drawn from a model of several populations, and the parameters behind
# them, under the model's own constraints.
known_populations <- function(model, exposure = 1e7, count = 3L, seed = 1L,
                              ages = 60:69, years = 2001:2015) {
  withr::local_seed(seed)
  unit <- function(b) b / sqrt(sum(b^2))
  centred <- function(k) k - mean(k)
  x <- seq(-1, 1, length.out = length(ages))
  t <- seq(-1, 1, length.out = length(years))
  walk <- function(drift) centred(drift * t + stats::rnorm(t, sd = 0.15))
  shared <- list(
    bx = cbind(
      unit(1.5 - x), unit(x - (1.5 - x) * sum(x * (1.5 - x)) / sum((1.5 - x)^2))
    ),
    kt = rbind(walk(-1))
  )
  truth <- lapply(seq_len(count), function(p) {
    terms <- seq_len(model$N)
    bx <- vapply(terms, function(i) {
      if (model$shared_bx[i]) shared$bx[, i] else unit(1 + cos(p + 2 * p * x))
    }, x)
    kt <- vapply(terms, function(i) {
      if (model$shared_kt[i]) shared$kt[i, ] else walk(if (i == 1L) -1 else 0)
    }, t)
    list(ax = -4 + x / 2 + p / 10, bx = bx, kt = t(kt))
  })
  data <- lapply(truth, function(par) {
    mean <- exposure * exp(par$ax + par$bx %*% par$kt)
    mortality_data(
      array(stats::rpois(length(mean), mean), dim(mean)), 0 * mean + exposure,
      ages, years
    )
  })
  names(data) <- names(truth) <- LETTERS[seq_len(count)]
  list(data = data, truth = truth)
}

joint_models <- function() {
  list(
    li_lee(joint = TRUE), li_lee(joint = TRUE, deviation = FALSE),
    common_age_effect(), common_age_effect(2), joint_k()
  )
}

french_sexes <- function(ages = 60:89, years = 1975:2006) {
  lapply(france[c("female", "male")], subset, ages = ages, years = years)
}

# A population with the rates of `data` and a share of its exposure.
thinned <- function(data, divisor, seed = 1L) {
  withr::local_seed(seed)
  data$Dxt[] <- stats::rpois(length(data$Dxt), data$Dxt / divisor)
  data$Ext <- data$Ext / divisor
  data
}
