#pragma once

#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace measopt {

/// A function that stands in for a model's equations (docs/models.md). Its sensitivities are difference
/// quotients, with steps that suit its noise. It is never called twice with the same arguments, and copies
/// share what it has answered.
class Simulator {
 public:
  /// The parameters and the constants.
  using Arguments = std::map<std::string, double>;
  /// Each output's name, and its value at each of the model's times. NaN is a reading that doesn't exist.
  using Outputs = std::vector<std::pair<std::string, std::vector<double>>>;

  struct Answer {
    Outputs outputs{};
    std::exception_ptr failure{};  ///< What the function threw, if anything.
  };

  /// With more than one thread in the options, it is called on several at once.
  using Function = std::function<Outputs(const Arguments&)>;
  /// For a simulator that shares out its calls itself, say over a cluster. It is called on the caller's
  /// thread. It answers in order, and may stop after a failure.
  using Batch = std::function<std::vector<Answer>(const std::vector<Arguments>&)>;

  /// `step` fixes the change of each parameter, as a share of it. That saves calls, but most noise goes
  /// unseen.
  explicit Simulator(Function function, std::optional<double> step = {});
  explicit Simulator(Batch batch, std::optional<double> step = {});

  [[nodiscard]] std::optional<double> step() const { return step_; }

 private:
  friend class SimulatorCalls;
  struct Shared;

  std::shared_ptr<Shared> shared_;
  std::optional<double> step_;
};

}  // namespace measopt
