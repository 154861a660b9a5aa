#pragma once

#include <atomic>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "measopt/criterion.hpp"
#include "measopt/result.hpp"
#include "measopt/study.hpp"

namespace measopt {

enum class Method {
  branch_and_bound,
  outer_approximation,  ///< The algorithm of Wang et al. (2024), on Cbc; branch and bound then checks it.
};

struct Progress {
  double budget = 0;
  double seconds = 0;  ///< Since the call began.
  long nodes = 0;
  double objective = no_value;
  double gap = no_value;
};

/// Members that are left empty take their value from `Study::defaults`.
struct Options {
  std::vector<double> budgets{};
  std::string criterion{};
  std::optional<CustomCriterion> custom_criterion{};  ///< In place of `criterion`.
  std::optional<Information> information{};
  std::optional<Robustness> robustness{};
  bool relax = false;  ///< Allow fractions of sensors and samples.
  double gap = 1e-7;   ///< The share of efficiency that a proof may leave open.
  double time_limit = std::numeric_limits<double>::infinity();  ///< Seconds per budget.
  int threads = 1;  ///< With more than one, which of several equally good plans is returned may vary.
  Method method = Method::branch_and_bound;
  const std::atomic<bool>* interrupt = nullptr;        ///< Set it to stop with the best plans so far.
  std::function<void(const Progress&)> on_progress{};  ///< Called about ten times a second, one at a time.
};

/// For each budget, the allowed plan that is best by the criterion, and a bound that proves it.
/// Of plans that tie, the cheaper one. Results come in the order of the budgets.
Sweep solve(const Study& study, const Options& options = {});

}  // namespace measopt
