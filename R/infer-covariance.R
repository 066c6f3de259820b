#' Covariance and confidence intervals of the parameters
#'
#' The covariance is that of the parameters as the fit reports them:
#' \eqn{J I^- J'}{J ginv(I) J'}, where \eqn{I} is the information matrix and
#' \eqn{J} the Jacobian of the constraints, a model's own `constFun` and
#' [constrain()] included. It is singular in the directions that the constraints
#' fix, and a parameter that they fix outright has variance zero.
#'
#' Under a penalty \eqn{I} includes it, which gives the usual Bayesian
#' intervals of a spline. The overdispersed Poisson family multiplies the
#' covariance by its scale. The classical fit (`method = "svd"`) gets the
#' expected information of least squares, which ignores its second stage.
#'
#' Intervals are Wald's. For a positive dispersion parameter they are formed on
#' the log scale.
#'
#' @param object A result of [fit()][fit.mortality_model].
#' @param information `"observed"`, the negated second derivatives of the
#'   log-likelihood, or `"expected"`, their mean.
#' @param parm Parameters, by name (`"kt1[1990]"`), by set (`"kt"`, `"kt1"`,
#'   `"dispersion"`) or by number. All by default.
#' @param level The confidence level.
#' @param ... Must be empty.
#' @return A matrix with a row for each estimated parameter, named like
#'   `ax[65]`, `bx1[65]`, `kt1[1990]`, `b0x[65]` and `gc[1930]`, and then the
#'   family's parameters.
#' @references Venter, G. G. *Triangles in life and casualty*, appendix 2.
#' @family inference
#' @examples
#' f <- fit(lc(), data = ew_male, ages.fit = 60:89)
#' sqrt(diag(vcov(f)))[c("ax[65]", "bx1[65]", "kt1[2011]")]
#' head(confint(f, "bx"))
#' @export
vcov.mortality_fit <- function(object, information = c("observed", "expected"),
                               ...) {
  information <- check_choice(information, c("observed", "expected"))
  check_dots_empty(...)
  if (!object$conv) {
    warn("convergence", c(
      "The fit is not at a maximum, so its standard errors mean little.",
      i = "Print the fit to see why."
    ))
  }
  problem <- problem_of(object)
  expected <- information == "expected" || object$method == "svd" ||
    !object$conv
  root <- information_root(
    cpp_derivatives(problem, object$solution, expected)$information,
    object$solution$rank + length(object$solution$phi)
  )
  jacobian <- report_jacobian(object, problem, root$kept)
  covariance <- crossprod(
    backsolve(root$factor, t(jacobian) / root$size, transpose = TRUE)
  )
  if (object$family$quasi) covariance <- covariance * object$dispersion[[1L]]
  dimnames(covariance) <- rep(list(parameter_table(object)$name), 2L)
  covariance
}

# The Cholesky factor of the best-conditioned `rank` coefficients. Holding the
# others fixed is one way to identify the model.
information_root <- function(information, rank) {
  size <- sqrt(abs(diag(information)))
  size[size < 1e-150] <- 1
  root <- suppressWarnings(
    chol(information / outer(size, size), pivot = TRUE, tol = 1e-15)
  )
  first <- seq_len(min(rank, attr(root, "rank")))
  kept <- attr(root, "pivot")[first]
  list(
    factor = root[first, first, drop = FALSE], kept = kept, size = size[kept]
  )
}

