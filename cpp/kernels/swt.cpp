#include "kernels/swt.hpp"

#include "kernels/tile.hpp"
#include "kernels/wavelet_steps.hpp"
#include "runtime/parallel.hpp"

namespace ql {

template <Isa, class T>
void swt(const Signals<T>& x, const Wavelet<T>& wavelet, SwtLayout layout, T* bands, int workers) {
  const int levels = layout.levels;
  const Index reach = wavelet.reach(levels);
  const Index length = x.samples + 2 * layout.margin;
  const Index tile = tile_length<T>(reach);
  for_each_chunk(x, length, tile, workers, [&](Index row, Index start, Index count) {
    const Scratch<T> scratch(count + reach, 2);
    T* smooth = scratch.row(0);
    T* detail = scratch.row(1);
    const auto target = [&](Index band) {
      return bands + (band * x.rows() + row) * length + start;
    };
    const T* from =
        view_tile(x.row(row), layout.edge, start - layout.margin - wavelet.before(levels),
                  count + reach, smooth);
    for (int level = 1; level <= levels; ++level, from = smooth) {
      T* band = target(levels + 1 - level);
      T* also = level == levels ? target(0) : band;
      analyze_step(wavelet, level, from, count + reach - wavelet.reach(level),
                   [=](Index i, Vec<T> low, Vec<T> high) QL_LAMBDA {
                     store(smooth + i, low);
                     store(detail + i, high);
                     prefetch(band, i);
                     prefetch(also, i);
                   });
      std::copy_n(detail + wavelet.before(levels) - wavelet.before(level), count, band);
    }
    std::copy_n(smooth, count, target(0));
  });
}

template <Isa, class T>
void iswt(const Signals<T>& bands, const Wavelet<T>& wavelet, SwtLayout layout, T* out,
          int workers) {
  const int levels = layout.levels;
  const Index length = bands.samples - 2 * layout.margin;
  const Index tile = tile_length<T>(wavelet.reach(levels));
  Signals<T> rows = bands;
  rows.records = 1;
  for_each_chunk(rows, length, tile, workers, [&](Index row, Index start, Index count) {
    const Scratch<T> scratch(count + wavelet.reach(levels), 2);
    const auto view = [&](Index band, int level, T* spare) {
      return view_tile(bands.row(band * bands.leads + row), layout.edge,
                       start + layout.margin - wavelet.after(level), count + wavelet.reach(level),
                       spare);
    };
    const T* smooth = view(0, levels, scratch.row(0));
    for (int level = levels; level >= 1; --level, smooth = scratch.row(0)) {
      const T* detail = view(levels + 1 - level, level, scratch.row(1));
      const T* also = level == levels ? smooth : detail;
      synthesize_step(wavelet, level, smooth, detail, count + wavelet.reach(level - 1),
                      level == 1 ? out + row * length + start : scratch.row(0),
                      [=](Index i) QL_LAMBDA {
                        prefetch(detail, tile + i);
                        prefetch(also, tile + i);
                      });
    }
  });
}

QL_INSTANTIATE(swt);
QL_INSTANTIATE(iswt);

}  // namespace ql
