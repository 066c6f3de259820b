# Puts the results of each basis's rows together.

add_beneficiary_values <- function(portfolio, valued) {
  contract <- integer(nrow(portfolio))
  units <- NULL
  for (part in valued) {
    contract[part$rows] <- NROW(units) + part$index
    units <- rbind(units, as.data.frame(part$units))
  }
  for (name in names(units)) {
    per_unit <- name %in% c("annuity", "death_probability")
    portfolio[[name]] <- if (per_unit) {
      units[[name]][contract]
    } else {
      units[[name]][contract] * portfolio$amount
    }
  }
  portfolio
}

gather_reserve <- function(portfolio, valued, plan, terms) {
  portfolio <- add_beneficiary_values(portfolio, valued)
  sum_of <- function(name) Reduce(`+`, lapply(valued, `[[`, name))
  flows <- sum_of("flows")
  flows <- flows[seq_len(max(which(flows[, 1L] > 0), 1L)), , drop = FALSE]
  totals <- if (plan$random || plan$lifetimes) {
    rep_len(sum_of("totals"), plan$draws)
  }
  new_result(list(
    total = sum(portfolio$reserve), by_beneficiary = portfolio,
    by_type = reserve_by_type(portfolio, plan$types),
    cash_flows = data.frame(
      year = seq_len(nrow(flows)) - 1 + if (is.na(plan$year)) 0 else plan$year,
      payments = flows[, 1L], present_value = flows[, 2L]
    ),
    next_year = list(
      payments = sum(portfolio$next_payments),
      reserve = sum(portfolio$next_reserve),
      deaths = sum(portfolio$death_probability),
      released = sum(portfolio$death_probability * portfolio$reserve)
    ),
    shock = plan$shock, shocked = sum_of("shocked"), distribution = totals,
    risk = if (length(totals)) tail_risk(totals, plan$level),
    lifetimes = plan$lifetimes, year = plan$year,
    terms = describe_payments(terms), about = lapply(valued, `[[`, "about")
  ), "mortality_reserve")
}

reserve_by_type <- function(portfolio, types) {
  count <- tabulate(types, length(beneficiary_types))
  sums <- data.frame(
    amount = as.numeric(portfolio$amount), reserve = portfolio$reserve
  )
  data.frame(
    type = beneficiary_types[count > 0L], count = count[count > 0L],
    rowsum(sums, types), row.names = NULL
  )
}

tail_risk <- function(totals, level) {
  at_risk <- stats::quantile(totals, level / 100, names = FALSE)
  data.frame(
    level = level, value_at_risk = at_risk,
    expected_shortfall = vapply(at_risk, function(limit) {
      mean(totals[totals >= min(limit, max(totals))])
    }, 0)
  )
}
