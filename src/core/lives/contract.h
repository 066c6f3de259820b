// A row of the table of contracts, and the calendar that all rows share. Times
// are years from the valuation date.
#ifndef MORTREND_CORE_LIVES_CONTRACT_H_
#define MORTREND_CORE_LIVES_CONTRACT_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

namespace mortrend {

// How a life fares between whole ages and between anniversaries.
enum class WithinYear : std::uint8_t { kWoolhouse, kUniform, kConstantForce };

// Time is cut into steps, with a point at each end of a step. Under
// Woolhouse's formula a step is a year; otherwise it is one instalment's.
struct Calendar {
  WithinYear rule = WithinYear::kWoolhouse;
  std::size_t frequency = 1;
  std::size_t steps_a_year = 1;
  bool advance = true;
  // In a scheme, the second benefit and the lump sum are covered from now on,
  // and the lump sum is level. With this, both start and rise with the pension.
  bool all_follow_pension = false;
  std::vector<double> discount;        // at each point
  std::vector<double> claim_discount;  // of a death in each step
  // For each curve of rises, the factor from each year to the next.
  std::vector<std::vector<double>> rises;

  [[nodiscard]] std::size_t steps() const { return claim_discount.size(); }
};

// The death probabilities q[offset], q[offset + 1], ... of a life of a whole
// age. Nobody outlives the year after the last.
struct Line {
  std::size_t offset = 0, length = 0;

  bool operator==(const Line& other) const {
    return offset == other.offset && length == other.length;
  }
};

// A life whose age is `fraction` past that of lines[0], and below that of
// lines[1]. Its death probabilities are multiplied by `multiple`.
struct Life {
  std::array<Line, 2> lines;
  double fraction = 0, multiple = 1;

  [[nodiscard]] bool exists() const { return lines[0].length > 0; }
};

// The member's life decides the pension and the lump sum. The second benefit
// is paid to the spouse after the member's death or, if `joint`, while both
// live. Once alone, the spouse follows `widowed`, if that exists.
struct Lives {
  Life member, spouse, widowed;
  bool joint = false;
  // The member's death before this many steps leaves the spouse nothing. Of the
  // deaths in a step that is cut, the share after the cut is covered.
  double cover_from = 0;
};

// A flat rate, or the number of one of the calendar's curves, counted from 1.
struct Rise {
  double rate = 0;
  std::size_t curve = 0;
};

// The pension is paid in [start, end), times `step` from `step_at`. To a
// member who is alive at the start it is certain until `guarantee_end`.
struct Terms {
  double start, end, guarantee_end, step_at, step;
  Rise before_start, in_payment;
};

enum Benefit : std::uint8_t { kPension, kSecond, kLumpSum };
constexpr std::size_t kBenefits = 3;

struct Contract {
  Lives lives;
  Terms terms;
  // What all its holders together have of each benefit.
  std::array<double, kBenefits> amounts;
};

// Rows are made on demand, since a million of them would fill 200 MB.
// Neighbours on the same lives share their survival curves.
struct ContractTable {
  std::size_t size;
  std::vector<Line> lines;  // all that the rows use
  std::function<Contract(std::size_t)> row;
};

// The death probabilities of all lines, with a column for each path.
struct PathRates {
  const double* q;
  std::size_t cells, paths;

  [[nodiscard]] const double* path(std::size_t i) const {
    return q + i * cells;
  }
};

}  // namespace mortrend

#endif  // MORTREND_CORE_LIVES_CONTRACT_H_
