#include "runtime/parallel.hpp"

#include <atomic>
#include <chrono>
#include <cstdint>
#include <exception>

#include "runtime/team.hpp"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace ql {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollPeriod = std::chrono::milliseconds(100);

void (*interrupt_poll)() = nullptr;

// Arithmetic on denormals is up to a hundred times slower, and flat leads decay into them.
class FlushDenormals {
 public:
  FlushDenormals() : saved_(read()) { write(saved_ | kFlushBits); }
  ~FlushDenormals() { write(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
#ifdef __x86_64__
  static constexpr std::uint64_t kFlushBits = 0x8040;
  static std::uint64_t read() { return _mm_getcsr(); }
  static void write(std::uint64_t bits) { _mm_setcsr(static_cast<unsigned>(bits)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t kFlushBits = 1U << 24U;
  static std::uint64_t read() {
    std::uint64_t bits = 0;
    asm volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
  }
  static void write(std::uint64_t bits) { asm volatile("msr fpcr, %0" : : "r"(bits)); }
#else
  static constexpr std::uint64_t kFlushBits = 0;
  static std::uint64_t read() { return 0; }
  static void write(std::uint64_t) {}
#endif
  std::uint64_t saved_;
};

// One call from outside, shared by all its threads and nested loops.
struct Job {
  std::atomic<bool> failed{false};
  std::exception_ptr error;
  Clock::time_point next_poll = Clock::now() + kPollPeriod;
  Team team;

  template <class Work>
  void guard(Work&& work) noexcept {
    try {
      work();
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
  }

  void poll() {
    if (interrupt_poll == nullptr || Clock::now() < next_poll) return;
    interrupt_poll();
    next_poll = Clock::now() + kPollPeriod;
  }
};

// Unwinds a task whose nested loop was cut short; the job holds the real error.
struct Abandoned : std::exception {};

thread_local Job* current_job = nullptr;
thread_local bool is_caller = false;

void run_loop(Job& job, Index count, int workers, const std::function<void(Index)>& task) {
  std::atomic<Index> next{0};
  const auto drain = [&] {
    const FlushDenormals flush;
    // Long runs first keep neighbouring memory on one thread; short ones last balance the load.
    Index first = next.load();
    while (first < count && !job.failed) {
      const Index last = first + std::max<Index>(1, (count - first) / (Index{2} * workers));
      if (!next.compare_exchange_weak(first, last)) continue;
      for (; first < last && !job.failed; ++first) {
        task(first);
        if (is_caller) job.poll();
      }
    }
  };

  const auto helpers = static_cast<int>(std::min<Index>(workers, count) - 1);
  job.guard([&] {
    if (helpers < 1) return drain();
    const auto work = [&] {
      current_job = &job;
      job.guard(drain);
    };
    job.team.share(helpers, work, kPollPeriod, [&] {
      if (is_caller) job.guard([&] { job.poll(); });
    });
  });
}

}  // namespace

void set_interrupt_poll(void (*poll)()) { interrupt_poll = poll; }

void parallel_for(Index count, int workers, const std::function<void(Index)>& task) {
  if (current_job != nullptr) {
    run_loop(*current_job, count, workers, task);
    if (current_job->failed) throw Abandoned();
    return;
  }
  Job job;
  current_job = &job;
  is_caller = true;
  run_loop(job, count, workers, task);
  current_job = nullptr;
  if (job.error) std::rethrow_exception(job.error);
}

}  // namespace ql
