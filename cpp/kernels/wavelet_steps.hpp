// One level of the stationary wavelet transform over a tile. Only outputs with all their inputs
// are made, so a step may overwrite its input. Both steps run on into the slack.
#pragma once

#include <algorithm>

#include "kernels/wavelet.hpp"
#include "runtime/simd.hpp"

namespace ql {
inline namespace QL_ISA {

inline constexpr int kStepUnroll = 4;

// Tiles are long enough for their margins to cost little, and short enough for the cache.
template <class T>
Index tile_length(Index margins) {
  return std::max<Index>(8192 / sizeof(T), round_up(2 * margins, 64));
}

// Haar is so short that the loop over its taps would cost more than the taps.
template <class Body>
QL_INLINE void with_tap_count(Index taps, Body&& body) {
  taps == 2 ? body(std::integral_constant<Index, 2>{}) : body(taps);
}

// Calls emit(i, low, high) for each vector of `count` coefficients at `level`, from 1 up.
template <class T, class Emit>
QL_INLINE void analyze_step(const Wavelet<T>& wavelet, int level, const T* x, Index count,
                            Emit emit) {
  const Index step = Index{1} << (level - 1);
  const T* low_taps = wavelet.analysis_low.data();
  const T* high_taps = wavelet.analysis_high.data();
  with_tap_count(wavelet.taps(), [&](auto taps) QL_LAMBDA {
    for (Index i = 0; i < count; i += kStepUnroll * kLanes<T>) {
      Vec<T> low[kStepUnroll] = {};
      Vec<T> high[kStepUnroll] = {};
      const T* from = x + i;
      for (Index k = taps - 1; k >= 0; --k, from += step) {
        unroll<kStepUnroll>([&](auto u) QL_LAMBDA {
          const Vec<T> v = in_register(load(from + u * kLanes<T>));
          low[u] += low_taps[k] * v;
          high[u] += high_taps[k] * v;
        });
      }
      unroll<kStepUnroll>([&](auto u) QL_LAMBDA { emit(i + u * kLanes<T>, low[u], high[u]); });
    }
  });
}

struct Idle {
  void operator()(Index /*unused*/) const {}
};

// Makes `count` values of the approximation one level finer than `level`, and calls
// meanwhile(i) for each vector of them.
template <class T, class Meanwhile = Idle>
void synthesize_step(const Wavelet<T>& wavelet, int level, const T* low, const T* high, Index count,
                     T* out, Meanwhile meanwhile = {}) {
  const Index step = Index{1} << (level - 1);
  const T* low_taps = wavelet.synthesis_low.data();
  const T* high_taps = wavelet.synthesis_high.data();
  with_tap_count(wavelet.taps(), [&](auto taps) QL_LAMBDA {
    for (Index i = 0; i < count; i += kStepUnroll * kLanes<T>) {
      Vec<T> smooth[kStepUnroll] = {};
      Vec<T> detail[kStepUnroll] = {};
      for (Index k = taps - 1, at = i; k >= 0; --k, at += step) {
        unroll<kStepUnroll>([&](auto u) QL_LAMBDA {
          smooth[u] += low_taps[k] * load(low + at + u * kLanes<T>);
          detail[u] += high_taps[k] * load(high + at + u * kLanes<T>);
        });
      }
      unroll<kStepUnroll>([&](auto u) QL_LAMBDA {
        const Index at = i + u * kLanes<T>;
        store_within(out + at, (smooth[u] + detail[u]) * T{0.5}, count - at);
        meanwhile(at);
      });
    }
  });
}

}  // namespace QL_ISA
}  // namespace ql
