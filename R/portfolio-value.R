# Values the rows of a portfolio that share a basis. Beneficiaries of one age
# and kind of pension hold the same contract, so however many there are, a path
# costs a few hundred annuities.

# A payment stream has no more years than this.
longest_life <- 131L

# Three times the age, plus 1 for a pension for life, 2 for one up to the
# orphans' age and 3 for one with a step up. `types` index beneficiary_types.
contract_keys <- function(portfolio, types) {
  kind <- c(1L, 2L, 3L, 3L)[types]
  disabled <- which(portfolio[["disabled"]] %||% FALSE)
  kind[disabled[kind[disabled] == 2L]] <- 1L
  3L * as.integer(portfolio$age) + kind
}

group_contracts <- function(key, plan) {
  held <- tabulate(key) > 0L
  age <- (which(held) - 1L) %/% 3L
  kind <- which(held) - 3L * age
  steps <- kind == 3L & age < plan$step_age
  list(index = cumsum(held)[key], contracts = data.frame(
    age = age, year = plan$year, first = 0,
    end = ifelse(kind == 2L, pmax(plan$orphan_age - age, 0), Inf),
    step_at = ifelse(steps, plan$step_age - age, 0),
    step = ifelse(steps, plan$step_factor, 1)
  ))
}

check_portfolio_ages <- function(portfolio, part, held) {
  limits <- range(part$rules$ages)
  if (all(held %in% part$rules$ages)) {
    return(invisible())
  }
  age <- replace(portfolio$age, -part$rows, limits[1L])
  faults <- list(age < limits[1L], age > limits[2L])
  names(faults) <- paste(c("Younger than", "Older than"), limits)
  abort_on_rows(portfolio, faults,
    problem = paste0(
      "Some beneficiaries are outside the ages of the basis (",
      basis_title(part$rules$shape), ")."
    ),
    cure = if (any(faults[[1L]])) {
      "Use a basis that has their ages; for a model, widen `ages.fit`."
    } else if (part$rules$shape$static) {
      sprintf(paste(
        "Extend the table with",
        "`life_table(table, closure = \"kannisto\", last_age = %d)`."
      ), max(age))
    } else {
      "Raise `last_age`."
    }
  )
}

value_part <- function(portfolio, part, plan) {
  groups <- group_contracts(plan$keys[part$rows], plan)
  check_portfolio_ages(portfolio, part, groups$contracts$age)
  lines <- trace_contracts(part$basis, part$rules, groups$contracts, plan$type)
  amounts <- as.numeric(portfolio$amount[part$rows])
  lives <- if (plan$lifetimes) {
    list(
      amounts = amounts[order(groups$index)], counts = tabulate(groups$index),
      seed = plan$seed, stream = plan$stream
    )
  }
  weights <- c(rowsum(amounts, groups$index))
  means <- average_over_paths(lines, part$terms, weights, lives, plan)
  list(
    rows = part$rows, index = groups$index,
    units = unit_values(means, lines, part$terms),
    flows = cbind(means$payments %*% weights, means$present %*% weights),
    shocked = sum(means$shocked %*% weights), totals = means$totals,
    about = describe_rules(lines$rules)
  )
}

# Means by year and contract, and the total on each path.
average_over_paths <- function(lines, terms, weights, lives, plan) {
  discounted <- payment_schedule(terms, longest_life)
  terms$curve$rate <- 0
  nominal <- payment_schedule(terms, longest_life)
  contracts <- lines$contracts
  sums <- list(present = 0, payments = 0, shocked = 0, first_q = 0)
  totals <- numeric(lines$rules$shape$paths)
  walk_paths(lines, function(rates, paths) {
    q <- death_probabilities(rates, lines$ages, lines$rules)
    valued <- cpp_annuities(q, contracts, discounted)
    lighter <- q * (1 - plan$shock * (lines$ages < lines$rules$last_age))
    sums <<- Map(`+`, sums, list(
      valued$by_year, cpp_annuities(q, contracts, nominal)$by_year,
      cpp_annuities(lighter, contracts, discounted)$by_year,
      rowSums(q[contracts$offset + 1, , drop = FALSE])
    ))
    if (is.null(lives)) {
      totals[paths] <<- drop(weights %*% valued$values)
    } else {
      random <- lines$rules$shape$random
      if (!random) paths <- seq_len(plan$draws)
      totals[paths] <<- cpp_lifetimes(
        q, contracts, discounted, lives, paths, plan$threads,
        progress_callback("Drawing lifetimes", show = !random)
      )
    }
  })
  c(lapply(sums, `/`, lines$rules$shape$paths), list(totals = totals))
}

# What each contract is worth for 1 a year, now and a year on.
unit_values <- function(means, lines, terms) {
  value <- colSums(means$present)
  times <- instalment_times(terms)
  instalments <- discount_factors(terms$curve, times) / terms$frequency
  late <- if (terms$timing == "advance") times >= 0.5 else times > 0.5
  list(
    annuity = value, reserve = value, death_probability = means$first_q,
    next_payments = (lines$contracts$length > 0) *
      (sum(instalments) - means$first_q * sum(instalments[late])),
    next_reserve = colSums(means$present[-1L, , drop = FALSE]) /
      discount_factors(terms$curve, 1)
  )
}
