# Whittaker-Henderson graduation: the log rates that minimise the Poisson
# deviance plus, along each axis, lambda times their squared differences.

# `deaths` and `exposure` are age by year matrices, in which a cell may be
# missing or empty. A `lambda` that is NULL or NA is chosen from the data.
whittaker <- function(deaths, exposure, lambda = NULL, order = 2, se = TRUE) {
  problem <- whittaker_problem(as.matrix(deaths), as.matrix(exposure), order)
  lambda <- rep_len(as.numeric(lambda %||% NA), 2L)
  lambda[problem$levels <= problem$order] <- 0
  latest <- list(log_rate = problem$start)
  climb <- function(lambda, variance = FALSE) {
    latest <<- climb_whittaker(problem, lambda, latest$log_rate, variance)
    latest
  }
  if (anyNA(lambda)) lambda <- choose_smoothing(problem, lambda, climb)
  run <- climb(lambda, se)
  grid <- function(x) matrix(x, problem$levels[1L], dimnames = dimnames(deaths))
  list(
    log_rate = grid(run$log_rate), lambda = lambda, deviance = run$deviance,
    se = if (se) grid(sqrt(run$variance)),
    edf = if (se) sum(run$variance[problem$place + 1L] * run$mean)
  )
}

whittaker_problem <- function(deaths, exposure, order) {
  used <- is.finite(deaths + exposure) & exposure > 0
  deaths[!used] <- exposure[!used] <- 0
  order <- rep_len(as.integer(order), 2L)
  # The penalty leaves polynomials free, so the deaths must determine them.
  seen <- c(sum(rowSums(deaths) > 0), sum(colSums(deaths) > 0))
  needed <- pmin(order, dim(deaths))
  if (any(seen < needed)) {
    axis <- which(seen < needed)[1L]
    abort("data", c(
      "Differences of order {order[axis]} need deaths in {needed[axis]} or more
       {c('ages', 'years')[axis]}.",
      x = "There are deaths in {seen[axis]}."
    ))
  }
  list(
    levels = dim(deaths), order = order, place = which(used) - 1L,
    deaths = as.numeric(deaths[used]), exposure = as.numeric(exposure[used]),
    weight = rep(1, sum(used)), family = as_family("poisson", "log")$engine,
    # A tenth of a death at the overall rate keeps each crude rate finite.
    start = c(log(
      (deaths + 0.1) / (exposure + 0.1 * sum(exposure) / sum(deaths))
    ))
  )
}

climb_whittaker <- function(problem, lambda, start, variance) {
  size <- problem$levels
  run <- if (size[2L] == 1L && size[1L] > problem$order[1L]) {
    climb_curve(problem, lambda[1L], start)
  } else {
    cpp_climb_surface(problem, lambda, start, variance)
  }
  if (!run$conv) {
    abort("convergence", c(
      "The graduation did not converge with {.arg lambda}
       {signif(lambda[problem$levels > problem$order], 3)}.",
      i = "Keep to ages and years with deaths, lower {.arg order}, or give a
           less extreme {.arg lambda}."
    ))
  }
  run$mean <- problem$exposure * exp(run$log_rate[problem$place + 1L])
  run$deviance <- sum(poisson_deviance(problem$deaths, run$mean))
  run
}

# A curve in age is one free factor with a penalty.
climb_curve <- function(problem, lambda, start) {
  size <- length(start)
  level <- problem$place + 1L
  penalty <- sqrt(lambda) * diff(diag(size), differences = problem$order[1L])
  problem <- c(problem, list(
    axes = list(
      list(role = "age", position = as.numeric(seq_len(size)), level = level)
    ),
    factors = list(list(
      axis = 1L, fixed = FALSE, origin = numeric(size), penalty = penalty
    )),
    terms = list(list(factors = 1L, curve = FALSE)),
    offset = numeric(length(level)), crude_link = problem$start[level],
    crude_weight = problem$deaths + 0.1
  ))
  run <- cpp_refit(
    problem, list(values = list(start), phi = NULL), cbind(problem$deaths),
    fit_control(threads = 1L), function(...) NULL
  )[[1L]]
  root <- try_cholesky(cpp_derivatives(problem, run, FALSE)$information)
  if (is.null(root) || run$outcome != "maximum") {
    return(list(conv = FALSE))
  }
  list(
    log_rate = run$values[[1L]], variance = diag(chol2inv(root)),
    penalty = run$penalty, log_determinant = 2 * sum(log(diag(root))),
    conv = TRUE
  )
}

