# Results, and the versions of their layout.

# The layout that this release writes: 1 is mortrend 0.1.0, 2 is 0.2.0, and 3 is
# 0.3.0.
format_now <- 3L

# Every result is a plain list that records the layout it was saved in.
new_result <- function(fields, class) {
  fields$format_version <- format_now
  class(fields) <- class
  fields
}

# A result that is a basis, and so has methods for the generics that
# R/basis-class.R defines.
new_basis <- function(fields, class) {
  new_result(fields, c(class, "mortality_basis"))
}

# A table keeps its version in an attribute. NULL for what is not a result.
format_of <- function(x) {
  if (!is.object(x)) {
    return(NULL)
  }
  attr(x, "format_version", exact = TRUE) %||%
    if (is.data.frame(x)) {
      attr(x, "about", exact = TRUE)$format_version
    } else if (is.list(x)) {
      .subset2(x, "format_version")
    }
}

# `x` in this release's layout. Whatever takes a result calls this first.
current_format <- function(x) {
  from <- format_of(x)
  if (is.null(from) || identical(from, format_now)) {
    return(x)
  }
  if (!isTRUE(from %in% seq_len(format_now))) {
    abort("format", c(
      "This {.cls {class(x)[1]}} has format version {format(from)}, but mortrend
       {getNamespaceVersion('mortrend')} reads versions 1 to {format_now}.",
      i = "A later release saved it: update mortrend."
    ))
  }
  if (from < format_now) x <- migrate_result(migrate_parts(x), from)
  with_bare_list(x, function(x) {
    if (!is.null(attr(x, "format_version", exact = TRUE))) {
      attr(x, "format_version") <- format_now
    } else if (!is.null(attr(x, "about", exact = TRUE))) {
      attr(x, "about")$format_version <- format_now
    } else {
      x[["format_version"]] <- format_now
    }
    x
  })
}

# Changes the layout of `x` from that of version `from`. The results inside it
# are already current. The method knows every class, and so it is in
# R/legacy-migrate.R, in the last stage.
migrate_result <- function(x, from) UseMethod("migrate_result")

migrate_parts <- function(x) {
  if (!is.list(x) || is.data.frame(x)) {
    return(x)
  }
  with_bare_list(x, function(parts) {
    for (i in which(vapply(parts, is.list, NA))) {
      plain <- is.null(format_of(parts[[i]]))
      parts[[i]] <- (if (plain) migrate_parts else current_format)(parts[[i]])
    }
    parts
  })
}

# Applies `edit` without the methods for `[[` or length() that a class may have.
with_bare_list <- function(x, edit) {
  edited <- edit(unclass(x))
  oldClass(edited) <- oldClass(x)
  edited
}

# The first step of a method that has no use for its dots.
read_result <- function(.result, ...) {
  warn_dots_unused(...)
  current_format(.result)
}

# The tidy() method of the classes whose summary is a table.
tidy_summary <- function(x, ...) call_for_broom(summary, x, ...)

# Calls `f` without those arguments that broom's users pass to every tidy() and
# glance(). One that asks for something warns, since it is not done.
call_for_broom <- function(.f, .result, ...) {
  given <- list(...)
  usual <- names_of(given) %in%
    c("conf.int", "conf.level", "exponentiate", "effects", "quick")
  warn_unused(
    names(Filter(isTRUE, given[usual])), "This table has no such option."
  )
  do.call(function(...) .f(.result, ...), given[!usual], quote = TRUE)
}

# The summary() method of the classes whose data frame says all that there is.
summary_frame <- function(object, ...) as.data.frame(object, ...)

# The print() method of most classes, each of which registers it beside its
# method for show_result(). That writes the printout of a current result.
print_result <- function(x, ...) {
  show_result(read_result(x, ...))
  invisible(x)
}

show_result <- function(x) UseMethod("show_result")

# The first step of a method that refuses anything in its dots.
strict_result <- function(.result, ...) {
  check_dots_empty(...)
  current_format(.result)
}

# Whether a `generic` has a method for any class of `x`.
has_method <- function(generic, x) {
  methods <- lapply(oldClass(x), utils::getS3method,
    f = generic, optional = TRUE, envir = topenv()
  )
  any(lengths(methods) > 0L)
}
