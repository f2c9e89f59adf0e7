// Order statistics by counting, which vectorises where partitioning does not.
#pragma once

#include <algorithm>

#include "runtime/simd.hpp"

namespace ql {
inline namespace QL_ISA {

// Calls visit(values) for every vector of x[0, count), with `filler` in the lanes past the end.
template <class T, class Visit>
QL_INLINE void for_each_vector(const T* x, Index count, T filler, Visit visit) {
  Index i = 0;
  for (; i + kLanes<T> <= count; i += kLanes<T>) visit(load(x + i));
  if (i < count) visit(lane_numbers<T>() < static_cast<T>(count - i) ? load(x + i) : splat(filler));
}

// The value that sorting would put at x[rank]. Reads slack after `x`. `guess` only affects speed.
template <class T>
T select_rank(const T* x, Index count, Index rank, T guess) {
  // The answer lies in [low, high]; `below` values are under it and `upto` are not over it.
  T low = -kInfinity<T>;
  T high = kInfinity<T>;
  Index below = 0;
  Index upto = count;
  T pivot = guess;
  for (int round = 0;; ++round) {
    Vec<T> tally{};
    Vec<T> under = splat(-kInfinity<T>);
    Vec<T> over = splat(kInfinity<T>);
    for_each_vector(x, count, kInfinity<T>, [&](Vec<T> v) QL_LAMBDA {
      const auto small = v <= pivot;
      tally = small ? tally + T{1} : tally;
      under = small ? vmax(under, v) : under;
      over = small ? over : vmin(over, v);
    });
    const auto found = static_cast<Index>(lane_sum(tally));
    if (found > rank) {
      high = lane_max(under);
      upto = found;
    } else {
      low = lane_min(over);
      below = found;
    }
    if (upto == rank + 1 && high < kInfinity<T>) return high;
    if (below == rank && low > -kInfinity<T>) return low;
    if (!(low < high)) return low;

    const T wanted = static_cast<T>(rank) + T{0.5};
    if (round < 3 && (low == -kInfinity<T> || high == kInfinity<T>)) {
      // Magnitudes are spread about evenly from zero to their median.
      pivot = (found > rank ? high : low) * wanted / (static_cast<T>(found) + T{0.25});
    } else {
      if (low == -kInfinity<T>) low = *std::min_element(x, x + count);
      if (high == kInfinity<T>) high = *std::max_element(x, x + count);
      // Interpolation is quick on smooth distributions; halving bounds the time on others.
      const T share = (wanted - static_cast<T>(below)) / static_cast<T>(upto - below);
      const T part = round % 3 == 2 && round > 3 ? T{0.5} : share;
      pivot = low * (1 - part) + high * part;
      if (!(low < high) || !std::isfinite(pivot)) return low;
    }
    if (!(pivot >= low && pivot < high)) pivot = low > -kInfinity<T> ? low : -high;
  }
}

}  // namespace QL_ISA
}  // namespace ql
