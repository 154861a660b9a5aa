#include "numerics/parallel.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>

namespace measopt {

void run_workers(int count, const std::function<void(int worker)>& work) {
  if (count == 1) {
    work(0);
    return;
  }
  tbb::task_arena arena(std::min(count, tbb::info::default_concurrency()));
  arena.execute([&] { tbb::parallel_for(0, count, work, tbb::simple_partitioner()); });
}

void parallel_for(int count, int threads, const std::function<void(int index, int worker)>& work) {
  std::atomic<int> next = 0;
  run_workers(std::clamp(count, 1, threads), [&](int worker) {
    try {
      for (int index = next++; index < count; index = next++) work(index, worker);
    } catch (...) {
      next = count;
      throw;
    }
  });
}

}  // namespace measopt
