// The constants that steer a climb and a search. Another choice changes the
// time taken and which optima are found, but not the optima themselves. Unless
// a comment says otherwise, they were chosen on 180 windows of HMD data;
// validation/cohort-search.R tries them on others.
#ifndef MORTREND_CORE_SOLVE_TUNING_H_
#define MORTREND_CORE_SOLVE_TUNING_H_

#include <array>

namespace mortrend {

// ---- The starts of a cohort model -------------------------------------------

// The first starts move these shares of the period trend to the cohort index.
constexpr std::array<double, 4> kFirstShares{0, 2, -2, 1};

enum class Start {
  kTrend,         // another share of the trend, straight or exponential
  kCubicLoading,  // the cohort loading is a random cubic in age
  kBumpLoading,   // the cohort loading is a bump about a random age
  kWave,          // a small random wave is added to the cohort index
  kBestLoading,   // the best optimum so far, with its cohort loading disturbed
  kBestWave       // the best optimum so far, with a large wave in its index
};

// Later starts go round this list. With a fixed cohort loading the optima
// differ in the trend alone, and every start is a kTrend.
constexpr std::array<Start, 12> kSchedule{
    Start::kCubicLoading, Start::kTrend,    Start::kWave,
    Start::kBumpLoading,  Start::kTrend,    Start::kBestLoading,
    Start::kTrend,        Start::kTrend,    Start::kWave,
    Start::kCubicLoading, Start::kBestWave, Start::kTrend};

constexpr double kWaveHeight = 0.1;      // of kWave, on the scale of the link
constexpr double kBestWaveHeight = 1.7;  // of kBestWave, in the index's spreads
constexpr double kLoadingDisturbance = 0.7;  // of kBestLoading, in its own size
constexpr double kThinCohortCaution = 0.05;  // see factor_step()

// ---- When a search ends -----------------------------------------------------

// After n starts, the best maximum must have been found
// max(hits - n / starts_per_hit, fewest_hits) times.
struct Budget {
  int fewest_starts;
  int most_starts;
  int round;  // the starts made together, after the first round
  double hits;
  double starts_per_hit;
  double fewest_hits;
};

// clang-format off
//                                 starts        hits
//                                 fewest most  round  at first  per  fewest
constexpr Budget kFixedLoading    {8,     24,   4,     2,        1,   2};
constexpr Budget kFreeLoading     {8,     100,  12,    13,       5,   5};
// Checked against 24 starts on Li-Lee fits of 2 to 14 European countries.
constexpr Budget kPopulations     {4,     24,   4,     3,        1,   3};
// clang-format on

constexpr int kFirstRound = 4;
constexpr double kSameMaximum = 1e-3;  // log-likelihoods this close are one hit
constexpr double kHigherRidge = 0.01;  // a ridge this much higher doubles hits

// ---- Ridges -----------------------------------------------------------------

// A climb is on a ridge when a term's size, or its cancellation against the
// others, is beyond these for kRidgeSteps steps running. A search uses the
// impatient limits, beyond which maxima are rare.
struct RidgeLimits {
  double size;
  double cancellation;
};
constexpr RidgeLimits kPatient{3000, 2000};
constexpr RidgeLimits kImpatient{150, 30};
constexpr int kRidgeSteps = 3;

// Distances below the best maximum, in log-likelihood.
constexpr double kReflectWithin = 3;   // the ridge's far side becomes a start
constexpr double kPursueWithin = 0.3;  // the ridge is followed patiently
constexpr double kSameRidge = 0.1;     // between two ridges
// Above this cancellation, a ridge is taken for one of opposed trends.
constexpr double kOpposedTrends = 20;

// ---- Slow climbs ------------------------------------------------------------

// From step `from` on, a climb is outpaced if it is over `behind` below the
// best maximum, and its last three steps gained under kLeastPace of that gap.
struct Lag {
  int from;
  double behind;
};
constexpr Lag kEarlyLag{7, 10};
constexpr Lag kLateLag{10, 1};
constexpr double kLeastPace = 1.0 / 5;

// ---- Newton steps -----------------------------------------------------------

constexpr double kFirstDamping = 1e-5;
constexpr double kMostDamping = 1e6;
constexpr double kGoodGain = 0.7;  // of the expected gain: less damping
constexpr double kPoorGain = 0.2;  // more damping
// Gauss-Newton steps give way to exact ones below this gain, or after so many.
constexpr double kGaussNewtonGain = 0.05;
constexpr int kGaussNewtonSteps = 8;
// A longer climb is taken to be in a curved valley.
constexpr int kShortClimb = 30;

// ---- Refits -----------------------------------------------------------------

// Chosen on bootstraps of England and Wales, where a chord step costs a quarter
// of a Newton step. Each must cut the expected gain to this share of the last.
constexpr double kSlowestChord = 0.05;
constexpr int kMostChords = 12;
// The gain left at the end: under a millionth of a standard error.
constexpr double kChordRemainder = 1e-13;

}  // namespace mortrend

#endif  // MORTREND_CORE_SOLVE_TUNING_H_
