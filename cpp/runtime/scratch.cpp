#include "runtime/scratch.hpp"

#include <array>
#include <bit>
#include <new>

namespace ql {
namespace {

constexpr std::align_val_t kAlignment{64};
#ifdef QL_SANITIZE
constexpr std::size_t kLargestKept = 0;  // Reuse would hide faults from the sanitizers.
#else
constexpr std::size_t kLargestKept = std::size_t{1} << 19U;
#endif
constexpr std::size_t kMostKept = std::size_t{6} << 20U;

// Sizes are rounded up to one of four steps an octave.
struct SizeClass {
  explicit SizeClass(std::size_t wanted) {
    const auto shift = static_cast<std::size_t>(std::bit_width((wanted - 1) | 64U)) - 3;
    const std::size_t steps = ((wanted - 1) >> shift) + 1;
    index = 4 * shift + steps;
    bytes = steps << shift;
  }
  std::size_t index, bytes;
};

// A list for each size, linked through the blocks' first words.
class SpareBlocks {
 public:
  SpareBlocks() = default;
  SpareBlocks(const SpareBlocks&) = delete;
  SpareBlocks& operator=(const SpareBlocks&) = delete;
  ~SpareBlocks() { release(); }

  void* take(SizeClass size) {
    Link* block = first_[size.index];
    if (block == nullptr) return ::operator new(size.bytes, kAlignment);
    first_[size.index] = block->next;
    bytes_ -= size.bytes;
    return block;
  }

  void keep(void* block, SizeClass size) {
    if (bytes_ + size.bytes > kMostKept) release();
    first_[size.index] = new (block) Link{first_[size.index]};
    bytes_ += size.bytes;
  }

 private:
  struct Link {
    Link* next;
  };

  void release() {
    for (Link*& first : first_) {
      while (Link* block = first) {
        first = block->next;
        ::operator delete(block, kAlignment);
      }
    }
    bytes_ = 0;
  }

  std::array<Link*, 80> first_{};
  std::size_t bytes_ = 0;
};

thread_local SpareBlocks spare;

bool is_kept(std::size_t bytes) { return bytes > 64 && bytes <= kLargestKept; }

}  // namespace

void* take_block(std::size_t bytes) {
  return is_kept(bytes) ? spare.take(SizeClass(bytes)) : ::operator new(bytes, kAlignment);
}

void return_block(void* block, std::size_t bytes) noexcept {
  if (is_kept(bytes)) {
    spare.keep(block, SizeClass(bytes));
  } else {
    ::operator delete(block, kAlignment);
  }
}

}  // namespace ql
