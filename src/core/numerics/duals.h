// Numbers that carry their derivatives in many directions at once.
#ifndef MORTREND_CORE_NUMERICS_DUALS_H_
#define MORTREND_CORE_NUMERICS_DUALS_H_

#include <Eigen/Core>

namespace mortrend {

// A column for each number: its value, and below that its derivatives. Numbers
// whose derivatives are all zero need only the first row. A linear map acts on
// the matrix from the right.
using Duals = Eigen::MatrixXd;

// In these, the second argument has as many numbers as the first, or one.
void add_to(Duals& x, const Duals& y);
Duals product(const Duals& x, const Duals& y);

// x / y for one number y. The quotient of y itself has no derivative at all.
Duals quotient(const Duals& x, const Duals& y);

// f(x), given f and its slope at the values of x.
Duals chain(const Duals& x, const Eigen::RowVectorXd& value,
            const Eigen::RowVectorXd& slope);

Duals sum_of(const Duals& x);
Duals dot(const Duals& x, const Duals& y);
Duals length_of(const Duals& x);

}  // namespace mortrend

#endif  // MORTREND_CORE_NUMERICS_DUALS_H_
