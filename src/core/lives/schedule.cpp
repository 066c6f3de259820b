#include "core/lives/schedule.h"

#include <algorithm>
#include <cmath>

namespace mortrend {
namespace {

double factor_of(const Rise& rise, std::size_t year, const Calendar& calendar) {
  return rise.curve == 0 ? 1 + rise.rate : calendar.rises[rise.curve - 1][year];
}

// The number of steps that begin before `time`, up to `most`.
std::size_t steps_before(double time, std::size_t most,
                         const Calendar& calendar) {
  return static_cast<std::size_t>(
      std::min(std::ceil(time * static_cast<double>(calendar.steps_a_year)),
               static_cast<double>(most)));
}

}  // namespace

// Payments rise at each anniversary. The year in which the pension starts
// earns each of the two rises for its share of the time.
void Schedule::grow(const Terms& terms, std::size_t years) {
  const std::size_t steps = calendar_.steps_a_year;
  growth_.resize(years * steps);
  double level = 1;
  for (std::size_t year = 0; year < years; ++year) {
    for (std::size_t j = 0; j < steps; ++j) growth_[year * steps + j] = level;
    const double deferred = terms.start - static_cast<double>(year);
    const double rise = factor_of(
        deferred >= 1 ? terms.before_start : terms.in_payment, year, calendar_);
    level *= rise;
    if (deferred > 0 && deferred < 1) {
      level *= std::pow(factor_of(terms.before_start, year, calendar_) / rise,
                        deferred);
    }
  }
}

// What 1 a year pays for the first part of a step. An instalment whose period
// is partly covered is paid in proportion.
Due Schedule::due_by(double part_of_step) const {
  const double total =
      part_of_step / static_cast<double>(calendar_.steps_a_year);
  const double lag = calendar_.advance ? 0 : 1;
  const double count = static_cast<double>(calendar_.frequency) /
                       static_cast<double>(calendar_.steps_a_year);
  const double whole = std::floor(part_of_step * count);
  const double late = (whole * ((whole - 1) / 2 + lag) +
                       (part_of_step * count - whole) * (whole + lag)) /
                      (count * static_cast<double>(calendar_.frequency));
  return {total - late, late};
}

void Schedule::add(double from, double to, double factor,
                   std::vector<Due>& dues) const {
  const auto steps = static_cast<double>(calendar_.steps_a_year);
  from *= steps;
  to = std::min(to * steps, static_cast<double>(dues.size()));
  if (from >= to || factor == 0) return;
  const auto put = [&](std::size_t step, const Due& due, double times) {
    dues[step].early += times * growth_[step] * due.early;
    dues[step].late += times * growth_[step] * due.late;
  };
  const auto first = static_cast<std::size_t>(from);
  const auto last = static_cast<std::size_t>(to);
  const Due whole = due_by(1);
  for (std::size_t step = first; step < last; ++step) put(step, whole, factor);
  if (last < dues.size()) {
    put(last, due_by(to - static_cast<double>(last)), factor);
  }
  put(first, due_by(from - static_cast<double>(first)), -factor);
}

void Schedule::pay(const Terms& terms, double from, double to,
                   std::size_t steps, std::vector<Due>& dues) const {
  dues.assign(steps_before(to, steps, calendar_), Due{});
  add(from, std::min(to, terms.step_at), 1, dues);
  add(std::max(from, terms.step_at), to, terms.step, dues);
}

void Schedule::cover(const Terms& terms, std::size_t steps) {
  const auto scale = static_cast<double>(calendar_.steps_a_year);
  const bool follow = calendar_.all_follow_pension;
  const double from = follow ? terms.start * scale : 0;
  claims_.resize(steps_before(terms.end, steps, calendar_));
  for (std::size_t step = 0; step < claims_.size(); ++step) {
    const auto begins = static_cast<double>(step);
    const double covered =
        std::min(terms.end * scale, begins + 1) - std::max(from, begins);
    claims_[step] = std::max(covered, 0.0) * (follow ? growth_[step] : 1);
  }
}

void Schedule::set(const Contract& contract, std::size_t points) {
  const Terms& terms = contract.terms;
  const std::size_t steps = points - 1;
  const std::size_t a_year = calendar_.steps_a_year;
  const double start = terms.start * static_cast<double>(a_year);
  const bool reached = start < static_cast<double>(steps);
  const double guarantee_end = reached && terms.guarantee_end > terms.start
                                   ? std::min(terms.guarantee_end, terms.end)
                                   : 0;
  const std::size_t longest =
      std::max(steps_before(terms.end, steps, calendar_),
               steps_before(guarantee_end, calendar_.steps(), calendar_));
  grow(terms, (longest + a_year - 1) / a_year);
  pay(terms, std::max(terms.start, guarantee_end), terms.end, steps, pension_);
  pay(terms, terms.start, guarantee_end, calendar_.steps(), certain_);
  pay(terms, calendar_.all_follow_pension ? terms.start : 0,
      contract.lives.spouse.exists() ? terms.end : 0, steps, second_);
  cover(terms, contract.amounts[kLumpSum] > 0 ? steps : 0);
  start_step_ = reached ? static_cast<std::size_t>(start) : 0;
  start_.late = reached ? start - static_cast<double>(start_step_) : 0;
  start_.early = 1 - start_.late;
  weigh(points);
}

double Schedule::reaches_start(const double* curve) const {
  return start_.early * curve[start_step_] +
         start_.late * curve[start_step_ + 1];
}

double Schedule::level(std::size_t year) const {
  if (growth_.empty()) return 1;
  return growth_[std::min(year * calendar_.steps_a_year, growth_.size() - 1)];
}

void Schedule::discount(const std::vector<Due>& dues,
                        std::vector<double>& to) const {
  double carried = 0;
  for (std::size_t i = 0; i < dues.size(); ++i) {
    to[i] = (carried + dues[i].early) * calendar_.discount[i];
    carried = dues[i].late;
  }
  to[dues.size()] = carried * calendar_.discount[dues.size()];
}

void Schedule::weigh(std::size_t points) {
  for (std::vector<double>& weights : weights_) weights.assign(points, 0);
  discount(pension_, weights_[kPension]);
  discount(second_, weights_[kSecond]);
  double guaranteed = 0;
  for (std::size_t i = 0; i < certain_.size(); ++i) {
    guaranteed += certain_[i].early * calendar_.discount[i] +
                  certain_[i].late * calendar_.discount[i + 1];
  }
  weights_[kPension][start_step_] += guaranteed * start_.early;
  weights_[kPension][start_step_ + 1] += guaranteed * start_.late;
  for (std::size_t i = 0; i < claims_.size(); ++i) {
    const double claim = claims_[i] * calendar_.claim_discount[i];
    weights_[kLumpSum][i] += claim;
    weights_[kLumpSum][i + 1] = -claim;
  }
}

}  // namespace mortrend
