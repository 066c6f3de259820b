# The replicates of a bootstrap. Each holds only its own parameters, so that the
# fit is saved once, and becomes a whole fit when it is taken out of the list.

new_replicates <- function(refits, fit) {
  refits <- lapply(refits, `class<-`, "bare_replicate")
  structure(refits, fit = fit, class = "mortality_replicates")
}

bare_replicates <- function(x) `attributes<-`(x, NULL)

#' @export
`[[.mortality_replicates` <- function(x, i) {
  own <- unclass(.subset2(x, i))
  fit <- attr(x, "fit")
  fit[names(own)] <- own
  fit$deviance <- NA_real_
  fit
}

#' @export
`[.mortality_replicates` <- function(x, i) {
  new_replicates(bare_replicates(x)[i], attr(x, "fit"))
}

#' @export
as.list.mortality_replicates <- function(x, ...) {
  lapply(seq_along(x), function(i) x[[i]])
}

#' @rawNamespace S3method(print, mortality_replicates, print_result)
#' @export
show_result.mortality_replicates <- function(x) {
  cat(length(x), "bootstrap replicates. Take one with [[i]].\n")
}

# A `for` loop takes the elements of a list without calling `[[`.
#' @export
fitted.bare_replicate <- function(object, ...) {
  abort("argument", c(
    "This replicate holds its parameters, but not its model.",
    i = "Take it with {.code boot$bootParameters[[i]]} or {.fn lapply}, or loop
         over {.code as.list(boot$bootParameters)}."
  ))
}

#' @export
forecast.bare_replicate <- fitted.bare_replicate

#' @export
coef.bare_replicate <- function(object, ...) unclass(object)[parameter_sets]
