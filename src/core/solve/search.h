// Climbing from many starts. The result does not depend on the threads.
#ifndef MORTREND_CORE_SEARCH_H_
#define MORTREND_CORE_SEARCH_H_

#include <vector>

#include "core/solve/solver.h"

namespace mortrend {

struct SearchOptions {
  std::vector<Point> given;  // the caller's own starts, perhaps incomplete
  Point seed;                // values that the built-in starts begin from
  int starts = 1;            // built-in ones, or kNone to let the search choose
  int threads = 1;
  bool goodman = false;
};

// One run for each start.
std::vector<Run> search(const Design& design, const Family& family,
                        const SearchOptions& options, const Control& control,
                        const Monitor& monitor);

}  // namespace mortrend

#endif  // MORTREND_CORE_SEARCH_H_
