# The links: each with its inverse, the inverse's slope as a function of the
# rate, and the rate at which the link ends.
rate_link <- function(name) {
  switch(name,
    log = list(linkfun = log, linkinv = exp, slope = identity, highest = Inf),
    logit = list(
      linkfun = stats::qlogis, linkinv = stats::plogis,
      slope = function(rate) rate * (1 - rate), highest = 1
    )
  )
}

link_to_rate <- function(link, model) rate_link(model$link)$linkinv(link)

# A log link gives central rates, "m", and a logit link probabilities, "q".
link_scale <- function(link) if (link == "logit") "q" else "m"

# The kind of exposure that a link needs.
link_exposure <- function(link) if (link == "log") "central" else "initial"
