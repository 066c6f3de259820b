# Reconciling bands of ages or years, within a surface and between two.

# The rows of `axis` that lie within a band.
bands_within <- function(axis, start, width) {
  which(axis$start >= start & axis$start + axis$width <= start + width)
}

# Whether bands, in order, cover another band exactly once.
tiles <- function(axis, start, width) {
  nrow(axis) > 0L &&
    all(c(start, axis$start + axis$width) == c(axis$start, start + width))
}

# Applies `fun` to a matrix that has `role` in its rows.
along <- function(surface, role, fun) {
  turn <- if (role == "age") identity else t
  surface$values <- turn(fun(turn(surface$values)))
  surface
}

# A band such as "65+" beside its own single ages is a subtotal. Where some
# years have only the band, as when the open age changes, it is kept instead.
drop_subtotals <- function(surface, role, additive, name) {
  axis <- surface[[role]]
  ends <- axis$start + axis$width
  if (!any(ends[-length(ends)] > axis$start[-1L], na.rm = TRUE)) {
    return(surface)
  }
  values <- if (role == "age") surface$values else t(surface$values)
  kept <- rep(TRUE, nrow(axis))
  for (i in intersect(order(axis$width, -axis$start), which(axis$width > 1))) {
    inside <- bands_within(axis, axis$start[i], axis$width[i])
    inside <- inside[kept[inside] & inside != i]
    if (!tiles(axis[inside, ], axis$start[i], axis$width[i])) next
    sums <- colSums(values[inside, , drop = FALSE])
    alone <- colSums(!is.na(values[inside, , drop = FALSE])) == 0L
    band <- band_labels(axis$start[i], axis$width[i])
    if (additive && any(alone & !is.na(values[i, ]))) {
      values[i, !alone] <- sums[!alone]
      kept[inside] <- FALSE
      inform("bands", "Part of {name} has only {band}, so the {role}s within
                       that band were added up throughout.")
    } else if (all(alone)) {
      kept[inside] <- FALSE
    } else {
      kept[i] <- FALSE
      inform("bands", "The subtotal {band} in {name} was left out.")
    }
  }
  surface[[role]] <- new_frame(lapply(axis, `[`, kept))
  check_no_overlap(surface[[role]], paste0(role, "s of ", name))
  along(surface, role, function(x) values[kept, , drop = FALSE])
}

# The finest bands that both axes can be added up to.
common_bands <- function(a, b) {
  both <- unique(rbind(a, b))
  shared <- mapply(function(start, width) {
    tiles(a[bands_within(a, start, width), ], start, width) &&
      tiles(b[bands_within(b, start, width), ], start, width)
  }, both$start, both$width)
  both <- both[shared, ]
  both[order(both$start), ]
}

# Puts two surfaces on the same ages or years, and says what that took. Each
# surface carries its `quantity`.
align_surfaces <- function(pair, role) {
  axes <- share_open_band(pair[[1L]][[role]], pair[[2L]][[role]])
  same <- identical(axes[[1L]]$start, axes[[2L]]$start) &&
    identical(axes[[1L]]$width, axes[[2L]]$width)
  common <- if (same) axes[[1L]] else common_bands(axes[[1L]], axes[[2L]])
  if (nrow(common) == 0L) {
    abort("mismatch", c(
      "The {pair[[1]]$quantity} and the {pair[[2]]$quantity} have no {role}s in
       common.",
      x = "One has {describe_axis(axes[[1]]$start, axes[[1]]$width)}, the other
           {describe_axis(axes[[2]]$start, axes[[2]]$width)}."
    ))
  }
  Map(function(surface, axis) {
    if (!same) surface <- regroup(surface, role, axis, common)
    surface[[role]] <- common
    surface
  }, pair, axes)
}

# A file that was saved again often has 110 where the other has 110+.
share_open_band <- function(a, b) {
  last <- c(nrow(a), nrow(b))
  widths <- c(a$width[last[1L]], b$width[last[2L]])
  if (a$start[last[1L]] == b$start[last[2L]] && any(is.infinite(widths)) &&
    (min(widths) == 1 || identical(a$start, b$start))) {
    a$width[last[1L]] <- b$width[last[2L]] <- Inf
  }
  list(a, b)
}

regroup <- function(surface, role, axis, bands) {
  groups <- Map(bands_within, list(axis), bands$start, bands$width)
  lost <- axis[setdiff(seq_len(nrow(axis)), unlist(groups)), ]
  if (any(lengths(groups) > 1L)) {
    if (surface$quantity == "rates") {
      abort("mismatch", c(
        "The rates are by narrower bands of {role}s than the exposures.",
        i = "Rates cannot be added up: use files with the same bands."
      ))
    }
    inform("bands", "The {surface$quantity} were added up to the other file's
                     wider bands of {role}s.")
  }
  if (nrow(lost) > 0L) {
    warn("dropped", c(
      "Only the {surface$quantity} cover the {role}s
       {describe_axis(lost$start, lost$width)}, which were left out.",
      i = "Check that both files are of the same population and release."
    ))
  }
  along(surface, role, function(values) {
    rows <- unlist(groups)
    rowsum(
      values[rows, , drop = FALSE], rep(seq_along(groups), lengths(groups))
    )
  })
}
