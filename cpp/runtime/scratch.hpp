// Working memory for kernels.
#pragma once

#include <cstddef>
#include <memory>

#include "runtime/views.hpp"

namespace ql {

// Vector loops run past the end of their data by up to this many elements.
inline constexpr Index kSlack = 128;

// Blocks aligned to a cache line. Each thread keeps a few megabytes of the small ones for reuse,
// since the system's aligned allocation costs as much as a pass over a tile.
void* take_block(std::size_t bytes);
void return_block(void* block, std::size_t bytes) noexcept;

// Uninitialised rows, each aligned to a cache line and followed by slack.
template <class T>
class Scratch {
 public:
  explicit Scratch(Index length, Index rows = 1)
      // An odd number of cache lines a row, so that rows do not compete for cache sets.
      : pitch_((ceil_div(length + kSlack, kLine) | 1) * kLine),
        data_(static_cast<T*>(take_block(sizeof(T) * pitch_ * rows)), {sizeof(T) * pitch_ * rows}) {
  }

  [[nodiscard]] T* data() const { return data_.get(); }
  [[nodiscard]] T* row(Index r) const { return data() + r * pitch_; }
  [[nodiscard]] Index pitch() const { return pitch_; }
  T& operator[](Index i) const { return data()[i]; }

 private:
  static constexpr Index kLine = 64 / sizeof(T);
  struct Release {
    std::size_t bytes;
    void operator()(T* block) const { return_block(block, bytes); }
  };

  Index pitch_;
  std::unique_ptr<T, Release> data_;
};

}  // namespace ql
