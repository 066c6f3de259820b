# From the joint trends to the plan of each population. All plans draw the same
# normals, and each mixes them with its own rows of the covariance's root.

# The trends, ready to be projected `h` years or periods beyond the year `from`.
# Each series is known until its own year of `ends`, and all until `start`.
joint_outlook <- function(trends, from, h) {
  x <- trends$x
  step <- index_step(x)
  ends <- apply(x, 1L, function(values) max(index_times(x)[!is.na(values)]))
  list(
    trends = trends, ends = ends, start = min(ends), step = step,
    last = from + h * step,
    shock_root = covariance_root(trends$sigma),
    coefficient_root = covariance_root(trends$covariance)
  )
}

# One series in `years`: its `mean`, its `response` to a unit shock in each year
# after the start, and its `slopes` in the errors of its coefficients.
series_outlook <- function(joint, i, years) {
  x <- joint$trends$x[i, , drop = FALSE]
  end <- joint$ends[[i]]
  count <- max((joint$last - end) / joint$step, 1L)
  model <- joint$trends$models[[i]]
  future <- if (is.null(model)) {
    autoregression_future(
      joint$trends$series[i, ], x[, level_names(end)], count
    )
  } else {
    arima_future(model, count)
  }
  ahead <- which(years > end)
  steps <- (years[ahead] - end) / joint$step
  response <- matrix(0, length(years), (joint$last - joint$start) / joint$step)
  response[ahead, (years[ahead] - joint$start) / joint$step] <-
    future$response[steps, steps]
  slopes <- matrix(0, length(years), ncol(future$slopes))
  slopes[ahead, ] <- future$slopes[steps, ]
  mean <- c(interpolate_rows(x, index_times(x), years))
  mean[ahead] <- future$mean[steps]
  list(mean = mean, response = response, slopes = slopes)
}

autoregression_future <- function(series, value, count) {
  powers <- series$ar^(seq_len(count) - 1L)
  response <- stats::toeplitz(powers)
  response[upper.tri(response)] <- 0
  mean <- value * series$ar * powers + series$intercept * cumsum(powers)
  list(
    mean = mean, response = response,
    slopes = response %*% cbind(1, c(value, mean[-count]))
  )
}

arima_future <- function(model, count) {
  outlook <- trend_outlook(model, count)
  ahead <- function(all) utils::tail(seq_len(all), count)
  rows <- ahead(length(outlook$mean))
  response <- outlook$innovations[
    rows, ahead(ncol(outlook$innovations)), drop = FALSE
  ]
  list(
    mean = outlook$mean[rows], slopes = outlook$drift[rows, , drop = FALSE],
    response = response / max(sqrt(model$models[[1L]]$sigma2), 1e-300)
  )
}

# The series that add up to the indices of one population.
own_series <- function(trends, whole, name) {
  series <- trends$series
  group <- vapply(whole$groups, function(g) name %in% g$members, NA)
  which(series$population %in% name |
    is.na(series$population) & series$group == names(which(group)))
}

# The law of `count` indices in `years`. Each of the series in `rows` is added
# to its own one of `terms`.
population_index <- function(joint, rows, terms, count, years) {
  outlooks <- lapply(rows, series_outlook, joint = joint, years = years)
  mean <- matrix(
    0, count, length(years), dimnames = list(seq_len(count), years)
  )
  for (i in seq_along(rows)) {
    mean[terms[i], ] <- mean[terms[i], ] + outlooks[[i]]$mean
  }
  open <- which(years > min(joint$ends[rows]))
  # Cells run through the terms within a year, and shocks through the series.
  spread <- function(i, field, among = 1L) {
    place <- outer(seq_len(count) == terms[i], seq_len(among) == min(i, among))
    kronecker(outlooks[[i]][[field]][open, , drop = FALSE], place)
  }
  responses <- lapply(seq_along(rows), spread, "response", length(rows))
  drifts <- lapply(seq_along(rows), function(i) {
    coefficient_shocks(joint, rows[i], spread(i, "slopes"))
  })
  index <- gaussian_index(mean, c(drifts, list(normal_shocks(
    Reduce(`+`, responses), stream_id("joint innovations"),
    mix = joint$shock_root[rows, , drop = FALSE]
  ))))
  index$series <- index_names("kt", count)
  index
}

