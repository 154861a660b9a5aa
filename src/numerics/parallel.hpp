#pragma once

#include <functional>

namespace measopt {

/// Calls work(0) to work(count − 1), side by side as far as the machine has cores, and waits for them.
/// An exception from one of them is thrown again here.
void run_workers(int count, const std::function<void(int worker)>& work);

/// Calls work(index, worker) for each index below `count`, which up to `threads` workers take in rising
/// order. `worker` is below `threads`, and lets each keep things of its own. After an exception no more are
/// begun.
void parallel_for(int count, int threads, const std::function<void(int index, int worker)>& work);

}  // namespace measopt
