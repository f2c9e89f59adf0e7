// What the beats say about each step of a block. It is the same for all its components.
#pragma once

#include "kernels/auto/territories.hpp"

namespace ql {
inline namespace QL_ISA {

struct BeatContext {
  static constexpr Index kFeatureCount = 5;

  Track support;  // the share of the template that comes from other beats
  Rows features;  // the own share, irregularity, oddness, and how far the step is in its QRS and
                  // ST-T

  // The first step starts at sample `origin`.
  BeatContext(Track borrowed, std::span<const Beat> beats, Index origin, double rate)
      : support(std::move(borrowed)), features(kFeatureCount, support.size()) {
    const Index size = support.size();
    fill(features.row(0), size, [&](Index i) { return vlog2(1.01F - load(&support[i])); });
    const Track since(size, 10);
    for (const Index f : {1, 2}) std::fill_n(features.row(f), size, 0.0F);

    const auto time = [&](Index i) {
      return static_cast<double>(origin + kStep * i) + kStep / 2.0;
    };
    const auto end = [&](const Beat& beat) {
      return (&beat + 1)->at - Territories::split(beat.after) * rate;
    };
    if (!beats.empty()) {
      auto beat = std::partition_point(beats.begin(), beats.end() - 1,
                                       [&](const Beat& b) { return end(b) < time(0); });
      for (Index i = 0; i < size; ++beat) {
        const double stop = beat + 1 == beats.end() ? kInfinity<double> : end(*beat);
        for (; i < size && time(i) <= stop; ++i) {
          since[i] = static_cast<float>(time(i) - beat->at) * static_cast<float>(1 / rate);
          if (std::abs(since[i]) > Beat::kUnknownInterval)
            continue;  // a beat says nothing of a long pause
          features[1][i] = beat->irregularity;
          features[2][i] = beat->oddness;
        }
      }
    }
    const auto around = [&](float centre, float width) {
      return [&since, centre, width](Index i) {
        return unit_clamp(1.5F - vabs(load(&since[i]) - centre) / width);
      };
    };
    fill(features.row(3), size, around(0, 0.06F));
    fill(features.row(4), size, around(0.25F, 0.14F));
  }
};

}  // namespace QL_ISA
}  // namespace ql
