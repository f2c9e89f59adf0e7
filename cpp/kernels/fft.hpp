// Circular convolution by a complex FFT that never reorders its data.
//
// The transform splits a polynomial modulo z^2m - r^2 into its residues modulo z^m - r and
// z^m + r. Block b, at any depth, uses r = root[b] and has children 2b and 2b + 1. One root serves
// a whole block, so it stays in a register, and going depth first keeps small blocks in the cache
// from their forward pass, through the product with the filter, to their inverse pass.
#pragma once

#include <array>
#include <bit>
#include <numbers>

#include "runtime/scratch.hpp"
#include "runtime/simd.hpp"

namespace ql {
inline namespace QL_ISA {

template <class T>
struct Complex {
  Vec<T> re, im;
};

// Real parts in row 0, imaginary parts in row 1. The angle of root b is pi times b's bits,
// mirrored about the binary point.
template <class T>
Scratch<T> fft_roots(Index size) {
  Scratch<T> roots(size / 2, 2);
  for (Index b = 0; b < size / 2; ++b) {
    double angle = 0;
    double weight = std::numbers::pi / 2;
    for (Index bits = b; bits != 0; bits /= 2, weight /= 2) angle += bits % 2 == 1 ? weight : 0;
    roots.row(0)[b] = static_cast<T>(std::cos(angle));
    roots.row(1)[b] = static_cast<T>(std::sin(angle));
  }
  return roots;
}

template <class T>
class Fft {
 public:
  using C = Complex<T>;

  explicit Fft(const Scratch<T>& roots) : re_(roots.row(0)), im_(roots.row(1)) {}

  // Transforms the `vectors` values read(i), replaces each value v at place i of the spectrum by
  // product(i, v), transforms back without scaling, and calls write(i, value).
  template <class Read, class Product, class Write>
  void round_trip(Index vectors, C* work, Read read, Product product, Write write) const {
    // Four streams to memory are as many as the cache's sets can hold.
    if (vectors >= 4 * kLeaf) {
      split_and_join<2>(work, vectors, 0, read, product, write);
    } else {
      split_and_join<1>(work, vectors, 0, read, product, write);
    }
  }

 private:
  static constexpr int kPassStages = kRegisters == 32 ? 3 : 2;
  static constexpr int kLeaf = 1 << kPassStages;
  static constexpr int kWidth = kLanes<T>;
  static constexpr int kLaneStages = std::countr_zero(static_cast<unsigned>(kWidth));

  QL_INLINE static void split(C& a, C& b, C root) {
    const C sum{a.re + root.re * b.re - root.im * b.im, a.im + root.re * b.im + root.im * b.re};
    b = {T{2} * a.re - sum.re, T{2} * a.im - sum.im};
    a = sum;
  }

  QL_INLINE static void join(C& a, C& b, C root) {
    const C difference{a.re - b.re, a.im - b.im};
    a = {a.re + b.re, a.im + b.im};
    b = {root.re * difference.re + root.im * difference.im,
         root.re * difference.im - root.im * difference.re};
  }

  // The roots of a block and its descendants, as a binary heap.
  template <int Stages>
  QL_INLINE auto roots_under(Index block) const {
    std::array<C, (1 << Stages)> roots;
    unroll<Stages>([&](auto stage) QL_LAMBDA {
      unroll<(1 << stage)>([&](auto child) QL_LAMBDA {
        const Index b = (block << stage) + child;
        roots[(1 << stage) + child] = {splat(re_[b]), splat(im_[b])};
      });
    });
    return roots;
  }

  // `Stages` levels of butterflies on values held in registers.
  template <int Stages, bool Forward>
  QL_INLINE static void butterflies(C* v, const std::array<C, (1 << Stages)>& roots) {
    unroll<Stages>([&](auto s) QL_LAMBDA {
      constexpr int kStage = Forward ? s() : Stages - 1 - s();
      constexpr int kHalf = 1 << (Stages - 1 - kStage);
      unroll<(1 << kStage)>([&](auto child) QL_LAMBDA {
        const C root = roots[(1 << kStage) + child];
        unroll<kHalf>([&](auto k) QL_LAMBDA {
          C* pair = v + 2 * kHalf * child + k;
          Forward ? split(pair[0], pair[kHalf], root) : join(pair[0], pair[kHalf], root);
        });
      });
    });
  }

  template <auto PickA, auto PickB>
  QL_INLINE static void regroup(C& a, C& b) {
    const C first{shuffle<PickA>(a.re, b.re), shuffle<PickA>(a.im, b.im)};
    b = {shuffle<PickB>(a.re, b.re), shuffle<PickB>(a.im, b.im)};
    a = first;
  }

  // The stages within vectors. Interleaving two vectors lines each lane up with its partner.
  template <bool Forward>
  QL_INLINE void lane_butterflies(C* v, Index first_block) const {
    unroll<kLaneStages>([&](auto s) QL_LAMBDA {
      constexpr int kStage = Forward ? s() : kLaneStages - 1 - s();
      constexpr auto kRepeat = [](int i) { return i % (2 << kStage); };
      unroll<kLeaf / 2>([&](auto pair) QL_LAMBDA {
        const Index b = (first_block + 2 * pair) << kStage;
        const C row{load(re_ + b), load(im_ + b)};
        const C root{shuffle<kRepeat>(row.re, row.re), shuffle<kRepeat>(row.im, row.im)};
        C& low = v[2 * pair];
        C& high = v[2 * pair + 1];
        if constexpr (Forward) {
          regroup<[](int i) { return i / 2 + i % 2 * kWidth; },
                  [](int i) { return (i + kWidth) / 2 + i % 2 * kWidth; }>(low, high);
          split(low, high, root);
        } else {
          join(low, high, root);
          regroup<[](int i) { return 2 * i; }, [](int i) { return 2 * i + 1; }>(low, high);
        }
      });
    });
  }

  template <int Stages, bool Forward, class Read, class Write>
  QL_INLINE void pass(Index part, Index block, Read read, Write write) const {
    const auto roots = roots_under<Stages>(block);
    for (Index i = 0; i < part; ++i) {
      C v[1 << Stages];
      unroll<(1 << Stages)>([&](auto k) QL_LAMBDA { v[k] = read(i + k * part); });
      butterflies<Stages, Forward>(v, roots);
      unroll<(1 << Stages)>([&](auto k) QL_LAMBDA { write(i + k * part, v[k]); });
    }
  }

  template <int Stages, class Read, class Product, class Write>
  QL_INLINE void split_and_join(C* data, Index vectors, Index block, Read read,
                                const Product& product, Write write) const {
    const Index part = vectors >> Stages;
    pass<Stages, true>(part, block, read, [=](Index i, C v) QL_LAMBDA { data[i] = v; });
    for (int k = 0; k < (1 << Stages); ++k) {
      descend(data + k * part, part, (block << Stages) + k, product);
    }
    pass<Stages, false>(part, block, [=](Index i) QL_LAMBDA { return data[i]; }, write);
  }

  template <class Product>
  [[gnu::noinline]] void descend(C* data, Index vectors, Index block,
                                 const Product& product) const {
    if (vectors == kLeaf) {
      leaf(data, block, product);
      return;
    }
    const auto read = [=](Index i) QL_LAMBDA { return data[i]; };
    const auto write = [=](Index i, C v) QL_LAMBDA { data[i] = v; };
    const int spare_stages = std::countr_zero(static_cast<std::size_t>(vectors)) % kPassStages;
    if (spare_stages == 1) {
      split_and_join<1>(data, vectors, block, read, product, write);
    } else if (spare_stages == 2) {
      split_and_join<2>(data, vectors, block, read, product, write);
    } else {
      split_and_join<kPassStages>(data, vectors, block, read, product, write);
    }
  }

  template <class Product>
  QL_INLINE void leaf(C* data, Index block, Product product) const {
    C v[kLeaf];
    unroll<kLeaf>([&](auto k) QL_LAMBDA { v[k] = data[k]; });
    butterflies<kPassStages, true>(v, roots_under<kPassStages>(block));
    lane_butterflies<true>(v, block * kLeaf);
    unroll<kLeaf>([&](auto k) QL_LAMBDA { v[k] = product(block * kLeaf + k, v[k]); });
    lane_butterflies<false>(v, block * kLeaf);
    butterflies<kPassStages, false>(v, roots_under<kPassStages>(block));
    unroll<kLeaf>([&](auto k) QL_LAMBDA { data[k] = v[k]; });
  }

  const T* re_;
  const T* im_;
};

}  // namespace QL_ISA
}  // namespace ql
