// The direct FIR loop over one tile.
#pragma once

#include <span>

#include "runtime/simd.hpp"

namespace ql {
inline namespace QL_ISA {

// out[i] = sum over k of taps[k] * x[i + taps.size() - 1 - k]. Reads slack after `x`.
template <class T>
void fir_tile(const T* x, std::span<const T> taps, Index count, T* out) {
  constexpr int kUnroll = 8;
  for (Index i = 0; i < count; i += kUnroll * kLanes<T>) {
    Vec<T> sums[kUnroll] = {};
    const T* newest = x + i + std::ssize(taps) - 1;
    for (Index k = 0; k < std::ssize(taps); ++k) {
      const Vec<T> tap = splat(taps[k]);
      unroll<kUnroll>([&](auto u) QL_LAMBDA { sums[u] += tap * load(newest - k + u * kLanes<T>); });
    }
    unroll<kUnroll>([&](auto u) QL_LAMBDA {
      const Index at = i + u * kLanes<T>;
      store_within(out + at, sums[u], count - at);
    });
  }
}

}  // namespace QL_ISA
}  // namespace ql
