#include "core/numerics/duals.h"

#include <algorithm>

namespace mortrend {

using Eigen::Index;

void add_to(Duals& x, const Duals& y) {
  if (x.rows() < y.rows()) {
    x.conservativeResizeLike(Duals::Zero(y.rows(), x.cols()));
  }
  if (y.cols() == x.cols()) {
    x.topRows(y.rows()) += y;
  } else {
    x.topRows(y.rows()).colwise() += y.col(0);
  }
}

Duals product(const Duals& x, const Duals& y) {
  const Index step = y.cols() == x.cols() ? 1 : 0;
  Duals result(std::max(x.rows(), y.rows()), x.cols());
  const Index n = result.rows() - 1;
  for (Index j = 0; j < x.cols(); ++j) {
    const Index k = j * step;
    result(0, j) = x(0, j) * y(0, k);
    if (n == 0) continue;
    auto slope = result.col(j).tail(n);
    if (y.rows() == 1) {
      slope = y(0, k) * x.col(j).tail(n);
    } else if (x.rows() == 1) {
      slope = x(0, j) * y.col(k).tail(n);
    } else {
      slope = y(0, k) * x.col(j).tail(n) + x(0, j) * y.col(k).tail(n);
    }
  }
  return result;
}

Duals quotient(const Duals& x, const Duals& y) {
  const Duals ratio = x.row(0) / y(0, 0);
  Duals result = x;
  add_to(result, product(-ratio, y));
  result *= 1 / y(0, 0);
  result.row(0) = ratio;
  return result;
}

Duals chain(const Duals& x, const Eigen::RowVectorXd& value,
            const Eigen::RowVectorXd& slope) {
  Duals result = product(x, slope);
  result.row(0) = value;
  return result;
}

Duals sum_of(const Duals& x) {
  Duals sum = Duals::Zero(x.rows(), 1);
  for (Index j = 0; j < x.cols(); ++j) sum += x.col(j);
  return sum;
}

Duals dot(const Duals& x, const Duals& y) { return sum_of(product(x, y)); }

Duals length_of(const Duals& x) {
  const Duals square = dot(x, x);
  const Eigen::RowVectorXd root = square.row(0).cwiseSqrt();
  return chain(square, root, 0.5 * root.cwiseInverse());
}

}  // namespace mortrend
