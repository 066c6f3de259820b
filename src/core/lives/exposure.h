// Splits spells of observation at birthdays and new years.
#ifndef MORTREND_CORE_LIVES_EXPOSURE_H_
#define MORTREND_CORE_LIVES_EXPOSURE_H_

#include <array>
#include <cstddef>
#include <vector>

namespace mortrend {

// Times are calendar years with a fraction.
struct Spell {
  double start = 0;
  double end = 0;
  int birth_year = 0;
  // The part of a common year, and of a leap year, before the birthday.
  std::array<double, 2> birthday{};
  bool died = false;
  double amount = 0;
};

struct ExposureCell {
  int age = 0;
  int year = 0;
  std::array<double, 2> deaths{};     // by lives and by amounts
  std::array<double, 2> unexpired{};  // from death to the next birthday
  std::array<double, 3> exposure{};   // times the amount to the power 0, 1, 2
};

// Holds only the cells that some spell has entered.
class ExposureGrid {
 public:
  ExposureGrid(int first_year, int last_year, int last_age);

  // A death belongs to the last cell in which the life was exposed.
  void add(const Spell& spell);

  // Hands over the cells, and starts afresh.
  std::vector<ExposureCell> take();

 private:
  std::size_t index(int age, int year) const;
  ExposureCell& cell(int age, int year);

  int first_year_;
  int years_;
  int ages_;
  std::vector<int> place_;  // in cells_, or -1
  std::vector<ExposureCell> cells_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_LIVES_EXPOSURE_H_
