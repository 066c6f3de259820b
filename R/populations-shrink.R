# How far to smooth and shrink a small population's departure from the others.
#
# Each of its own factors gets a normal prior, which the engine takes as a
# penalty: a random walk over age, or independent values over years. The latter
# leaves an index's autocorrelation as it is, for its trend to estimate. The
# priors' variances maximise the marginal likelihood of a normal approximation
# to the deaths.

small_population_limits <- list(
  # The share of years without deaths at any one age, which a mean of 1.6
  # deaths gives. Belgium, the smaller of the national standards, stays below.
  empty_years = 0.2,
  # The share of empty cells. Large countries have up to 0.05 at ages 0-110.
  empty_cells = 0.1,
  # A deviation whose signal is a smaller share of its noise is left out.
  signal = 0.1
)

has_thin_ages <- function(cells) {
  used <- cells$wxt > 0
  # Some sources spread a fraction of a death over their empty cells.
  died <- rowSums(used & cells$Dxt >= 0.5)
  years <- sum(colSums(used) > 0)
  any(died < (1 - small_population_limits$empty_years) * years)
}

has_many_empty_cells <- function(cells) {
  empty <- mean(cells$Dxt[cells$wxt > 0] == 0, na.rm = TRUE)
  isTRUE(empty > small_population_limits$empty_cells)
}

# `centre` holds the parameters that the population would have if it were like
# the others. Gives `priors` and `start`, each by slot; a slot without a start
# stays at the centre.
choose_priors <- function(cells, centre, model) {
  white <- white_residuals(cells, centre, model)
  rough <- white$roughness[-1L]
  priors <- list(ax = list(slope = prior_precision(white$by_age[-1L], rough)))
  start <- list(ax = rep(white$level, length(cells$ages)))
  for (i in seq_len(model$N)) {
    own <- paste0(c("bx", "kt"), i) %in% own_slots(model)
    term <- if (all(own)) {
      deviation_prior(white)
    } else if (own[1L]) {
      loading_prior(white, centre$kt[i, ])
    } else if (own[2L]) {
      index_prior(white, centre$bx[, i])
    }
    priors[sprintf("%s%d", names(term$priors), i)] <- term$priors
    start[sprintf("%s%d", names(term$start), i)] <- term$start
  }
  list(priors = priors, start = start)
}

# The excess deaths in a basis of age patterns, from smooth to rough, in which
# chance alone would make them standard normal. The expected deaths are taken as
# a product of `deaths` by age and `share` by year.
white_residuals <- function(cells, centre, model) {
  counts <- observed_and_expected(cells, centre, model)
  observed <- counts$observed
  expected <- counts$expected
  ratio <- sum(observed) / sum(expected)
  deaths <- pmax(ratio * rowSums(expected), 1e-3)
  share <- colSums(expected) / sum(expected)
  slopes <- age_slopes(cells$ages) / rep(
    sqrt(deaths), each = length(deaths) - 1L
  )
  parts <- eigen(crossprod(slopes), symmetric = TRUE)
  order <- rev(seq_along(deaths))
  basis <- parts$vectors[, order, drop = FALSE] / sqrt(deaths)
  roughness <- pmax(parts$values[order], 1e-14)
  # The constant has no slope. In a loading it may vary as the smoothest does.
  roughness[1L] <- roughness[2L]
  by_age <- rowSums(observed)
  excess <- observed - expected * by_age / pmax(rowSums(expected), 1e-300)
  list(
    level = log(ratio), deaths = deaths, share = share, basis = basis,
    roughness = roughness, by_age = c(crossprod(basis, by_age - deaths)),
    by_year = crossprod(basis, excess[, share > 0, drop = FALSE]) /
      rep(sqrt(share[share > 0]), each = length(deaths))
  )
}

age_slopes <- function(ages) diff(diag(length(ages))) / sqrt(diff(ages))

# The most likely precision, if z is normal with variance
# 1 + 1 / (precision * roughness).
prior_precision <- function(z, roughness) {
  deviance <- function(log_precision) {
    variance <- 1 + exp(-log_precision) / roughness
    sum(log(variance) + z^2 / variance)
  }
  grid <- seq(-log(max(roughness)) - 12, -log(min(roughness)) + 7, by = 0.1)
  exp(grid[which.min(vapply(grid, deviance, 0))])
}

# An own index on a shared loading.
index_prior <- function(white, loading) {
  pattern <- crossprod(
    white$basis, white$deaths * replace(loading, is.na(loading), 0)
  )
  size <- sum(pattern^2)
  z <- c(crossprod(pattern, white$by_year)) / sqrt(size)
  precision <- prior_precision(z, 1 / (size * white$share[white$share > 0]))
  list(
    priors = list(kt = list(ridge = rep(precision, length(white$share)))),
    start = list(kt = 0 * white$share)
  )
}

# An own loading on a shared index.
loading_prior <- function(white, index) {
  index <- (index * sqrt(white$share))[white$share > 0]
  size <- sum(index^2)
  z <- c(white$by_year %*% index) / sqrt(size)
  precision <- prior_precision(z, white$roughness / size)
  list(
    priors = list(bx = smooth_prior(white, precision)),
    start = list(bx = 0 * white$deaths)
  )
}

smooth_prior <- function(white, precision, ridge = 0) {
  level <- precision * white$roughness[1L] / sum(white$deaths)
  list(
    slope = precision, level = sqrt(level) * white$deaths,
    ridge = ridge * white$deaths
  )
}

# An own loading times an own index, by variational Bayes: each is shrunk for
# the uncertainty in the other, so that pure noise gives no deviation at all.
deviation_prior <- function(white) {
  y <- white$by_year
  years <- ncol(y)
  rough <- white$roughness
  precision <- prior_precision(sqrt(rowMeans(y^2)), rough)
  reliability <- 1 / (1 + precision * rough)
  index <- svd(y * sqrt(reliability), 0L, 1L)$v[, 1L] * sqrt(years)
  index_variance <- 0
  for (iteration in seq_len(100L)) {
    size <- sum(index^2) + years * index_variance
    variance <- 1 / (size + precision * rough)
    loading <- variance * c(y %*% index)
    index_variance <- 1 / (1 + sum(loading^2 + variance))
    index <- index_variance * c(crossprod(y, loading))
    if (sum(loading^2) < small_population_limits$signal / 100) break
    precision <- sum(size * variance) / sum(rough * loading^2)
  }
  if (sum(loading^2) < small_population_limits$signal) {
    return(NULL)
  }
  seen <- white$share > 0
  list(
    priors = list(
      bx = smooth_prior(white, precision, years * index_variance),
      kt = list(ridge = (1 + sum(variance)) * white$share)
    ),
    start = list(
      bx = c(white$basis %*% loading),
      kt = replace(white$share, seen, index / sqrt(white$share[seen]))
    )
  )
}

# A prior as the engine's penalty, on the levels that are `kept`.
prior_penalty <- function(prior, positions, kept) {
  if (is.null(prior$slope)) {
    return(diag(sqrt(prior$ridge[kept]), length(kept)))
  }
  slopes <- sqrt(prior$slope) * age_slopes(positions[kept])
  if (is.null(prior$level)) {
    return(slopes)
  }
  chol(
    crossprod(rbind(slopes, prior$level[kept])) +
      diag(prior$ridge[kept], length(kept))
  )
}
