// Mains hum: each candidate frequency is shifted to zero, smoothed with the QRS complexes left out,
// and subtracted only where it is steady enough to be hum.
#pragma once

#include <complex>
#include <numbers>
#include <vector>

#include "kernels/auto/track.hpp"
#include "kernels/auto/tuning.hpp"

namespace ql {
inline namespace QL_ISA {

class MainsCanceller {
 public:
  MainsCanceller(double rate, Index size) : cells_per_second_(rate / kCell) {
    for (const double hertz : {50, 60, 100, 120, 150, 180, 200, 240}) {
      if (hertz >= 0.492 * rate) break;
      (hertz < 100 ? fundamentals_ : harmonics_)
          .emplace_back(2 * std::numbers::pi * hertz / rate, size / kCell);
    }
  }

  // `x` has the size given to the constructor.
  void apply(const Span& x) const {
    x.extend(1);
    const Track curvature = generate(x.size(), [v = x.data()](Index i) QL_LAMBDA {
      return 2.0F * load(v + i) - load(v + i - 1) - load(v + i + 1);
    });
    const Track power = group_power<kCell>(curvature);
    // Relative to the level nearby, so that quiet stretches do not outweigh noisy ones.
    const Track weight = map(
        [](Floats p, Floats usual) {
          const Floats share = (usual + kTiny) / (vmax(p, usual) + kTiny);
          return share * share + 1e-6F;
        },
        power, typical(power, 0.5 * cells_per_second_));
    const auto cancel_all = [&](const std::vector<Tone>& tones, double seconds) {
      if (tones.empty()) return;
      const double reach = seconds * cells_per_second_;
      const Track coverage = blur(weight, reach);
      for (const Tone& tone : tones) cancel(tone, reach, curvature, weight, coverage, x);
    };
    cancel_all(fundamentals_, kMainsReach);
    cancel_all(harmonics_, kHarmonicReach);
  }

 private:
  // The carrier within one cell, and at the start of each.
  struct Tone {
    Tone(double radians, Index cells)
        : curvature_gain(static_cast<float>(2 - 2 * std::cos(radians))), re(cells), im(cells) {
      for (Index i = 0; i < kCell; ++i) {
        cosine[i] = static_cast<float>(std::cos(radians * static_cast<double>(i)));
        sine[i] = static_cast<float>(std::sin(radians * static_cast<double>(i)));
      }
      const double c = std::cos(radians * kCell);
      const double s = std::sin(radians * kCell);
      double a = 1;
      double b = 0;
      for (Index i = 0; i < cells; ++i) {
        re[i] = static_cast<float>(a);
        im[i] = static_cast<float>(b);
        a = std::exchange(b, a * s + b * c) * -s + a * c;
      }
    }

    float curvature_gain;
    float cosine[kCell];
    float sine[kCell];
    Track re, im;
  };

  static void cancel(const Tone& tone, double reach, const Track& curvature, const Track& weight,
                     const Track& coverage, const Span& x) {
    const auto project = [&](const float* carrier) {
      return group_means<kCell>(x.size(), [=, v = curvature.data()](Index i) QL_LAMBDA {
        return load(v + i) * load(carrier + i % kCell);
      });
    };
    const Track c = project(tone.cosine);
    const Track s = project(tone.sine);
    // The hum is in_phase * cos + quadrature * sin of the running carrier.
    const Track in_phase =
        map([](Floats a, Floats b, Floats re, Floats im) { return a * re - b * im; }, c, s, tone.re,
            tone.im);
    const Track quadrature =
        map([](Floats a, Floats b, Floats re, Floats im) { return a * im + b * re; }, c, s, tone.re,
            tone.im);
    const auto refine = [&](const Track& measured, const Track& fit) {
      const Track miss =
          map([](Floats m, Floats f, Floats w) { return (m - f) * w; }, measured, fit, weight);
      return map([](Floats f, Floats sum, Floats w) { return f + sum / w; }, fit, blur(miss, reach),
                 coverage);
    };
    const Track nothing(c.size(), 0);
    Track p = refine(in_phase, nothing);
    Track q = refine(quadrature, nothing);

    const double long_reach = 4 * reach;
    const Track steady = blur(
        map([](Floats a, Floats b, Floats w) { return w * vsqrt(a * a + b * b); }, p, q, weight),
        long_reach);
    const Track all =
        blur(map([](Floats a, Floats b, Floats w) { return w * vsqrt(a * a + b * b); }, in_phase,
                 quadrature, weight),
             long_reach);
    const Track presence = map(
        [](Floats a, Floats b) { return unit_clamp((a / (b + kTiny) - kMainsSteadiness) * 8.0F); },
        steady, all);
    if (*std::max_element(presence.data(), presence.data() + presence.size()) == 0) return;

    // Smoothing what the fit missed restores what drift in frequency took from it.
    for (int pass = 0; pass < 2; ++pass) {
      p = refine(in_phase, p);
      q = refine(quadrature, q);
    }
    const float scale = 2 / tone.curvature_gain;
    for (Index cell = 0, last = c.size() - 1; cell <= last; ++cell) {
      const Index before = std::max<Index>(cell - 1, 0);
      const Index after = std::min(cell + 1, last);
      const float gain = scale * presence[cell];
      for (Index i = 0; i < kCell; i += kWidth) {
        const Floats place =
            (lane_numbers<float>() + (static_cast<float>(i) - 7.5F)) / (2.0F * kCell);
        const Floats cosine = load(tone.cosine + i);
        const Floats sine = load(tone.sine + i);
        const Floats hum = (p[cell] + (p[after] - p[before]) * place) *
                               (tone.re[cell] * cosine - tone.im[cell] * sine) +
                           (q[cell] + (q[after] - q[before]) * place) *
                               (tone.im[cell] * cosine + tone.re[cell] * sine);
        float* at = x.data() + cell * kCell + i;
        store(at, load(at) - gain * hum);
      }
    }
  }

  double cells_per_second_;
  std::vector<Tone> fundamentals_, harmonics_;
};

}  // namespace QL_ISA
}  // namespace ql
