#include "kernels/gaps.hpp"

#include "kernels/tile.hpp"
#include "runtime/parallel.hpp"

namespace ql {
namespace {

// Zero times a sample is NaN unless the sample is finite.
template <class T>
bool all_finite(const T* x, Index count) {
  Vec<T> sums[4] = {};
  Index i = 0;
  for (; i + 4 * kLanes<T> <= count; i += 4 * kLanes<T>) {
    unroll<4>([&](auto u) QL_LAMBDA { sums[u] += load(x + i + u * kLanes<T>) * T{0}; });
  }
  T total = lane_sum(sums[0] + sums[1] + sums[2] + sums[3]);
  for (; i < count; ++i) total += x[i] * T{0};
  return total == 0;
}

}  // namespace

template <Isa, class T>
void flag_gapped_rows(const Signals<T>& x, bool* gapped, int workers) {
  std::fill_n(gapped, x.rows(), false);
  const bool interleaved = x.lead_stride == 1 && x.sample_stride == x.leads;
  const Index chunk = x.sample_stride == 1 ? 1 << 16 : 1 << 11;
  for_each_chunk(x, x.samples, chunk, workers, [&](Index row, Index start, Index count) {
    const auto scan = [&](Index r) {
      const Lead<T> lead = x.row(r);
      bool finite = true;
      if (lead.stride == 1) {
        finite = all_finite(lead.data + start, count);
      } else {
        for (Index i = start; i < start + count; ++i) finite &= std::isfinite(lead[i]);
      }
      if (!finite) __atomic_store_n(gapped + r, true, __ATOMIC_RELAXED);
    };
    if (!interleaved) {
      scan(row);
    } else if (row % x.leads == 0 &&
               !all_finite(x.row(row).data + start * x.leads, count * x.leads)) {
      for (Index r = row; r < row + x.leads; ++r) scan(r);
    }
  });
}

QL_INSTANTIATE(flag_gapped_rows);

}  // namespace ql
