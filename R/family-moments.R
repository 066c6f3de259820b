# What inference needs of a family, cell by cell. The Gaussian family's
# response is the link of the rate; every other family's is the deaths.

family_variance <- function(family, rate, exposure, dispersion = NULL) {
  mean <- rate * exposure
  switch(family$name,
    poisson = mean,
    quasipoisson = mean * (dispersion[["scale"]] %||% 1),
    binomial = mean * (1 - rate),
    gaussian = 0 * mean + dispersion[["sigma"]]^2
  )
}

# Unit deviances. As in glm(), those of the Gaussian and overdispersed Poisson
# families are not divided by the dispersion.
family_deviance <- function(family, deaths, rate, exposure, dispersion = NULL) {
  mean <- rate * exposure
  switch(family$name,
    poisson = ,
    quasipoisson = poisson_deviance(deaths, mean),
    binomial = poisson_deviance(deaths, mean) +
      poisson_deviance(exposure - deaths, exposure - mean),
    gaussian = family_error(family, deaths, rate, exposure)^2
  )
}

# The response less its mean.
family_error <- function(family, deaths, rate, exposure) {
  if (family$name != "gaussian") {
    return(deaths - rate * exposure)
  }
  link <- if (family$link == "log") log else stats::qlogis
  link(deaths / exposure) - link(rate)
}

# A negative count has no deviance: Pearson's term stands in for it.
poisson_deviance <- function(count, mean) {
  deviance <- 2 * (count * log(abs(count / mean)) - (count - mean))
  special <- which(count <= 0)
  if (length(special)) {
    other <- ifelse(count + 0 * mean == 0, 2 * mean, (count - mean)^2 / mean)
    deviance[special] <- other[special]
  }
  abs(deviance)
}
