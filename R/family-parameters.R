# A family's parameters, between the scale that users see (`dispersion`) and
# the one that the core optimises on (`phi`).

family_natural <- function(family, phi) {
  if (length(family$parameters) == 0L) {
    return(NULL)
  }
  stats::setNames(exp(phi), family$parameters)
}

family_working <- function(family, dispersion) {
  if (family$quasi) {
    return(unname(dispersion[["scale"]]))
  }
  log(as.numeric(dispersion[family$parameters]))
}

# The family that a fit tends to when phi has ended on a bound, or NULL.
family_limit <- function(family, phi, at_bound) {
  NULL
}
