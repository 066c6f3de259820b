// Runs numbered tasks on a few threads that are joined before returning.
#ifndef MORTREND_CORE_PARALLEL_H_
#define MORTREND_CORE_PARALLEL_H_

#include <cstddef>
#include <functional>

namespace mortrend {

// Called on the calling thread alone, a few times a second. It may throw to
// cancel the work; the exception leaves parallel_for() after the join.
using Monitor = std::function<void(std::size_t done, std::size_t total)>;

// A long task calls this now and then. It throws if the work was cancelled.
using Checkpoint = std::function<void()>;

// `worker` is below the number of threads, and indexes per-thread scratch.
using Task = std::function<void(std::size_t index, int worker,
                                const Checkpoint& checkpoint)>;

void parallel_for(std::size_t count, int threads, const Monitor& monitor,
                  const Task& task);

// Calls the checkpoint of the task that is running on this thread, if any. For
// loops deep within a task, such as those of a large factorisation.
void poll_checkpoint();

}  // namespace mortrend

#endif  // MORTREND_CORE_PARALLEL_H_
