// Threads. They live for one call only, so there is no pool to lose in a fork or to share
// between callers.
#pragma once

#include <algorithm>
#include <functional>

#include "runtime/views.hpp"

namespace ql {

// `poll` is called about ten times a second on a thread that waits for kernels. It throws to
// stop them.
void set_interrupt_poll(void (*poll)());

// Runs task(0) to task(count - 1) with denormals flushed to zero, and rethrows the first
// exception. Calls may nest.
void parallel_for(Index count, int workers, const std::function<void(Index)>& task);

// A thread costs about as much as this many samples of a cheap kernel.
inline int workers_for(Index samples, int workers) {
  constexpr Index kSamplesPerThread = 1 << 15;
  return static_cast<int>(std::clamp<Index>(samples / kSamplesPerThread, 1, workers));
}

// Calls task(row, start, count) for pieces of `chunk` samples. Rows that are interleaved in memory
// are visited together, while their samples are in the cache.
template <class T, class Task>
void for_each_chunk(const Signals<T>& x, Index length, Index chunk, int workers, Task&& task) {
  const Index chunks = ceil_div(length, chunk);
  const Index together = x.sample_stride == 1 ? 1 : x.leads;
  parallel_for(x.rows() * chunks, workers_for(x.rows() * length, workers), [&](Index t) {
    const Index start = t / together % chunks * chunk;
    task(t / (together * chunks) * together + t % together, start, std::min(chunk, length - start));
  });
}

// Calls task(item, inner_workers). Threads go to the items if there are enough of them, and
// otherwise to the work within each.
template <class Task>
void for_each_item(Index items, Index samples_each, int workers, Task&& task) {
  const int threads = workers_for(items * samples_each, workers);
  const bool across = items % threads == 0 || items >= Index{4} * threads ||
                      workers_for(samples_each / 4, threads) < threads;
  parallel_for(items, across ? threads : 1, [&](Index i) { task(i, across ? 1 : threads); });
}

}  // namespace ql
