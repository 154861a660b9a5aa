#include "prediction/simulator_calls.hpp"

#include <algorithm>
#include <mutex>

#include "numerics/linalg.hpp"
#include "numerics/parallel.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Nests what was thrown in a `SimulatorError`. An `Interrupted` is thrown again.
Simulator::Answer explained(Simulator::Answer answer, const Simulator::Arguments& arguments) {
  if (!answer.failure) return answer;
  const auto nested = [&](const char* what) {
    try {
      std::throw_with_nested(
          SimulatorError(fmt::format("the simulator failed at {}: {}", arguments_text(arguments), what)));
    } catch (...) {
      return Simulator::Answer{{}, std::current_exception()};
    }
  };
  try {
    std::rethrow_exception(answer.failure);
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception& error) {
    return nested(error.what());
  } catch (...) {
    return nested("it threw an exception");
  }
}

}  // namespace

struct Simulator::Shared {
  Function function;
  Batch batch;
  std::mutex mutex{};
  std::map<Arguments, Answer> answers{};
};

Simulator::Simulator(Function function, std::optional<double> step)
    : shared_(new Shared{std::move(function), {}}), step_(step) {
  if (!shared_->function) reject("model", "the simulator's function is empty; give it one");
}

Simulator::Simulator(Batch batch, std::optional<double> step)
    : shared_(new Shared{{}, std::move(batch)}), step_(step) {
  if (!shared_->batch) reject("model", "the simulator's function is empty; give it one");
}

void SimulatorCalls::make(const Simulator& simulator, std::vector<Call>& calls, bool ends_at_failure,
                          SimulationMonitor& monitor) {
  Simulator::Shared& shared = *simulator.shared_;
  const std::scoped_lock lock(shared.mutex);
  std::map<Simulator::Arguments, bool> may_fail;
  std::vector<Simulator::Arguments> wanted;
  for (const Call& call : calls) {
    if (shared.answers.contains(call.arguments)) continue;
    const auto [place, is_new] = may_fail.try_emplace(call.arguments, true);
    place->second &= call.may_fail || !ends_at_failure;
    if (is_new) wanted.push_back(call.arguments);
  }
  monitor.add_tasks(count_of(wanted));
  std::mutex keeping;
  std::atomic<int> last = count_of(wanted);
  const auto keep = [&](int k, Simulator::Answer answer) {
    const std::scoped_lock own(keeping);
    if (answer.failure && !may_fail.at(wanted[k])) last = std::min<int>(last, k);
    shared.answers.emplace(wanted[k], explained(std::move(answer), wanted[k]));
    monitor.note_tasks_done();
  };
  for (int next = 0; shared.batch && next < last;) {
    monitor.note_step();
    std::vector<Simulator::Answer> answers = shared.batch({wanted.begin() + next, wanted.end()});
    const int left = count_of(wanted) - next;
    if (answers.empty() || count_of(answers) > left)
      throw SimulatorError(fmt::format("the simulator gave {} answers to {} calls; answer each in turn",
                                       answers.size(), left));
    for (Simulator::Answer& answer : answers) keep(next++, std::move(answer));
  }
  parallel_for(shared.function ? count_of(wanted) : 0, monitor.threads(), [&](int k, int /*worker*/) {
    if (k > last) return;
    monitor.note_step();
    Simulator::Answer answer;
    try {
      answer.outputs = shared.function(wanted[k]);
    } catch (...) {
      answer.failure = std::current_exception();
    }
    keep(k, std::move(answer));
  });
  for (Call& call : calls) {
    if (const auto found = shared.answers.find(call.arguments); found != shared.answers.end())
      call.answer = &found->second;
  }
}

std::string arguments_text(const Simulator::Arguments& arguments) {
  std::string text;
  for (const auto& [name, value] : arguments)
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", name, value);
  return text;
}

}  // namespace measopt
