link_to_rate <- function(link, model) {
  if (model$link == "log") exp(link) else stats::plogis(link)
}
