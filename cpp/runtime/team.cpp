#include "runtime/team.hpp"

namespace ql {
namespace {

// Waking a thread that sleeps takes longer than most waits between two loops last.
template <class Condition>
void spin_until(Condition is_met) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(1);
  while (!is_met() && std::chrono::steady_clock::now() < end) std::this_thread::yield();
}

}  // namespace

Team::~Team() {
  if (threads_.empty()) return;
  {
    const std::scoped_lock lock(mutex_);
    is_over_ = has_news_ = true;
  }
  invited_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Team::share(int helpers, const std::function<void()>& work, std::chrono::milliseconds period,
                 const std::function<void()>& meanwhile) {
  Request request{work};
  invite(request, helpers);
  work();
  std::unique_lock lock(mutex_);
  std::erase(invitations_, &request);
  has_news_ = !invitations_.empty();
  lock.unlock();

  const auto is_done = [&] { return request.serving == 0; };
  spin_until(is_done);
  lock.lock();
  while (!finished_.wait_for(lock, period, is_done)) {
    lock.unlock();
    meanwhile();
    lock.lock();
  }
}

void Team::invite(Request& request, int helpers) {
  const std::scoped_lock lock(mutex_);
  invitations_.insert(invitations_.end(), helpers, &request);
  has_news_ = true;
  invited_.notify_all();
  try {
    for (; idle_ < invitations_.size(); ++idle_) threads_.emplace_back([this] { serve(); });
  } catch (const std::exception&) {
    return;  // Out of threads: those that started do the work.
  }
}

void Team::serve() {
  while (true) {
    spin_until([&] { return has_news_.load(); });
    std::unique_lock lock(mutex_);
    invited_.wait(lock, [&] { return is_over_ || !invitations_.empty(); });
    if (is_over_) return;
    Request& request = *invitations_.back();
    invitations_.pop_back();
    has_news_ = !invitations_.empty();
    ++request.serving;
    --idle_;
    lock.unlock();
    request.work();
    lock.lock();
    ++idle_;
    --request.serving;
    finished_.notify_all();
  }
}

}  // namespace ql