# By central differences, since a constFun may be any function.
report_jacobian <- function(object, problem, kept) {
  report <- reporter(problem, object$model, object$wxt, object$constraint)
  places <- parameter_places(object)
  values <- object$solution$values
  phi <- object$solution$phi
  sizes <- vapply(problem$factors, function(factor) {
    if (factor$fixed) 0L else ncol(factor$basis) %||% length(factor$origin)
  }, 0L)
  owner <- rep(seq_along(sizes), sizes)
  place <- sequence(sizes)
  rows <- sum(lengths(places))
  typical <- vapply(values, function(x) max(stats::median(abs(x)), 1e-3), 0)
  at <- function(f, change) {
    values[[f]] <- values[[f]] + change
    gather_parameters(report(values), places)
  }
  # Where the constraints are linear, one side gives the exact slope.
  centre <- if (has_linear_report(object$model)) at(1L, 0)
  jacobian <- matrix(0, rows + length(phi), length(kept))
  for (column in which(kept <= length(owner))) {
    f <- owner[kept[column]]
    j <- place[kept[column]]
    basis <- problem$factors[[f]]$basis
    unit <- if (is.null(basis)) seq_along(values[[f]]) == j else basis[, j]
    jacobian[seq_len(rows), column] <- if (is.null(centre)) {
      h <- 1e-5 * max(abs(values[[f]][unit != 0]), typical[f])
      (at(f, h * unit) - at(f, -h * unit)) / (2 * h)
    } else {
      at(f, unit) - centre
    }
  }
  own <- which(kept > length(owner))
  if (length(own)) {
    jacobian[rows + seq_along(phi), own] <-
      family_jacobian(object$family, phi)[, kept[own] - length(owner)]
  }
  jacobian
}

has_linear_report <- function(model) {
  roles <- model_roles(model)
  roles$predictor == "additive" && !any(roles$free_bx, roles$free_b0x) &&
    !has_own_const_fun(model) && length(model$shapes) == 0L
}

#' @rdname vcov.mortality_fit
#' @export
confint.mortality_fit <- function(object, parm = NULL, level = 0.95,
                                  information = c("observed", "expected"),
                                  ...) {
  check_dots_empty(...)
  tail <- (1 - check_number(level, min = 1e-6, max = 1 - 1e-12)) / 2
  table <- parameter_table(object)
  rows <- select_parameters(table, parm)
  error <- sqrt(diag(vcov(object, information = information)))
  spread <- outer(error, stats::qnorm(c(tail, 1 - tail)))
  limits <- table$estimate + spread
  logged <- table$type == "dispersion" & !table$name %in% c("p", "nu")
  limits[logged, ] <- (table$estimate * exp(spread / table$estimate))[logged, ]
  colnames(limits) <- paste(signif(100 * c(tail, 1 - tail), 6L), "%")
  limits[rows, , drop = FALSE]
}

select_parameters <- function(table, parm) {
  rows <- lapply(parm %||% seq_along(table$name), function(one) {
    if (is.numeric(one)) {
      return(intersect(one, seq_along(table$name)))
    }
    sets <- sub("[0-9]+$", "", table$type)
    which(table$name == one | table$type == one | sets == one)
  })
  if (any(lengths(rows) == 0L)) {
    abort("argument", c(
      "{.arg parm} asks for {.val {parm[lengths(rows) == 0L]}}, which the fit
       does not estimate.",
      i = "Its sets are {.val {unique(table$type)}}, with names like
           {.val {table$name[1]}}."
    ))
  }
  unlist(rows)
}

# The delta-method variance of each cell's link. A cell depends on one
# parameter of each set, so moving a whole set gives all its derivatives.
link_variance <- function(object, information = "observed",
                          covariance = vcov(object, information)) {
  places <- parameter_places(object)
  link <- function(slot, change) {
    par <- set_slot(coef(object), slot, TRUE, get_slot(object, slot) + change)
    model_link(object$model, par, object$ages, object$years)
  }
  born <- birth_years(object$ages, object$years) - object$cohorts[1L] + 1L
  index <- list(row(object$Dxt), col(object$Dxt), born)
  first <- cumsum(c(0L, lengths(places)))
  parts <- lapply(seq_along(places), function(s) {
    slot <- names(places)[s]
    list(
      slope = (link(slot, 1e-5) - link(slot, -1e-5)) / 2e-5,
      row = first[s] + match(index[[slot_axis(slot)]], places[[s]])
    )
  })
  variance <- 0
  for (a in parts) {
    for (b in parts) {
      variance <- variance + a$slope * b$slope * covariance[cbind(a$row, b$row)]
    }
  }
  pmax(variance, 0)
}
