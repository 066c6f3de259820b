#include "core/lives/exposure.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace mortrend {
namespace {

// Shorter times, in years, come only from the rounding of decimal ages.
constexpr double kNoTime = 1e-9;

double birthday_in(const Spell& spell, int year) {
  const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  return year + spell.birthday[leap ? 1 : 0];
}

}  // namespace

ExposureGrid::ExposureGrid(int first_year, int last_year, int last_age)
    : first_year_(first_year),
      years_(last_year - first_year + 1),
      ages_(last_age + 1),
      place_(static_cast<std::size_t>(years_) * ages_, -1) {}

std::size_t ExposureGrid::index(int age, int year) const {
  const int column = year - first_year_;
  if (age < 0 || age >= ages_ || column < 0 || column >= years_) {
    throw std::out_of_range("a spell lies outside the grid");
  }
  return static_cast<std::size_t>(column) * ages_ + age;
}

ExposureCell& ExposureGrid::cell(int age, int year) {
  int& place = place_[index(age, year)];
  if (place < 0) {
    place = static_cast<int>(cells_.size());
    cells_.push_back({age, year});
  }
  return cells_[place];
}

void ExposureGrid::add(const Spell& spell) {
  ExposureCell* last = nullptr;
  const auto expose = [&](int age, int year, double from, double to) {
    const double time = std::min(to, spell.end) - std::max(from, spell.start);
    if (time < kNoTime) return;
    last = &cell(age, year);
    last->exposure[0] += time;
    last->exposure[1] += time * spell.amount;
    last->exposure[2] += time * spell.amount * spell.amount;
  };
  for (int year = static_cast<int>(std::floor(spell.start)); year < spell.end;
       ++year) {
    const double birthday = birthday_in(spell, year);
    expose(year - spell.birth_year - 1, year, year, birthday);
    expose(year - spell.birth_year, year, birthday, year + 1);
  }
  if (!spell.died || last == nullptr) return;
  const double unexpired = std::max(
      birthday_in(spell, spell.birth_year + last->age + 1) - spell.end, 0.0);
  last->deaths[0] += 1;
  last->deaths[1] += spell.amount;
  last->unexpired[0] += unexpired;
  last->unexpired[1] += unexpired * spell.amount;
}

std::vector<ExposureCell> ExposureGrid::take() {
  for (const ExposureCell& cell : cells_) {
    place_[index(cell.age, cell.year)] = -1;
  }
  return std::exchange(cells_, {});
}

}  // namespace mortrend
