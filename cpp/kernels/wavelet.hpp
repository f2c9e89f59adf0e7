// A wavelet's filters, and how far a stationary transform with them reaches.
#pragma once

#include <vector>

#include "runtime/views.hpp"

namespace ql {

// Four filters of one even length, with PyWavelets' order of taps. Band positions are those of
// pywt.swt.
template <class T>
struct Wavelet {
  std::vector<T> analysis_low, analysis_high, synthesis_low, synthesis_high;

  [[nodiscard]] Index taps() const { return std::ssize(analysis_low); }
  // A coefficient at `level` depends on this many samples before and after its position.
  [[nodiscard]] Index before(int level) const { return (taps() / 2 - 1) * span(level); }
  [[nodiscard]] Index after(int level) const { return taps() / 2 * span(level); }
  [[nodiscard]] Index reach(int level) const { return before(level) + after(level); }

 private:
  static Index span(int level) { return (Index{1} << level) - 1; }
};

}  // namespace ql
