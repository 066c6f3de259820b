# The Sichel variance hardly depends on the sign of nu, so the likelihood often
# has a maximum on each side of 0, and only the skewness of the final residuals
# tells them apart. This climbs from the mirror image of each point that a
# search reached, and keeps the better.
mirror_runs <- function(runs, family, problem, control, progress) {
  if (!identical(family$mixture, "sichel")) {
    return(runs)
  }
  ended <- which(vapply(runs, function(run) {
    run$outcome %in% c("maximum", "stuck") && is.finite(run$objective) &&
      run$at_bound[1L] == 0
  }, NA))
  value <- vapply(runs[ended], `[[`, 0, "objective")
  control$starts <- 0L
  for (same in split(ended, round(value, 4L))) {
    run <- runs[[same[1L]]]
    starts <- lapply(mirror_tilts(run), function(tilt) {
      list(values = run$values, phi = replace(run$phi, 2L, tilt))
    })
    rivals <- cpp_search(problem, starts, control, progress)
    gain <- vapply(rivals, `[[`, 0, "objective") - run$objective
    gain[vapply(rivals, `[[`, "", "outcome") != "maximum"] <- 0
    if (max(gain) > 1e-7) runs[same] <- rivals[which.max(gain)]
  }
  runs
}

# With few deaths there can also be maxima near the Poisson-inverse Gaussian and
# at the negative binomial limit.
mirror_tilts <- function(run) {
  tilts <- unique(c(-run$phi[2L], 0, greatest_tilt))
  tilts[tilts != run$phi[2L]]
}
