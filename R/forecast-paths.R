# The paths of one plan. `run` holds the seed, the sources of risk and the
# number of threads; a path depends only on those and on its own number.

# The parameters of each path, with a column for each, or one for all.
path_parameters <- function(plan, run, paths) {
  layout <- plan$parameters$layout
  changes <- if ("parameters" %in% run$risk) {
    parameter_changes(plan$parameters, run_draws(run, "parameters", paths))
  }
  changes_in <- function(block) changes[layout$block == block, , drop = FALSE]
  par <- plan$par
  for (block in names(par)[lengths(par) > 0L & !is.null(changes)]) {
    par[[block]] <- par[[block]] + changes_in(block)
  }
  for (block in intersect(c("kt", "gc"), names(plan))) {
    par[[block]] <- index_paths(
      plan[[block]], outlook_shocks(plan[[block]], run, block, paths),
      changes_in(block), layout$index[layout$block == block]
    )
  }
  par
}

# An index in every year, by path. A path's `changes` to the estimates, which
# belong to `times`, pass through the trend to move its drift and jump-off.
index_paths <- function(outlook, shocks, changes, times) {
  before <- matrix(0, length(outlook$whole) - nrow(shocks), ncol(shocks))
  if (!is.null(changes)) {
    early <- times < outlook$times[1L]
    before[index_rows(outlook, unique(times[early])), ] <- changes[early, ]
    used <- times %in% outlook$times[outlook$observed]
    shocks <- shocks + outlook$gain %*% changes[used, , drop = FALSE]
  }
  c(outlook$whole) + if (nrow(before)) rbind(before, shocks) else shocks
}

# The cells of `outlook$whole` that belong to `times`.
index_rows <- function(outlook, times) {
  series <- nrow(outlook$whole)
  columns <- match(times, index_times(outlook$whole))
  rep((columns - 1L) * series, each = series) + seq_len(series)
}

# The model's rates in `years`, as a matrix of cell by path.
model_rates <- function(plan, par, years, paths, threads) {
  if (!is.null(par$kt)) {
    par$kt <- par$kt[index_rows(plan$kt, years), , drop = FALSE]
  }
  par$base <- path_offsets(plan, years, paths)
  size <- c(
    length(plan$ages), length(years), NROW(plan$kt$whole), NROW(par$gc),
    length(paths)
  )
  if (plan$model$predictor == "makeham") {
    return(makeham_rates(plan, par))
  }
  born <- outer(-plan$ages, years, `+`)
  par$cohort <- match(born, index_times(plan$gc$whole)) - 1L
  par$logit <- plan$model$link == "logit"
  fields <- c("base", parameter_blocks, "cohort", "logit")
  cpp_path_rates(stats::setNames(par[fields], fields), size, threads)
}

path_offsets <- function(plan, years, paths) {
  offset <- as.numeric(plan$offset[, match(years, plan$years)])
  ahead <- years - plan$last_fitted_year
  if (is.null(plan$replicate_offsets) || !any(ahead > 0)) {
    return(offset)
  }
  offset <- matrix(offset, length(offset), length(paths))
  offset[rep(ahead > 0, each = length(plan$ages)), ] <- plan$replicate_offsets[
    , ahead[ahead > 0], path_replicates(plan$parameters, paths)
  ]
  offset
}

# Each year has its own curve, so the paths can be laid side by side as years.
makeham_rates <- function(plan, par) {
  link <- makeham_link(list(
    bx = matrix(plan$par$bx, length(plan$ages)),
    kt = matrix(par$kt, nrow(plan$kt$whole))
  ))
  link_to_rate(matrix(link + c(par$base), ncol = ncol(par$kt)), plan$model)
}

# A plan's rates in `years`, as a matrix of cell by path.
plan_rates <- function(plan, run, years, paths) {
  run$risk <- intersect(run$risk, plan$risk %||% run$risk)
  par <- path_parameters(plan, run, paths)
  rates <- model_rates(plan, par, years, paths, run$threads)
  if (!is.null(plan$jump)) {
    start <- model_rates(plan, par, plan$jump$year, paths, run$threads)
    rates <- jump_rates(rates, start, plan, years)
  }
  if ("deaths" %in% run$risk) {
    rates <- crude_rates(rates, plan, years, run_draws(run, "deaths", paths))
  }
  rates
}

# Scales each age so that it starts from its observed rate, not from `start`.
jump_rates <- function(rates, start, plan, years) {
  ratio <- plan$jump$rates / start
  ratio[!plan$jump$usable, ] <- 1
  after <- rep(years > plan$jump$year, each = nrow(ratio))
  rates[after, ] <- rates[after, , drop = FALSE] *
    ratio[rep_len(seq_len(nrow(ratio)), sum(after)), , drop = FALSE]
  if (plan$model$link == "logit") pmin(rates, 1) else rates
}

# In projected years, the rates that deaths drawn from the family would show.
crude_rates <- function(rates, plan, years, draws) {
  ahead <- years - plan$last_fitted_year
  cells <- rep(ahead > 0, each = length(plan$ages))
  if (any(cells)) {
    ahead <- ahead[ahead > 0]
    exposure <- plan$exposure[, ahead, drop = FALSE]
    rates[cells, ] <- cpp_draw_deaths(
      plan$family, rates[cells, ], exposure, ahead, draws
    ) / c(exposure)
  }
  rates
}

# The path on which nothing departs from its mean, as a matrix of age by year.
central_rates <- function(plan, years) {
  run <- list(seed = 0L, risk = character(), threads = 1L)
  matrix(plan_rates(plan, run, years, 1L), length(plan$ages),
    dimnames = list(plan$ages, years)
  )
}
