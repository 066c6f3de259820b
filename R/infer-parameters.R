# The estimated parameters of a fit as one vector, in the order of vcov().

# For each estimated set, the places of its estimates.
parameter_places <- function(object) {
  slots <- estimated_slots(object$model)
  if (any(object$model$shapes$ax$kind == c("average", "fixed table"))) {
    slots <- setdiff(slots, "ax")
  }
  lapply(stats::setNames(nm = slots), function(slot) {
    known <- !is.na(unname(get_slot(object, slot)))
    if (length(object$deathless$ages) && slot_axis(slot) == 1L) {
      known <- known & !object$ages %in% object$deathless$ages
    }
    which(known)
  })
}

gather_parameters <- function(par, places) {
  gather <- function(slot) get_slot(par, slot)[places[[slot]]]
  unlist(lapply(names(places), gather), use.names = FALSE)
}

parameter_positions <- function(object, places) {
  positions <- object[c("ages", "years", "cohorts")][slot_axis(names(places))]
  unlist(Map(`[`, positions, places), use.names = FALSE)
}

parameter_names <- function(object, places) {
  index <- level_names(parameter_positions(object, places))
  type <- rep(names(places), lengths(places))
  c(paste0(type, "[", index, "]"), object$family$parameters)
}

parameter_table <- function(object) {
  places <- parameter_places(object)
  own <- object$family$parameters
  new_frame(list(
    name = parameter_names(object, places),
    type = rep(c(names(places), "dispersion"), c(lengths(places), length(own))),
    index = c(parameter_positions(object, places), rep(NA, length(own))),
    estimate = c(
      gather_parameters(object, places), unname(object$dispersion[own])
    )
  ))
}

flatten_parameters <- function(object) {
  table <- parameter_table(object)
  stats::setNames(table$estimate, table$name)
}

unflatten_parameters <- function(object, values,
                                 places = parameter_places(object)) {
  par <- coef(object)
  at <- 0L
  for (slot in names(places)) {
    n <- length(places[[slot]])
    par <- set_slot(par, slot, places[[slot]], values[at + seq_len(n)])
    at <- at + n
  }
  dispersion <- object$dispersion
  own <- object$family$parameters
  if (length(own)) dispersion[own] <- values[at + seq_along(own)]
  c(par, list(dispersion = dispersion))
}
