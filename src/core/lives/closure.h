// Replaces the rates at the oldest ages of one period table by a curve.
#ifndef MORTREND_CORE_LIFE_CLOSURE_H_
#define MORTREND_CORE_LIFE_CLOSURE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

namespace mortrend {

enum class ClosureMethod : std::uint8_t {
  kKannisto,
  kCoaleKisker,
  kDenuitGoderniaux
};

// Rows count single ages from `first_age`.
struct ClosureSpec {
  ClosureMethod method = ClosureMethod::kKannisto;
  double first_age = 0;
  std::vector<std::size_t> fit_rows;  // ascending
  std::size_t from = 0;               // the first row that is replaced
  std::size_t rows = 0;               // of the closed table
  bool probabilities = false;         // q rather than m
  double limit = 1;                   // Coale and Kisker's m at age 110
};

// The rows from ClosureSpec::from on, observed as one group. Its numbers grow
// at a yearly rate between the two limits; at zero it is a life table's.
struct OpenGroup {
  double rate, least_growth, most_growth;
};

class Closer {
 public:
  explicit Closer(ClosureSpec spec);

  // `exposure` is null for smooth rates, which the curve joins without a step,
  // and weights observed ones. The curve starts early at a missing rate among
  // the fitted rows. It is NaN if fewer than two rates are there to fit.
  // Kannisto's curve also gives the rate of `open`, unless that is null.
  void close(const double* rates, const double* exposure, const OpenGroup* open,
             double* closed);

 private:
  struct Point {
    double row, rate, exposure, weight;
  };
  struct Line {
    double intercept, slope;
  };

  void gather(const double* rates, const double* exposure);
  [[nodiscard]] double joining_rate(const double* rates,
                                    std::size_t start) const;
  template <class Transform>
  [[nodiscard]] Line least_squares(Transform transform) const;
  [[nodiscard]] double log_likelihood(Line line) const;
  [[nodiscard]] Line maximise_likelihood(Line line) const;

  // Each writes central rates to out[start, rows). `last` is the rate before
  // `start`, or NaN when the curve need not join it.
  void kannisto(std::size_t start, double last, const OpenGroup* open,
                double* out) const;
  void coale_kisker(std::size_t start, double last, double* out) const;
  void denuit_goderniaux(std::size_t start, double* out) const;

  ClosureSpec spec_;
  std::vector<Point> points_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_LIFE_CLOSURE_H_
