# The risk in a fit's parameters. Paths work on one vector of every parameter,
# whether estimated, fixed or missing.

parameter_blocks <- c("ax", "bx", "kt", "b0x", "gc")

parameter_vector <- function(par) {
  as.numeric(unlist(par[parameter_blocks], use.names = FALSE))
}

# What each element of parameter_vector() is. `name` is as in vcov().
parameter_layout <- function(fit) {
  place <- list(
    ax = list("ax", fit$ages),
    bx = if (length(fit$bx)) {
      list(paste0("bx", col(fit$bx)), fit$ages[row(fit$bx)])
    },
    kt = if (length(fit$kt)) {
      list(paste0("kt", row(fit$kt)), fit$years[col(fit$kt)])
    },
    b0x = list("b0x", fit$ages), gc = list("gc", as.numeric(names(fit$gc)))
  )
  present <- parameter_blocks[lengths(fit[parameter_blocks]) > 0L]
  layout <- do.call(rbind, lapply(present, function(block) {
    data.frame(block, type = place[[block]][[1L]], index = place[[block]][[2L]])
  }))
  layout$name <- sprintf("%s[%s]", layout$type, layout$index)
  layout$estimate <- parameter_vector(fit)
  layout
}

check_parameter_draws <- function(draws, fit) {
  if (!inherits(draws, "mortality_bootstrap")) {
    return(check_choice(draws, c("normal", "gamma"), "parameter_draws"))
  }
  if (!identical(parameter_vector(draws$model), parameter_vector(fit))) {
    abort("argument", "{.arg parameter_draws} is a bootstrap of another fit.")
  }
  draws
}

parameter_source <- function(fit, draws) {
  layout <- parameter_layout(fit)
  if (!is.character(draws)) {
    changes <- bootstrap_matrix(draws) - layout$estimate
    changes[!is.finite(changes)] <- 0
    return(list(layout = layout, changes = changes, repeats = 1L))
  }
  covariance <- parameter_covariance(fit)
  at <- match(layout$name, rownames(covariance))
  free <- !is.na(at)
  root <- matrix(0, nrow(layout), sum(free))
  root[free, ] <- covariance_root(covariance[at[free], at[free], drop = FALSE])
  sd <- sqrt(rowSums(root^2))
  # Age loadings that are positive throughout are to stay so.
  positive <- stats::ave(layout$estimate, layout$type, FUN = function(values) {
    all(values > 0, na.rm = TRUE)
  })
  skewed <- draws == "gamma" & layout$block %in% c("bx", "b0x") & positive &
    sd > 1e-6 * layout$estimate
  list(layout = layout, root = root, sd = sd, skewed = which(skewed))
}

# Each path's departure from the estimates, as a matrix of parameter by path.
parameter_changes <- function(source, draws) {
  if (!is.null(source$changes)) {
    return(source$changes[, path_replicates(source, draws$paths), drop = FALSE])
  }
  changes <- cpp_draw_normal(source$root, draws)
  rows <- source$skewed
  changes[rows, ] <- gamma_changes(
    changes[rows, ], source$layout$estimate[rows], source$sd[rows]
  )
  changes
}

path_replicates <- function(source, paths) {
  ((paths - 1L) %/% source$repeats) %% ncol(source$changes) + 1L
}

# Normal changes made gamma with the same mean, variance and copula.
gamma_changes <- function(changes, mean, sd) {
  p <- stats::pnorm(changes / sd, log.p = TRUE)
  stats::qgamma(p, (mean / sd)^2, mean / sd^2, log.p = TRUE) - mean
}