coefficient_shocks <- function(joint, row, slopes) {
  if (!is.null(joint$trends$models[[row]])) {
    return(normal_shocks(slopes, stream_id("own drift", row), "drift"))
  }
  rows <- row + c(0L, length(joint$ends))
  normal_shocks(slopes, stream_id("joint drift"), "drift",
    mix = joint$coefficient_root[rows, , drop = FALSE]
  )
}

# How errors in the estimates of the indices move their projection: a walk by
# its last value and its drift, a deviation by its last value and its mean.
with_gain <- function(index, series, part) {
  times <- index_times(index$whole)
  count <- nrow(index$whole)
  seen <- match(part$years[!is.na(colSums(part$kt))], times)
  steps <- pmax(seq_along(times) - max(seen), 0)
  is_last <- seen == max(seen)
  gains <- lapply(seq_len(count), function(term) {
    own <- series[series$term == term, ]
    gain <- if (anyNA(own$population)) {
      drift <- (is_last - (seen == min(seen))) / diff(range(seen))
      outer(steps > 0, is_last) + outer(steps, drift)
    } else {
      kept <- c(own$ar[!is.na(own$ar)], stable_ar)[1L]^steps
      (steps > 0) * (outer(kept, is_last) + (1 - kept) / length(seen))
    }
    gain[seen, ] <- diag(length(seen))
    kronecker(gain, diag(seq_len(count) == term, count))
  })
  c(index, list(gain = Reduce(`+`, gains), times = times, observed = seen))
}

# `rows` are the population's series. `gain` is for the risk "parameters".
population_plan <- function(whole, name, joint, rows, gain) {
  part <- whole$populations[[name]]
  series <- joint$trends$series[rows, ]
  years <- time_grid(c(part$years, joint$last), joint$step)
  carried <- has_carried_trend(whole$model) & series$term == 2L &
    is.na(series$population)
  index <- population_index(
    joint, rows[!carried], series$term[!carried], whole$model$N, years
  )
  index$ahead <- years[years > max(part$years)]
  if (gain) index <- with_gain(index, series, part)
  plan <- index_plan(part, index, match(name, names(whole$populations)))
  if (!any(carried)) {
    return(plan)
  }
  add_carried_trend(plan, joint, rows[carried], part, group_of(whole, name))
}

index_plan <- function(part, index, number) {
  terms <- seq_len(nrow(part$kt))
  loadings <- lapply(terms, function(i) unname(part$bx[, i]))
  names(loadings) <- sprintf("bx%d", terms)
  term_plan(
    model_terms(part$model), c(list(ax = unname(part$ax)), loadings),
    list(kt = index),
    list(
      ages = part$ages, years = index_times(index$whole),
      last_fitted_year = max(part$years), link = part$model$link,
      population = number
    )
  )
}

# What a population's own projection keeps of the trends.
population_trend <- function(trends, rows, part) {
  series <- trends$series[rows, ]
  terms <- seq_len(nrow(part$kt))
  x <- fitted_index(part, "kt")
  shocks <- trends$residuals[
    rows, match(colnames(x), colnames(trends$residuals)), drop = FALSE
  ]
  residuals <- x
  for (i in terms) residuals[i, ] <- colSums(
    shocks[series$term == i, , drop = FALSE]
  )
  labels <- vapply(terms, function(i) {
    own <- series[series$term == i, ]
    kinds <- paste(ifelse(is.na(own$population), "common", "own"), own$trend)
    if (nrow(own)) paste(kinds, collapse = " plus ") else "no deviation"
  }, "")
  x[, !index_times(x) %in% trends$years] <- NA
  new_trend("joint", list(
    x = x, fitted = x - residuals, residuals = residuals, labels = labels,
    series = series, years = trends$years, shrinkage = trends$shrinkage
  ))
}
