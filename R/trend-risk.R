# The sources of risk that forecasts and simulations share.

risk_sources <- c("innovations", "drift", "parameters", "deaths")

# The sources that are switched on. By default they are those that are
# customary for the `trends`.
check_risk <- function(risk, trends, choices = risk_sources) {
  if (is.null(risk)) {
    methods <- unlist(lapply(trends, `[[`, "method"))
    filtered <- any(methods %in% c("kalman", "state_space"))
    return(c("innovations", if (filtered) "drift"))
  }
  named <- vapply(risk, check_choice, "", c(choices, "all", "none"), "risk")
  if ("all" %in% named) choices else intersect(choices, named)
}
