// Both stages run through all their levels on one tile before the next tile is read.
#include "kernels/shrink.hpp"

#include "kernels/band_noise.hpp"

namespace ql {
namespace {

// Written without squares, which would overflow or vanish in some units.
template <class T>
QL_INLINE Vec<T> apply_rule(Rule rule, Vec<T> value, Vec<T> limit) {
  Vec<T> kept = value;
  if (rule == Rule::soft) kept -= value > 0 ? limit : -limit;
  if (rule == Rule::garrote) kept -= limit * (limit / value);
  return vabs(value) > limit ? kept : Vec<T>{};
}

// u^2 / (u^2 + sigma^2), for values scaled so that sigma is at most about 1.
template <class T>
QL_INLINE Vec<T> wiener_gain(Vec<T> pilot, Vec<T> sigma) {
  const Vec<T> power = vmin(pilot * pilot + std::numeric_limits<T>::min(), splat(T{1e30F}));
  return power / (power + sigma * sigma);
}

template <class T>
class TileShrinker {
 public:
  TileShrinker(const Shrinkage<T>& settings, Index tile)
      : settings_(settings), scratch_(tile + 2 * settings.reach(), settings.levels + 3) {}

  void run(Lead<T> x, const BandNoise<T>& pilot_noise, const BandNoise<T>* wiener_noise,
           Index start, Index count, T* out) const {
    const Index reach = settings_.reach();
    const Index margin = settings_.wiener_reach();
    const T* input = view_tile(x, Edge::mirror, start - reach, count + 2 * reach, scratch_.row(0));
    if (wiener_noise == nullptr) {
      threshold(input, pilot_noise, start, count, out);
      return;
    }
    threshold(input, pilot_noise, start - margin, count + 2 * margin, pilot());
    weigh(input + reach - margin, *wiener_noise, start, count, out);
  }

 private:
  [[nodiscard]] T* pilot() const { return scratch_.row(1); }
  [[nodiscard]] T* smooth() const { return scratch_.row(2); }
  [[nodiscard]] T* band(int level) const { return scratch_.row(2 + level); }

  // `input` begins the wavelet's reach before `start`, in this stage and the next.
  void threshold(const T* input, const BandNoise<T>& noise, Index start, Index count,
                 T* out) const {
    const Wavelet<T>& wavelet = settings_.pilot;
    const Index reach = wavelet.reach(settings_.levels);
    const T threshold = settings_.threshold;
    const Rule rule = settings_.rule;
    T* low_out = smooth();
    for (int level = 1; level <= settings_.levels; ++level, input = low_out) {
      const Index length = count + 2 * reach - wavelet.reach(level);
      T* detail = band(level);
      noise.fill(level, start - reach + wavelet.before(level), length, detail);
      analyze_step(wavelet, level, input, length, [=](Index i, Vec<T> low, Vec<T> high) QL_LAMBDA {
        store(low_out + i, low);
        store(detail + i, apply_rule<T>(rule, high, threshold * load(detail + i)));
      });
    }
    synthesize(wavelet, count, out);
  }

  void weigh(const T* input, const BandNoise<T>& noise, Index start, Index count, T* out) const {
    const Wavelet<T>& wavelet = *settings_.wiener;  // NOLINT(bugprone-unchecked-optional-access)
    const Index reach = wavelet.reach(settings_.levels);
    T* pilot_low = pilot();
    T* low_out = smooth();
    for (int level = 1; level <= settings_.levels; ++level, input = low_out) {
      const Index length = count + 2 * reach - wavelet.reach(level);
      T* detail = band(level);
      const T greatest = noise.fill(level, start - reach + wavelet.before(level), length, detail);
      // A power of two, so that the scale leaves no trace in the result.
      const T scale = std::isnormal(greatest) ? std::ldexp(T{1}, -std::ilogb(greatest)) : T{1};
      analyze_step(wavelet, level, pilot_low, length,
                   [=](Index i, Vec<T> low, Vec<T> high) QL_LAMBDA {
                     store(pilot_low + i, low);
                     store(detail + i, wiener_gain<T>(high * scale, load(detail + i) * scale));
                   });
      analyze_step(wavelet, level, input, length, [=](Index i, Vec<T> low, Vec<T> high) QL_LAMBDA {
        store(low_out + i, low);
        store(detail + i, high * load(detail + i));
      });
    }
    synthesize(wavelet, count, out);
  }

  void synthesize(const Wavelet<T>& wavelet, Index count, T* out) const {
    for (int level = settings_.levels; level >= 1; --level) {
      const T* detail = band(level) + wavelet.reach(settings_.levels) - wavelet.reach(level);
      synthesize_step(wavelet, level, smooth(), detail, count + wavelet.reach(level - 1),
                      level == 1 ? out : smooth());
    }
  }

  const Shrinkage<T>& settings_;
  Scratch<T> scratch_;
};

}  // namespace

template <Isa, class T>
void shrink_range(Lead<T> x, const Shrinkage<T>& settings, Index start, Index count, T* out,
                  int workers) {
  const auto measure = [&](const Wavelet<T>& wavelet) {
    return BandNoise<T>(x, wavelet, settings.levels, settings.noise, start - 2 * settings.reach(),
                        start + count + 2 * settings.reach(), workers);
  };
  const BandNoise<T> pilot_noise = measure(settings.pilot);
  std::optional<BandNoise<T>> wiener_noise;
  if (settings.wiener) wiener_noise.emplace(measure(*settings.wiener));

  const Index tile = tile_length<T>(2 * settings.reach());
  const Index chunk = 16 * tile;
  parallel_for(ceil_div(count, chunk), workers, [&](Index task) {
    const TileShrinker<T> shrinker(settings, std::min(tile, count));
    const Index stop = std::min(count, (task + 1) * chunk);
    for (Index at = task * chunk; at < stop; at += tile) {
      shrinker.run(x, pilot_noise, wiener_noise ? &*wiener_noise : nullptr, start + at,
                   std::min(tile, stop - at), out + at);
    }
  });
}

template <Isa, class T>
void shrink(const Signals<T>& x, const Shrinkage<T>& settings, T* out, int workers) {
  const Index window = settings.noise.points * settings.noise.stride;
  if (window == 0) {
    for_each_item(x.rows(), x.samples, workers, [&](Index row, int inner_workers) {
      shrink_range<kIsa>(x.row(row), settings, 0, x.samples, out + row * x.samples, inner_workers);
    });
    return;
  }
  const Index chunk = std::max<Index>(1 << 15, 8 * (window + settings.reach()));
  for_each_chunk(x, x.samples, chunk, workers, [&](Index row, Index start, Index count) {
    shrink_range<kIsa>(x.row(row), settings, start, count, out + row * x.samples + start, 1);
  });
}

QL_INSTANTIATE(shrink_range);
QL_INSTANTIATE(shrink);

}  // namespace ql
