// A number with its gradient and Hessian in N variables: forward automatic
// differentiation to second order.
#ifndef MORTREND_CORE_JET_H_
#define MORTREND_CORE_JET_H_

#include <array>
#include <cmath>
#include <cstddef>
#include <type_traits>
#include <utility>

namespace mortrend {

// The Hessian's lower triangle is stored by rows.
constexpr std::size_t packed(std::size_t row, std::size_t column) {
  return row * (row + 1) / 2 + column;
}
constexpr std::size_t packed_row(std::size_t k) {
  std::size_t row = 0;
  while (packed(row + 1, 0) <= k) ++row;
  return row;
}

template <typename Body, std::size_t... I>
inline void unroll([[maybe_unused]] Body body,
                   std::index_sequence<I...> /*indices*/) {
  (body(std::integral_constant<std::size_t, I>()), ...);
}

template <std::size_t N>
struct Jet {
  double value = 0;
  std::array<double, N> gradient{};
  std::array<double, packed(N, 0)> hessian{};

  // Variables from the Nth on are held constant.
  static Jet variable(double value, std::size_t index) {
    Jet x{value};
    if constexpr (N > 0) {
      if (index < N) x.gradient[index] = 1;
    }
    return x;
  }

  // body(i) for the gradient, and body(k, row, column) for the Hessian. The
  // loops are unrolled by hand because -O2 leaves them rolled.
  template <typename Body>
  static void each_first(Body body) {
    unroll(body, std::make_index_sequence<N>());
  }
  template <typename Body>
  static void each_second(Body body) {
    unroll(
        [&](auto k) {
          constexpr std::size_t kRow = packed_row(decltype(k)::value);
          body(k, kRow, k - packed(kRow, 0));
        },
        std::make_index_sequence<packed(N, 0)>());
  }
};

// a x + b y
template <std::size_t N>
inline Jet<N> combine(double a, const Jet<N>& x, double b, const Jet<N>& y) {
  Jet<N> z{a * x.value + b * y.value};
  Jet<N>::each_first(
      [&](auto i) { z.gradient[i] = a * x.gradient[i] + b * y.gradient[i]; });
  Jet<N>::each_second([&](auto k, std::size_t /*i*/, std::size_t /*j*/) {
    z.hessian[k] = a * x.hessian[k] + b * y.hessian[k];
  });
  return z;
}

// f(x), from f and its two derivatives at x.
template <std::size_t N>
inline Jet<N> compose(double f, double slope, double bend, const Jet<N>& x) {
  Jet<N> z{f};
  Jet<N>::each_first([&](auto i) { z.gradient[i] = slope * x.gradient[i]; });
  Jet<N>::each_second([&](auto k, std::size_t i, std::size_t j) {
    z.hessian[k] = slope * x.hessian[k] + bend * x.gradient[i] * x.gradient[j];
  });
  return z;
}

// f(x, y), from f's own derivatives in its two arguments.
template <std::size_t N>
inline Jet<N> compose(const Jet<2>& f, const Jet<N>& x, const Jet<N>& y) {
  Jet<N> z = combine(f.gradient[0], x, f.gradient[1], y);
  z.value = f.value;
  Jet<N>::each_second([&](auto k, std::size_t i, std::size_t j) {
    z.hessian[k] +=
        (f.hessian[0] * x.gradient[i] + f.hessian[1] * y.gradient[i]) *
            x.gradient[j] +
        (f.hessian[1] * x.gradient[i] + f.hessian[2] * y.gradient[i]) *
            y.gradient[j];
  });
  return z;
}

template <std::size_t N>
inline Jet<N> operator+(const Jet<N>& x, const Jet<N>& y) {
  return combine(1, x, 1, y);
}
template <std::size_t N>
inline Jet<N> operator-(const Jet<N>& x, const Jet<N>& y) {
  return combine(1, x, -1, y);
}
template <std::size_t N>
inline Jet<N> operator+(Jet<N> x, double a) {
  x.value += a;
  return x;
}
template <std::size_t N>
inline Jet<N> operator*(double a, Jet<N> x) {
  x.value *= a;
  Jet<N>::each_first([&](auto i) { x.gradient[i] *= a; });
  Jet<N>::each_second(
      [&](auto k, std::size_t /*i*/, std::size_t /*j*/) { x.hessian[k] *= a; });
  return x;
}
template <std::size_t N>
inline Jet<N> operator*(const Jet<N>& x, const Jet<N>& y) {
  Jet<N> z = combine(y.value, x, x.value, y);
  z.value = x.value * y.value;
  Jet<N>::each_second([&](auto k, std::size_t i, std::size_t j) {
    z.hessian[k] +=
        x.gradient[i] * y.gradient[j] + x.gradient[j] * y.gradient[i];
  });
  return z;
}

template <std::size_t N>
inline Jet<N> square(const Jet<N>& x) {
  return compose(x.value * x.value, 2 * x.value, 2, x);
}
template <std::size_t N>
inline Jet<N> reciprocal(const Jet<N>& x) {
  const double z = 1 / x.value;
  return compose(z, -z * z, 2 * z * z * z, x);
}
template <std::size_t N>
inline Jet<N> root(const Jet<N>& x) {
  const double s = std::sqrt(x.value);
  const double z = 1 / s;
  return compose(s, 0.5 * z, -0.25 * z * z * z, x);
}
template <std::size_t N>
inline Jet<N> exponential(const Jet<N>& x) {
  const double e = std::exp(x.value);
  return compose(e, e, e, x);
}
template <std::size_t N>
inline Jet<N> logarithm(const Jet<N>& x) {
  const double z = 1 / x.value;
  return compose(std::log(x.value), z, -z * z, x);
}

}  // namespace mortrend

#endif  // MORTREND_CORE_JET_H_
