// The vector type. Every kernel source includes this and is compiled once per instruction set,
// which QL_ISA names. Helpers live in a namespace of that name, so that their builds stay apart.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <utility>

#include "runtime/isa.hpp"
#include "runtime/views.hpp"

#define QL_INLINE [[gnu::always_inline]] inline
#define QL_LAMBDA __attribute__((always_inline))

// Builds `kernel` for this instruction set, in both precisions.
#define QL_INSTANTIATE(kernel)                                \
  template decltype(kernel<kIsa, float>) kernel<kIsa, float>; \
  template decltype(kernel<kIsa, double>) kernel<kIsa, double>

namespace ql {
inline namespace QL_ISA {

inline constexpr Isa kIsa = Isa::QL_ISA;
inline constexpr int kVectorBytes = 16 << static_cast<int>(kIsa);
#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int kRegisters = 32;
#else
inline constexpr int kRegisters = 16;
#endif

template <class T>
struct VectorOf {
  using Aligned [[gnu::vector_size(kVectorBytes)]] = T;
  using Anywhere [[gnu::vector_size(kVectorBytes), gnu::aligned(alignof(T))]] = T;
};
template <class T>
using Vec = typename VectorOf<T>::Aligned;
template <class T>
inline constexpr Index kLanes = kVectorBytes / sizeof(T);
template <class T>
inline constexpr T kInfinity = std::numeric_limits<T>::infinity();

// Calls body(0) to body(N - 1) with compile-time indices, so that arrays stay in registers.
template <int N, class Body>
QL_INLINE void unroll(Body&& body) {
  [&]<int... I>(std::integer_sequence<int, I...>) QL_LAMBDA {
    (body(std::integral_constant<int, I>{}), ...);
  }(std::make_integer_sequence<int, N>{});
}

template <class T>
QL_INLINE Vec<T> load(const T* from) {
  return *reinterpret_cast<const typename VectorOf<T>::Anywhere*>(from);
}

template <class T>
QL_INLINE void store(T* to, Vec<T> v) {
  *reinterpret_cast<typename VectorOf<T>::Anywhere*>(to) = v;
}

// Stores only the lanes that fit in `room` elements, which may be none.
template <class T>
QL_INLINE void store_within(T* to, Vec<T> v, Index room) {
  if (room >= kLanes<T>) [[likely]] {
    store(to, v);
  } else if (room > 0) {
    T lanes[kLanes<T>];
    store(lanes, v);
    std::memcpy(to, lanes, room * sizeof(T));
  }
}

// Stores N vectors in a row, likewise.
template <int N, class T>
QL_INLINE void store_within(T* to, const Vec<T>* v, Index room) {
  if (room >= N * kLanes<T>) [[likely]] {
    unroll<N>([&](auto u) QL_LAMBDA { store(to + u * kLanes<T>, v[u]); });
  } else if (room > 0) {
    T lanes[N * kLanes<T>];
    unroll<N>([&](auto u) QL_LAMBDA { store(lanes + u * kLanes<T>, v[u]); });
    std::memcpy(to, lanes, room * sizeof(T));
  }
}

template <class T>
QL_INLINE Vec<T> splat(T value) {
  return value - Vec<T>{};
}

// Starts fetching base[offset] into the second-level cache. The address need not be valid.
template <class T>
QL_INLINE void prefetch(const T* base, Index offset) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T);
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);
}

// Stops the compiler from loading a value again for each use: an unaligned load costs double.
template <class V>
QL_INLINE V in_register(V v) {
#ifdef __x86_64__
  asm("" : "+v"(v));
#endif
  return v;
}

// 0, 1, 2, ...
template <class T>
QL_INLINE Vec<T> lane_numbers() {
  return []<Index... I>(std::integer_sequence<Index, I...>) {
    return Vec<T>{static_cast<T>(I)...};
  }(std::make_integer_sequence<Index, kLanes<T>>{});
}

// Lane i of the result is lane Pick(i) of `a` followed by `b`.
template <auto Pick, class V>
QL_INLINE V shuffle(V a, V b) {
  return [&]<int... I>(std::integer_sequence<int, I...>) QL_LAMBDA {
    return __builtin_shufflevector(a, b, Pick(I)...);
  }(std::make_integer_sequence<int, sizeof(V) / sizeof(a[0])>{});
}

// Within each block of 16 bytes, alternates the lanes of one half of `a` and of `b`.
template <int Half, class V>
QL_INLINE V interleave_blocks(V a, V b) {
  constexpr int kBlock = 16 / sizeof(a[0]);
  constexpr int kWidth = sizeof(V) / sizeof(a[0]);
  return shuffle<[](int i) {
    return i / kBlock * kBlock + (Half * kBlock + i % kBlock) / 2 + i % 2 * kWidth;
  }>(a, b);
}

template <int Which, class V>
QL_INLINE auto vector_half(V v) {
  using Lane = std::remove_reference_t<decltype(v[0])>;
  using Half [[gnu::vector_size(sizeof(V) / 2)]] = Lane;
  // A copy becomes an extraction; a shuffle would become a slower permutation.
  Half half;
  std::memcpy(&half, reinterpret_cast<const char*>(&v) + Which * sizeof half, sizeof half);
  return half;
}

template <class V>
QL_INLINE auto concatenate(V a, V b) {
  return [&]<int... I>(std::integer_sequence<int, I...>) QL_LAMBDA {
    return __builtin_shufflevector(a, b, I...);
  }(std::make_integer_sequence<int, 2 * sizeof(V) / sizeof(a[0])>{});
}

template <class V>
QL_INLINE V vmin(V a, V b) {
  return a < b ? a : b;
}

template <class V>
QL_INLINE V vmax(V a, V b) {
  return a > b ? a : b;
}

template <class V>
QL_INLINE V vabs(V v) {
  using Bits = decltype(v < V{});
  return reinterpret_cast<V>(reinterpret_cast<Bits>(v) & ~reinterpret_cast<Bits>(-V{}));
}

// Folds the lanes into one with `combine`.
template <int Width = 0, class V, class Combine>
QL_INLINE auto reduce(V v, Combine combine) {
  constexpr int kHalf = (Width != 0 ? Width : sizeof(V) / sizeof(v[0])) / 2;
  v = combine(v, shuffle<[](int i) { return i ^ kHalf; }>(v, v));
  if constexpr (kHalf == 1) {
    return v[0];
  } else {
    return reduce<kHalf>(v, combine);
  }
}

// Adds halves, which is cheaper than shuffling at full width.
template <class V>
QL_INLINE auto lane_sum(V v) {
  if constexpr (sizeof(V) == 16) {
    return reduce(v, [](V a, V b) QL_LAMBDA { return a + b; });
  } else {
    return lane_sum(vector_half<0>(v) + vector_half<1>(v));
  }
}

template <class V>
QL_INLINE auto lane_min(V v) {
  return reduce(v, [](V a, V b) QL_LAMBDA { return vmin(a, b); });
}

template <class V>
QL_INLINE auto lane_max(V v) {
  return reduce(v, [](V a, V b) QL_LAMBDA { return vmax(a, b); });
}

}  // namespace QL_ISA
}  // namespace ql
