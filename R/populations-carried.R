# Under one likelihood nothing keeps the trend in Li-Lee's common term: the
# deviations often carry most of it between them. Stationary deviations would
# then stop all improvement. So what they have in common is a second common
# term, `carried`: its index is their mean effect on mortality, and its loading
# the mean of their parts that move with that index.

has_carried_trend <- function(model) model$joint && has_deviation(model)

# The carried term's `bx` and `kt`, in the years of `coverage`.
carried_term <- function(step, windows, coverage) {
  loadings <- do.call(rbind, lapply(step$values, `[[`, "bx2"))
  indices <- do.call(rbind, Map(function(own, window) {
    own$kt2[match(coverage$years, window$years)]
  }, step$values, windows))
  deaths <- Reduce(`+`, lapply(windows, function(window) {
    rowSums(weighted_cells_of(window, "Dxt"))
  }))
  effects <- weighted_column_means(t(loadings), deaths)
  index <- chained_mean(effects * indices, coverage$size)
  shares <- apply(indices, 1L, carried_share, index)
  loading <- weighted_column_means(shares * loadings, coverage$size)
  size <- sqrt(sum(loading^2, na.rm = TRUE))
  list(bx = loading / size, kt = index * size)
}

# Whether the common term is several times the size of its sum with the carried
# one, as it is far out on a ridge.
terms_cancel <- function(group) {
  size <- function(terms) {
    common <- group$common
    surface <- common$bx[, terms, drop = FALSE] %*% common$kt[terms, ]
    sqrt(sum(surface^2, na.rm = TRUE))
  }
  size(1L) > 3 * size(1:2)
}

# The slope of a population's own index on the carried one.
carried_share <- function(own, carried) {
  seen <- !is.na(own + carried)
  carried <- carried[seen] - mean(carried[seen])
  sum(own[seen] * carried) / max(sum(carried^2), 1e-300)
}

population_share <- function(part, group) {
  carried_share(part$kt[2L, ], group$common$kt[2L, level_names(part$years)])
}

# A population keeps its share of the carried index as last known. Later changes
# of that index act through the common loading, so that all stay coherent.
add_carried_trend <- function(plan, joint, row, part, group) {
  law <- population_index(joint, row, 1L, 1L, plan$years)
  known <- law$whole[, match(pmin(plan$years, joint$ends[[row]]), plan$years)]
  plan$indices$kt$whole[2L, ] <- plan$indices$kt$whole[2L, ] +
    population_share(part, group) * known
  law$whole <- law$whole - known
  law$series <- "carried index"
  add_term(plan, c("carried loading", "carried index"),
    loadings = list(`carried loading` = unname(group$common$bx[, 2L])),
    indices = list(carried = law)
  )
}
