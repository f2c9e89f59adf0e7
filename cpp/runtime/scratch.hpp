// Working memory for kernels.
#pragma once

#include <memory>
#include <new>

#include "runtime/views.hpp"

namespace ql {

// Vector loops run past the end of their data by up to this many elements.
inline constexpr Index kSlack = 128;

// Uninitialised rows, each aligned to a cache line and followed by slack.
template <class T>
class Scratch {
 public:
  explicit Scratch(Index length, Index rows = 1)
      // An odd number of cache lines a row, so that rows do not compete for cache sets.
      : pitch_((ceil_div(length + kSlack, kLine) | 1) * kLine),
        data_(static_cast<T*>(::operator new(sizeof(T) * pitch_ * rows, kAlignment))) {}

  [[nodiscard]] T* data() const { return data_.get(); }
  [[nodiscard]] T* row(Index r) const { return data() + r * pitch_; }
  [[nodiscard]] Index pitch() const { return pitch_; }
  T& operator[](Index i) const { return data()[i]; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  static constexpr Index kLine = 64 / sizeof(T);
  struct Release {
    void operator()(T* block) const { ::operator delete(block, kAlignment); }
  };

  Index pitch_;
  std::unique_ptr<T, Release> data_;
};

}  // namespace ql
