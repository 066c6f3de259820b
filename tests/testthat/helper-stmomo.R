# StMoMo's own method, whatever the generics would choose. gnm finds the terms
# of its formulas only when it is attached.
stmomo <- function(name, ...) {
  withr::local_package("gnm")
  utils::getFromNamespace(name, "StMoMo")(...)
}

# The names of the fields of `theirs`, at any depth, that `ours` lacks or holds
# in another shape or with other numbers. Fields in `random` need only the
# shape, and those in `skip` are the documented differences.
differing_fields <- function(ours, theirs, random = NULL, skip = NULL,
                             tolerance = 1e-6) {
  walk <- function(a, b, path) {
    if (any(path %in% c("call", "gnmFormula", "fittingModel", skip))) {
      return(NULL)
    }
    if (inherits(b, "Arima")) {
      a <- a[c("coef", "sigma2", "arma")]
      b <- b[c("coef", "sigma2", "arma")]
    }
    if (is.list(b) && is.list(a)) {
      keys <- names(b) %||% seq_along(b)
      return(unlist(lapply(keys, function(k) walk(a[[k]], b[[k]], c(path, k)))))
    }
    if (!same_field(a, b, any(path %in% random), tolerance)) {
      paste(path, collapse = "$")
    }
  }
  as.character(walk(unclass(ours), unclass(theirs), NULL))
}

same_field <- function(a, b, random, tolerance) {
  if (is.function(b)) {
    return(is.function(a))
  }
  labelled <- lengths(dimnames(b)) > 0L
  labels <- function(x) c(list(names(x)), unname(dimnames(x)[labelled]))
  identical(dim(a), dim(b)) && length(a) == length(b) &&
    identical(labels(a), labels(b)) &&
    (random || isTRUE(all.equal(c(unclass(a)), c(unclass(b)), tolerance,
      check.attributes = FALSE
    )))
}

registered_methods <- function(package) {
  table <- parseNamespaceFile(package, dirname(find.package(package)))$S3methods
  paste(table[, 1L], table[, 2L], sep = ".")
}
