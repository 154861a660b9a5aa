#pragma once

#include <functional>

namespace measopt {

/// Calls work(0) to work(count − 1), side by side as far as the machine has cores, and waits for them.
/// An exception from one of them is thrown again here.
void run_workers(int count, const std::function<void(int worker)>& work);

}  // namespace measopt
