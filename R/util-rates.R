# Central rates and death probabilities.

# Between central rates and probabilities, under a constant force in the year.
rescale_rates <- function(rates, from, to) {
  if (from == to) {
    return(rates)
  }
  if (to == "q") -expm1(-rates) else -log1p(-rates)
}
