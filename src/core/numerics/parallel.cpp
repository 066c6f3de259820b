#include "core/numerics/parallel.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace mortrend {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kPollInterval{100};

struct Cancelled {};

thread_local const Checkpoint* running_checkpoint = nullptr;

class CheckpointScope {
 public:
  explicit CheckpointScope(const Checkpoint& checkpoint)
      : outer_(std::exchange(running_checkpoint, &checkpoint)) {}
  CheckpointScope(const CheckpointScope&) = delete;
  CheckpointScope& operator=(const CheckpointScope&) = delete;
  ~CheckpointScope() { running_checkpoint = outer_; }

 private:
  const Checkpoint* outer_;
};

class Team {
 public:
  Team(std::size_t count, const Monitor& monitor, const Task& task)
      : count_(count), monitor_(monitor), task_(task) {}

  void run(int threads) {
    std::vector<std::thread> helpers;
    for (int w = 1; w < threads && static_cast<std::size_t>(w) < count_; ++w) {
      try {
        helpers.emplace_back([this, w] {
          guarded([this, w] { work(w); });
          const std::lock_guard<std::mutex> lock(mutex_);
          ++finished_;
          idle_.notify_one();
        });
      } catch (const std::system_error&) {
        break;  // No more threads to be had: those running do the work.
      }
    }
    guarded([&] {
      work(0);
      while (!helpers_done(helpers.size())) check(0);
    });
    for (std::thread& helper : helpers) helper.join();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void work(int worker) {
    const Checkpoint checkpoint = [this, worker] { check(worker); };
    const CheckpointScope scope(checkpoint);
    for (std::size_t i = next_++; i < count_; i = next_++) {
      checkpoint();
      task_(i, worker, checkpoint);
      ++done_;
    }
  }

  void check(int worker) {
    if (cancelled_) throw Cancelled{};
    if (worker == 0 && monitor_ && Clock::now() - polled_ >= kPollInterval) {
      monitor_(done_, count_);
      polled_ = Clock::now();
    }
  }

  bool helpers_done(std::size_t helpers) {
    std::unique_lock<std::mutex> lock(mutex_);
    return idle_.wait_for(lock, kPollInterval,
                          [&] { return finished_ == helpers; });
  }

  void guarded(const std::function<void()>& action) {
    try {
      action();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      cancelled_ = true;
    }
  }

  const std::size_t count_;
  const Monitor& monitor_;
  const Task& task_;
  std::atomic<std::size_t> next_{0};
  std::atomic<std::size_t> done_{0};
  std::atomic<bool> cancelled_{false};
  Clock::time_point polled_ = Clock::now();
  std::mutex mutex_;
  std::condition_variable idle_;
  std::size_t finished_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

void parallel_for(std::size_t count, int threads, const Monitor& monitor,
                  const Task& task) {
  Team(count, monitor, task).run(threads);
}

void poll_checkpoint() {
  if (running_checkpoint != nullptr) (*running_checkpoint)();
}

}  // namespace mortrend
