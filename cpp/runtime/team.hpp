// The helper threads of one call from outside. They serve each of its loops in turn, since starting
// a thread takes as long as a short loop, and a new thread has no scratch memory.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace ql {

class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  // Runs `work` here and on up to `helpers` other threads, and returns when all have ended. While
  // it waits for them, it calls `meanwhile` once a `period`. Neither may throw.
  void share(int helpers, const std::function<void()>& work, std::chrono::milliseconds period,
             const std::function<void()>& meanwhile);

 private:
  struct Request {
    const std::function<void()>& work;
    std::atomic<int> serving{0};
  };

  void invite(Request& request, int helpers);
  void serve();

  std::mutex mutex_;
  std::condition_variable invited_, finished_;
  std::vector<Request*> invitations_;
  bool is_over_ = false;
  std::atomic<bool> has_news_{false};  // either of those two, for threads that do not hold the lock
  std::size_t idle_ = 0;
  std::vector<std::thread> threads_;
};

}  // namespace ql
