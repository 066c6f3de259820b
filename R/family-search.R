# The engine's search, with what the Poisson-inverse Gaussian and Sichel
# families need beside it. Takes and gives what cpp_search() does.
family_search <- function(problem, family, given, control, progress) {
  if (!isTRUE(family$mixture %in% c("pig", "sichel", "inverse_gamma")) ||
    control$method != "newton") {
    return(cpp_search(problem, given, control, progress))
  }
  climb <- function(starts) {
    control$starts <- 0L
    cpp_search(problem, unname(starts), control, function(...) NULL)
  }
  runs <- if (has_several_starts(problem, control)) {
    pilot <- mixed_family("negative_binomial", family$law, family$centre)
    piloted <- replace(problem, "family", list(pilot$engine))
    follow_pilot(cpp_search(piloted, given, control, progress), climb)
  }
  runs <- runs %||% cpp_search(problem, given, control, progress)
  if (family$mixture == "sichel") runs <- other_tilts(runs, family, climb)
  runs
}

has_several_starts <- function(problem, control) {
  bilinear <- vapply(problem$terms, function(term) {
    length(estimated_factors(term, problem)) > 1L
  }, NA)
  control$starts > 1L ||
    (control$starts < 0L && any(bilinear) && !is.null(problem$factors[["gc"]]))
}

# The runs that are `wanted`, in groups that ended at the same height.
same_heights <- function(runs, wanted) {
  value <- vapply(runs, `[[`, 0, "objective")
  wanted <- which(wanted & is.finite(value))
  wanted <- wanted[order(-value[wanted])]
  split(wanted, cumsum(c(TRUE, -diff(value[wanted]) > 1e-4))[seq_along(wanted)])
}

is_maximum <- function(runs) vapply(runs, `[[`, "", "outcome") == "maximum"

# A negative binomial with the same variance has the same basins, and costs a
# tenth as much to search. The family itself climbs from each of its maxima, and
# from the highest ridge if that rivals them. NULL if the best did not survive.
follow_pilot <- function(runs, climb) {
  groups <- same_heights(runs, is_maximum(runs))
  if (length(groups) == 0L) {
    return(NULL)
  }
  ridge <- unlist(same_heights(runs, !is_maximum(runs)))[1L]
  best <- runs[[groups[[1L]][1L]]]$objective
  if (isTRUE(ridge > 0L) && runs[[ridge]]$objective > best) {
    groups <- c(groups, ridge)
  }
  climbed <- climb(lapply(groups, function(same) {
    list(values = runs[[same[1L]]]$values, phi = NULL)
  }))
  # The heights of the rest are another family's.
  runs <- lapply(runs, replace, "objective", -Inf)
  runs[unlist(groups)] <- rep(climbed, lengths(groups))
  if (is_maximum(climbed[1L])) runs
}

# The Sichel variance hardly depends on the sign of nu, so the likelihood often
# has a maximum on each side of 0, and only the skewness of the final residuals
# tells them apart. This climbs again from the highest points, at other tilts.
other_tilts <- function(runs, family, climb) {
  value <- vapply(runs, `[[`, 0, "objective")
  ended <- vapply(runs, function(run) {
    run$outcome %in% c("maximum", "stuck") && run$at_bound[1L] == 0
  }, NA)
  near <- value > max(value[ended], -Inf, na.rm = TRUE) - 10
  for (same in same_heights(runs, ended & near)) {
    run <- runs[[same[1L]]]
    rivals <- climb(lapply(other_shapes(run, family), function(phi) {
      list(values = run$values, phi = phi)
    }))
    gain <- vapply(rivals, `[[`, 0, "objective") - run$objective
    gain[!is_maximum(rivals)] <- 0
    if (max(gain) > 1e-7) runs[same] <- rivals[which.max(gain)]
  }
  runs
}

# With few deaths there can also be maxima near the Poisson-inverse Gaussian and
# at the negative binomial limit. On a limit the power has no effect, so a climb
# that ends there has not tried the others.
other_shapes <- function(run, family) {
  tilts <- setdiff(c(-run$phi[2L], 0, greatest_tilt), run$phi[2L])
  shapes <- lapply(tilts, function(tilt) replace(run$phi, 2L, tilt))
  if (!is.na(family$law$p) || run$at_bound[2L] == 0) {
    return(shapes)
  }
  c(shapes, lapply(c(-0.9, 0.9), function(tilt) c(run$phi[1L], tilt, 0)))
}
