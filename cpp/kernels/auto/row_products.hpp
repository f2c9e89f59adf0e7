// Small matrix products on rows of floats, blocked so that each value is loaded seldom.
#pragma once

#include <array>
#include <vector>

#include "kernels/auto/track.hpp"

namespace ql {
inline namespace QL_ISA {

// The products of `a` with row(0) to row(Count - 1), each still to be summed over its lanes.
template <int Count, class Row>
QL_INLINE std::array<Floats, Count> dots(const float* a, Index size, Row row) {
  std::array<Floats, Count> sums{};
  std::array<const float*, Count> rows;
  unroll<Count>([&](auto k) QL_LAMBDA { rows[k] = row(k); });
  for (Index i = 0; i < size; i += kWidth) {
    const Floats v = load(a + i);
    unroll<Count>([&](auto k) QL_LAMBDA { sums[k] += v * load(rows[k] + i); });
  }
  return sums;
}

// Lane k is the product of `a` with the row at b + k * pitch.
inline Floats dots_with_rows(const float* a, const float* b, Index pitch, Index size) {
  const auto sums = dots<kWidth>(a, size, [=](Index k) QL_LAMBDA { return b + k * pitch; });
  return group_sums<kWidth>(0, [&](Index i) QL_LAMBDA { return sums[i / kWidth]; });
}

// Makes four weighted sums of the same rows at once.
class RowMixer {
 public:
  static constexpr int kOutputs = 4;
  using Outputs = std::array<float*, kOutputs>;

  static Outputs rows_of(const Rows& rows) {
    return {rows.row(0), rows.row(1), rows.row(2), rows.row(3)};
  }

  void clear() { inputs_.clear(); }

  // Adds a row with weight(r) in output r. Returns false if it has no weight in any.
  template <class Weight>
  bool add(const float* row, Weight weight) {
    const Input input{row, {weight(0), weight(1), weight(2), weight(3)}};
    const auto& w = input.weights;
    if (std::abs(w[0]) + std::abs(w[1]) + std::abs(w[2]) + std::abs(w[3]) == 0) return false;
    inputs_.push_back(input);
    return true;
  }

  // Writes values [from, to), in pairs of vectors, reading each row `offset` further on.
  void write(Index from, Index to, Outputs out, Index offset = 0) const {
    for (Index i = from; i < to; i += 2 * kWidth) {
      Floats sums[kOutputs][2] = {};
      for (const Input& input : inputs_) {
        const Floats a = in_register(load(input.row + offset + i));
        const Floats b = in_register(load(input.row + offset + i + kWidth));
        unroll<kOutputs>([&](auto r) QL_LAMBDA {
          sums[r][0] += input.weights[r] * a;
          sums[r][1] += input.weights[r] * b;
        });
      }
      unroll<kOutputs>([&](auto r) QL_LAMBDA {
        store(out[r] + i, sums[r][0]);
        store(out[r] + i + kWidth, sums[r][1]);
      });
    }
  }

 private:
  struct Input {
    const float* row;
    std::array<float, kOutputs> weights;
  };
  std::vector<Input> inputs_;
};

}  // namespace QL_ISA
}  // namespace ql
