# Identification: moves among the parameters that leave every rate alone.
#
# A rule says where to move to. Free age functions get a `scale` ("sum",
# "mean", or an age at which they are 1). Period indices are zero in `year`
# ("sum", "first", "last", or a year) and the cohort index in `cohort`, after it
# has lost any polynomial up to `degree` that the other terms can carry.
new_rule <- function(scale = "sum", year = "sum", cohort = "sum", degree = 0L) {
  list(scale = scale, year = year, cohort = cohort, degree = degree)
}

# StMoMo's form of a rule, for a model's `constFun` field.
rule_as_function <- function(rule, roles) {
  force(rule)
  force(roles)
  structure(function(ax, bx, kt, b0x, gc, wxt, ages) {
    par <- list(ax = ax, bx = bx, kt = kt, b0x = b0x, gc = gc)
    years <- as.numeric(colnames(kt) %||% colnames(wxt) %||% seq_len(ncol(wxt)))
    apply_rule(par, rule, c(roles, list(
      ages = ages, years = years, cohorts = cohort_range(ages, years)
    )))
  }, built_in = TRUE)
}

cohort_range <- function(ages, years) {
  (min(years) - max(ages)):(max(years) - min(ages))
}

# `context` holds the model's roles, the ages, years and cohorts, and `spans`:
# for each shaped set, the levels that it keeps and the basis that it lies in.
apply_rule <- function(par, rule, context) {
  if (context$predictor == "makeham") {
    return(par)
  }
  if (context$predictor == "product") {
    par <- untilt_cohorts(par, context)
    level <- anchor(par$gc, rule$cohort, context$cohorts)
    par$gc <- par$gc / level
    par$kt <- par$kt * level
    return(scale_loadings(par, rule, context))
  }
  par <- detrend_cohorts(par, rule, context)
  par <- centre_periods(par, rule$year, context)
  par <- within_shapes(par, separate_terms(par, context), context) %||% par
  scale_loadings(par, rule, context)
}

anchor <- function(x, where, positions) {
  if (is.numeric(where)) {
    return(x[[match(where, positions)]])
  }
  x <- x[!is.na(x)]
  switch(where,
    sum = sum(x) / length(x),
    first = x[[1L]],
    last = x[[length(x)]]
  )
}

# `moved`, or NULL if it takes a shaped set out of its shape.
within_shapes <- function(par, moved, context) {
  for (slot in names(context$spans)) {
    span <- context$spans[[slot]]
    change <- (get_slot(moved, slot) - get_slot(par, slot))[span$kept]
    outside <- change - span$basis %*% crossprod(span$basis, change)
    if (!isTRUE(all(abs(outside) <= 1e-9 * max(abs(change)) + 1e-13))) {
      return(NULL)
    }
  }
  moved
}

centre_periods <- function(par, year, context) {
  if (is.null(par$ax)) {
    return(par)
  }
  for (i in seq_along(context$free_bx)) {
    level <- anchor(par$kt[i, ], year, context$years)
    moved <- par
    moved$kt[i, ] <- par$kt[i, ] - level
    moved$ax <- par$ax + level * par$bx[, i]
    par <- within_shapes(par, moved, context) %||% par
  }
  par
}

detrend_cohorts <- function(par, rule, context) {
  if (is.null(par$gc) || rule$degree < 0L) {
    return(par)
  }
  seen <- !is.na(par$gc)
  born <- context$cohorts - mean(context$cohorts[seen])
  powers <- outer(born / max(abs(born), 1), 0:rule$degree, "^")
  for (terms in min(rule$degree + 1L, sum(seen)):1L) {
    x <- powers[, seq_len(terms), drop = FALSE]
    if (terms > 1L && is.null(carry(par, x[, terms], context))) next
    trend <- x %*% stats::.lm.fit(x[seen, , drop = FALSE], par$gc[seen])$coef
    if (is.numeric(rule$cohort)) {
      trend <- trend + anchor(par$gc - trend, rule$cohort, context$cohorts)
    }
    return(carry(par, c(trend), context) %||% par)
  }
}

