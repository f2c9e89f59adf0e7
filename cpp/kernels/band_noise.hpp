// The noise level of each wavelet band, along a stretch of a lead.
#pragma once

#include <vector>

#include "kernels/select.hpp"
#include "kernels/shrink.hpp"
#include "kernels/tile.hpp"
#include "kernels/wavelet_steps.hpp"
#include "runtime/parallel.hpp"

namespace ql {
inline namespace QL_ISA {

template <class T>
class BandNoise {
 public:
  // Valid for positions [start, stop), which may reach past the ends of the lead.
  BandNoise(Lead<T> x, const Wavelet<T>& wavelet, int levels, NoiseGrid grid, Index start,
            Index stop, int workers)
      : spacing_(grid.hop * grid.stride) {
    const Index available = ceil_div(x.size, grid.stride);
    const bool whole = grid.points == 0 || grid.points >= available;
    const Index points = whole ? available : grid.points;
    if (!whole) {
      first_node_ = std::max<Index>(start, 0) / spacing_;
      nodes_ = ceil_div(std::min(stop, x.size + spacing_), spacing_) - first_node_ + 1;
    }
    const auto window_of = [&](Index node) {
      return std::clamp<Index>((first_node_ + node) * grid.hop - points / 2, 0, available - points);
    };
    const Index first = window_of(0);
    const Index count = window_of(nodes_ - 1) + points - first;
    const Scratch<T> magnitudes(count, levels);
    sample_bands(x, wavelet, levels, grid.stride, first, count, magnitudes, workers);

    sigma_.resize(levels * nodes_);
    for (int band = 0; band < levels; ++band) {
      T median = magnitudes.row(band)[points / 2];
      for (Index node = 0; node < nodes_; ++node) {
        median =
            select_rank(magnitudes.row(band) + window_of(node) - first, points, points / 2, median);
        sigma_[band * nodes_ + node] = median / static_cast<T>(0.6745);
      }
    }
  }

  // Writes the noise at `count` positions of one level, and runs on into the slack.
  // Returns the greatest value near them.
  T fill(int level, Index start, Index count, T* out) const {
    const T* sigma = sigma_.data() + (level - 1) * nodes_;
    T greatest = 0;
    for (Index done = 0; done < count;) {
      const Index at = start + done - first_node_ * spacing_;
      const Index node = at < 0 ? 0 : std::min(at / spacing_, nodes_ - 1);
      const bool last = node == nodes_ - 1;
      const Index offset = at - node * spacing_;
      const Index run =
          last ? count - done : std::min(count - done, at < 0 ? -at : spacing_ - offset);
      const T base = sigma[node];
      const T next = last || at < 0 ? base : sigma[node + 1];
      const T slope = (next - base) / static_cast<T>(spacing_);
      Vec<T> place = lane_numbers<T>() + static_cast<T>(offset);
      for (Index i = 0; i < run; i += kLanes<T>, place += static_cast<T>(kLanes<T>)) {
        store(out + done + i, base + slope * place);
      }
      greatest = std::max({greatest, base, next});
      done += run;
    }
    return greatest;
  }

 private:
  // Magnitudes at positions (first + i) * stride, for i below `count`.
  static void sample_bands(Lead<T> x, const Wavelet<T>& wavelet, int levels, Index stride,
                           Index first, Index count, const Scratch<T>& magnitudes, int workers) {
    const Index reach = wavelet.reach(levels);
    // Where samples lie far apart, the stretches between them need no transform.
    const Index per_tile =
        stride > 2 * reach + kSlack ? 1 : ceil_div(tile_length<T>(reach), stride);
    const Index per_task = 32 * per_tile;
    parallel_for(ceil_div(count, per_task), workers_for(count * stride, workers), [&](Index task) {
      const Scratch<T> scratch((per_tile - 1) * stride + 1 + reach, 2);
      T* smooth = scratch.row(0);
      T* detail = scratch.row(1);
      const Index stop = std::min(count, (task + 1) * per_task);
      for (Index done = task * per_task; done < stop; done += per_tile) {
        const Index picks = std::min(per_tile, stop - done);
        const Index length = (picks - 1) * stride + 1 + reach;
        const T* from = view_tile(x, Edge::mirror, (first + done) * stride - wavelet.before(levels),
                                  length, smooth);
        for (int level = 1; level <= levels; ++level, from = smooth) {
          analyze_step(wavelet, level, from, length - wavelet.reach(level),
                       [=](Index i, Vec<T> low, Vec<T> high) QL_LAMBDA {
                         store(smooth + i, low);
                         store(detail + i, vabs(high));
                       });
          copy_strided(detail + wavelet.before(levels) - wavelet.before(level), stride, picks,
                       magnitudes.row(level - 1) + done);
        }
      }
    });
  }

  Index spacing_;
  Index first_node_ = 0;
  Index nodes_ = 1;
  std::vector<T> sigma_;
};

}  // namespace QL_ISA
}  // namespace ql
