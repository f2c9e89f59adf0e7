// Values between samples, by six-point Lagrange interpolation.
#pragma once

#include "kernels/auto/track.hpp"

namespace ql {
inline namespace QL_ISA {

// A function that gives the vector at from[i + fraction].
QL_INLINE auto interpolating(const float* from, float fraction) {
  std::array<float, 6> weights;
  unroll<6>([&](auto k) QL_LAMBDA {
    float above = 1;
    float below = 1;
    unroll<6>([&](auto m) QL_LAMBDA {
      if (m == k) return;
      above *= fraction - static_cast<float>(m - 2);
      below *= static_cast<float>(k - m);
    });
    weights[k] = above * (1 / below);
  });
  return [=](Index i) QL_LAMBDA {
    Floats sum = weights[0] * load(from + i - 2);
    unroll<5>([&](auto k) QL_LAMBDA { sum += weights[k + 1] * load(from + i + k - 1); });
    return sum;
  };
}

// The same for `size` values of the mirrored lead from `position` on. `spare` holds size + 5.
QL_INLINE auto cutting(Lead<float> x, double position, Index size, float* spare) {
  const double whole = std::floor(position);
  const float* from = view_tile(x, Edge::mirror, static_cast<Index>(whole) - 2, size + 5, spare);
  return interpolating(from + 2, static_cast<float>(position - whole));
}

}  // namespace QL_ISA
}  // namespace ql