# Takes `trend` out of the cohort index and into the static term and the period
# terms with fixed age functions. NULL if they cannot carry it exactly.
carry <- function(par, trend, context) {
  moved <- par
  moved$gc <- par$gc - trend
  if (!is.null(par$ax) && all(trend == trend[1L])) {
    moved$ax <- par$ax + trend[1L] * par$b0x
    if (!is.null(within_shapes(par, moved, context))) {
      return(moved)
    }
    par["ax"] <- list(NULL)
    moved$ax <- moved$ax - trend[1L] * par$b0x
    context$spans$ax <- NULL
  }
  ages <- !is.na(par$b0x)
  at <- outer(1 - context$cohorts[1L] - context$ages[ages], context$years, "+")
  left <- par$b0x[ages] * array(trend[c(at)], dim(at))
  size <- max(abs(left))
  if (!is.null(par$ax)) {
    moved$ax[ages] <- par$ax[ages] + rowMeans(left)
    left <- left - rowMeans(left)
  }
  fixed <- which(!context$free_bx)
  if (length(fixed)) {
    carried <- least_squares(par$bx[ages, fixed, drop = FALSE], left)
    moved$kt[fixed, ] <- par$kt[fixed, ] + carried$coefficients
    left <- carried$residuals
  }
  if (max(abs(left)) <= 1e-10 * size) within_shapes(par, moved, context)
}

# Coefficients are zero for columns that earlier ones make redundant.
least_squares <- function(x, y) {
  result <- stats::.lm.fit(x, y)
  coefficients <- matrix(result$coefficients, ncol(x))
  coefficients[-seq_len(result$rank), ] <- 0
  coefficients[result$pivot, ] <- coefficients
  list(coefficients = coefficients, residuals = result$residuals)
}

# Makes free age functions orthogonal to the fixed ones, and to each other.
separate_terms <- function(par, context) {
  free <- context$free_bx
  if (!any(free) || length(free) == 1L) {
    return(par)
  }
  ages <- stats::complete.cases(par$bx)
  years <- !is.na(par$kt[1L, ])
  if (!all(free)) {
    shared <- least_squares(
      par$bx[ages, !free, drop = FALSE], par$bx[ages, free, drop = FALSE]
    )
    par$bx[ages, free] <- shared$residuals
    par$kt[!free, ] <- par$kt[!free, ] +
      shared$coefficients %*% par$kt[free, , drop = FALSE]
  }
  n <- sum(free)
  if (n > 1L && n <= min(sum(ages), sum(years))) {
    b <- svd(par$bx[ages, free])
    k <- svd(b$d * crossprod(b$v, par$kt[free, years]))
    par$bx[ages, free] <- b$u %*% k$u
    par$kt[free, years] <- k$d * t(k$v)
  }
  par
}

scale_loadings <- function(par, rule, context) {
  for (i in which(context$free_bx)) {
    size <- loading_size(par$bx[, i], rule$scale, context$ages)
    par$bx[, i] <- par$bx[, i] / size
    par$kt[i, ] <- par$kt[i, ] * size
  }
  if (context$free_b0x) {
    size <- loading_size(par$b0x, rule$scale, context$ages)
    par$b0x <- par$b0x / size
    par$gc <- par$gc * size
  }
  par
}

# A loading that sums to nothing gets length 1, and a positive largest value.
loading_size <- function(b, scale, ages) {
  if (is.numeric(scale)) {
    return(anchor(b, scale, ages))
  }
  b <- b[!is.na(b)]
  if (abs(sum(b)) > 1e-9 * sum(abs(b))) {
    return(if (scale == "sum") sum(b) else mean(b))
  }
  if (all(b == 0)) 1 else sqrt(sum(b^2)) * sign(b[[which.max(abs(b))]])
}

# A slot is one set of parameters: "ax", "bx1", "kt2", "b0x" or "gc".
get_slot <- function(par, slot) {
  switch(substr(slot, 1L, 2L),
    bx = par$bx[, as.integer(substring(slot, 3L))],
    kt = par$kt[as.integer(substring(slot, 3L)), ],
    par[[slot]]
  )
}

set_slot <- function(par, slot, at, values) {
  switch(substr(slot, 1L, 2L),
    bx = par$bx[at, as.integer(substring(slot, 3L))] <- values,
    kt = par$kt[as.integer(substring(slot, 3L)), at] <- values,
    par[[slot]][at] <- values
  )
  par
}

slot_axis <- function(slot) {
  if (startsWith(slot, "kt")) 2L else if (slot == "gc") 3L else 1L
}
