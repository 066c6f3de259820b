# A family's parameters, between the scale that users see (`dispersion`) and
# the one that the core optimises on (`phi`). src/core/families/dispersion_law.h
# defines
# the spread and the tilt of the mixed Poisson families.

greatest_tilt <- 1 - 1e-9

family_natural <- function(family, phi) {
  if (length(family$parameters) == 0L) {
    return(NULL)
  }
  names(phi) <- family$parameters
  if (!is_mixed(family)) {
    return(exp(phi))
  }
  radius <- family$centre / expm1(phi[[1L]])
  tilt <- if (family$mixture == "sichel") phi[["nu"]] else 0
  if (family$mixture == "inverse_gamma") tilt <- -greatest_tilt
  size <- radius * sqrt((1 - tilt) * (1 + tilt))
  p <- family_value(family, phi, "p")
  q <- size * family_g(family, family$centre, p) / family$centre
  c(q = q, nu = tilt * radius, p = p)[family$parameters]
}

family_working <- function(family, dispersion) {
  if (family$quasi) {
    return(unname(dispersion[["scale"]]))
  }
  if (!is_mixed(family) || length(family$parameters) == 0L) {
    return(log(as.numeric(dispersion[family$parameters])))
  }
  shape <- family_shape(family, family$centre, dispersion)
  order <- if (family$mixture == "pig") 0 else shape$nu
  radius <- sqrt(order^2 + shape$size^2)
  c(
    log1p(family$centre / radius),
    if (family$mixture == "sichel") order / radius,
    if (is.na(family$law$p)) dispersion[["p"]]
  )
}

# d family_natural() / d phi, with a row for each natural parameter. The steps
# shrink near the bounds, where the map bends sharply.
family_jacobian <- function(family, phi) {
  room <- rep(1, length(phi))
  if (is_mixed(family) && length(phi)) {
    room[1L] <- min(phi[1L], 1)
    if (family$mixture == "sichel") room[2L] <- 1 - abs(phi[2L])
  }
  columns <- lapply(seq_along(phi), function(j) {
    up <- replace(phi, j, phi[j] + 1e-5 * room[j])
    down <- replace(phi, j, phi[j] - 1e-5 * room[j])
    (family_natural(family, up) - family_natural(family, down)) /
      (up[j] - down[j])
  })
  matrix(as.numeric(unlist(columns)), length(phi), length(phi),
    dimnames = list(family$parameters, NULL)
  )
}

# The nearest phi that describes a distribution.
family_clamp <- function(family, phi) {
  if (is_mixed(family)) {
    phi[1L] <- max(phi[1L], 0)
    if (family$mixture == "sichel") {
      phi[2L] <- max(min(phi[2L], greatest_tilt), -greatest_tilt)
    }
  }
  phi
}

# The value of `p` or `q`, whether fixed or estimated.
family_value <- function(family, dispersion, name) {
  if (is.na(family$law[[name]])) dispersion[[name]] else family$law[[name]]
}

family_g <- function(family, mean, p) {
  if (is.null(family$law$variance)) {
    return(mean^p)
  }
  call_variance(family$law$variance, mean)
}

# The Sichel distributions of cells with these means. The negative binomial is
# the one of size 0 whose order is its own size.
family_shape <- function(family, mean, dispersion) {
  mean <- as.vector(mean)
  if (family$mixture == "inverse_gamma") {
    nu <- dispersion[["nu"]]
    size <- abs(nu) * sqrt(1 / greatest_tilt^2 - 1)
    return(list(mean = mean, size = size, nu = nu))
  }
  g <- family_g(family, mean, family_value(family, dispersion, "p"))
  size <- family_value(family, dispersion, "q") * mean / g
  size[which(mean == 0)] <- Inf
  switch(family$mixture,
    negative_binomial = list(mean = mean, size = 0, nu = size),
    pig = list(mean = mean, size = size, nu = -0.5),
    sichel = list(mean = mean, size = size, nu = dispersion[["nu"]])
  )
}

# The family that a fit tends to when phi has ended on a bound, or NULL.
family_limit <- function(family, phi, at_bound) {
  if (!is_mixed(family) || all(at_bound == 0)) {
    return(NULL)
  }
  if (at_bound[1L] < 0) {
    return(list(
      family = family_by_name("poisson"),
      reason = "The deaths vary no more than Poisson deaths do."
    ))
  }
  if (family$mixture == "sichel" && at_bound[2L] != 0) {
    return(sichel_limit(family, at_bound[2L]))
  }
  if (is.na(family$law$p) && at_bound[length(phi)] != 0) {
    family$law$p <- phi[[length(phi)]]
    return(list(
      family = mixed_family(family$mixture, family$law, family$centre),
      reason = sprintf("The power p ran to its bound of %g.", family$law$p)
    ))
  }
  NULL
}

sichel_limit <- function(family, side) {
  mixture <- if (side > 0) "negative_binomial" else "inverse_gamma"
  list(
    family = mixed_family(mixture, list(p = 1, q = NA_real_), family$centre),
    reason = if (side > 0) {
      "The Sichel distribution tends to its least skewed limit, NB2."
    } else {
      paste(
        "The Sichel distribution tends to its most skewed limit,",
        "the Poisson-inverse gamma."
      )
    }
  )
}