# The limits of the search for lambda, and its start for a surface, as multiples
# of the mean deaths in a cell. At the upper limit the rates are a polynomial to
# plotting accuracy, and above it the determinant loses its digits.
smoothing_range <- c(lowest = 1e-5, start = 10, highest = 1e8)

# Minimises minus twice the log of Laplace's marginal likelihood.
choose_smoothing <- function(problem, lambda, climb) {
  free <- is.na(lambda)
  roots <- Map(penalty_eigenvalues, problem$levels, problem$order)
  progress <- progress_callback("Choosing the smoothing")
  done <- 0
  criterion <- function(log_lambda) {
    lambda[free] <- exp(log_lambda)
    run <- climb(lambda)
    done <<- done + 1
    progress(done, max(40, done + 6))
    penalty <- outer(lambda[1L] * roots[[1L]], lambda[2L] * roots[[2L]], "+")
    run$deviance + 2 * run$penalty + run$log_determinant -
      sum(log(penalty[penalty > 0]))
  }
  range <- log(smoothing_range * mean(problem$deaths))
  best <- if (sum(free) == 1L) {
    minimise_on_line(criterion, range[["lowest"]], range[["highest"]])
  } else {
    minimise_on_plane(criterion, range)
  }
  replace(lambda, free, exp(best))
}

penalty_eigenvalues <- function(levels, order) {
  if (levels <= order) {
    return(numeric(levels))
  }
  c(svd(diff(diag(levels), differences = order), 0L, 0L)$d^2, numeric(order))
}

# A coarse scan comes first, since the criterion may have two minima.
minimise_on_line <- function(criterion, lowest, highest) {
  scan <- seq(highest, lowest, length.out = 14L)
  best <- which.min(vapply(scan, criterion, 0))
  around <- scan[pmin(pmax(best + c(1L, -1L), 1L), length(scan))]
  stats::optimize(criterion, around, tol = 1e-5)$minimum
}

# Newton's method on differences. A surface is dear to fit, and this needs half
# the evaluations of optim().
minimise_on_plane <- function(criterion, range, h = 0.05) {
  at <- rep(range[["start"]], 2L)
  value <- criterion(at)
  for (iteration in seq_len(50L)) {
    moves <- h * cbind(c(-1, 0), c(0, -1), c(1, 0), c(1, 1), c(0, 1))
    rise <- apply(at + moves, 2L, criterion) - value
    slope <- (rise[c(3L, 5L)] - rise[1:2]) / (2 * h)
    curvature <- matrix(rise[4L] - rise[3L] - rise[5L], 2L, 2L) / h^2
    diag(curvature) <- (rise[c(3L, 5L)] + rise[1:2]) / h^2
    step <- bounded_newton_step(at, slope, curvature, range)
    if (-sum(step * slope) < 0.01) {
      return(at + step * (max(abs(step)) < 1))
    }
    while ((trial <- criterion(at + step)) > value) {
      step <- step / 3
      if (max(abs(step)) < h / 10) {
        return(at)
      }
    }
    at <- at + step
    value <- trial
  }
  warn("convergence", c(
    "The search for the best smoothing did not converge.",
    i = "Check the result, or give {.arg lambda}."
  ))
  at
}

bounded_newton_step <- function(at, slope, curvature, range, longest = 3) {
  limit <- ifelse(slope > 0, range[["lowest"]], range[["highest"]])
  held <- abs(at - limit) < 1e-9
  if (any(held)) curvature <- diag(diag(curvature))
  parts <- eigen(curvature, symmetric = TRUE)
  along <- c(crossprod(parts$vectors, slope * !held))
  along <- along / pmax(abs(parts$values), abs(along) / longest, 1e-12)
  target <- at - c(parts$vectors %*% along)
  pmin(pmax(target, range[["lowest"]]), range[["highest"]]) - at
}
