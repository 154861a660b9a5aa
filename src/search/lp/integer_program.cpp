#include "search/lp/integer_program.hpp"

#include <CbcEventHandler.hpp>
#include <CbcModel.hpp>
#include <OsiClpSolverInterface.hpp>
#include <algorithm>
#include <mutex>

#include "search/tolerances.hpp"

namespace measopt {
namespace {

class StopHandler final : public CbcEventHandler {
 public:
  explicit StopHandler(const std::function<bool()>& should_stop) : should_stop_(&should_stop) {}

  CbcAction event(CbcEvent which) override { return which == node && (*should_stop_)() ? stop : noAction; }
  CbcAction event(CbcEvent which, void* /*data*/) override { return event(which); }
  [[nodiscard]] CbcEventHandler* clone() const override { return new StopHandler(*this); }

 private:
  const std::function<bool()>* should_stop_;
};

}  // namespace

int IntegerProgram::add_column(double least, double most, bool whole) {
  const int column = static_cast<int>(lower.size());
  if (whole) integers.push_back(column);
  lower.push_back(least);
  upper.push_back(most);
  return column;
}

IntegerProgram::Answer IntegerProgram::maximise(int column, double floor,
                                                const std::function<bool()>& should_stop) const {
  // Cbc solves its root by `initialSolve`, which keeps the model in a static pointer for its signal handler.
  static std::mutex one_at_a_time;
  const std::scoped_lock lock(one_at_a_time);
  const int columns = static_cast<int>(lower.size());
  const CoinPackedMatrix matrix(false, columns, rows.count(), rows.starts.back(), rows.values.data(),
                                rows.indices.data(), rows.starts.data(), nullptr);
  std::vector<double> costs(columns);
  costs[column] = -1;
  OsiClpSolverInterface solver;
  solver.loadProblem(matrix, lower.data(), upper.data(), costs.data(), rows.lower.data(), rows.upper.data());
  solver.setColLower(column, std::max(lower[column], floor));
  solver.setInteger(integers.data(), static_cast<int>(integers.size()));
  solver.messageHandler()->setLogLevel(0);
  ClpSolve settings;
  settings.setSpecialOption(2, 1);  // Leaves SIGINT to the program.
  settings.setPresolveType(ClpSolve::presolveOff);
  settings.setSolveType(ClpSolve::useDual);
  solver.setSolveOptions(settings);

  // If a point is whole only by breaking the budget within the LP's tolerance, Cbc drops its node, with every
  // plan in it. With costs of 1 and 500,000, the usual tolerance on a rescaled row is that wide.
  solver.getModelPtr()->scaling(0);
  solver.setHintParam(OsiDoScale, false, OsiHintDo);
  solver.setDblParam(OsiPrimalTolerance, tolerance::lp_feasibility / 10);

  CbcModel model(solver);
  model.setLogLevel(0);
  model.setIntegerTolerance(tolerance::lp_feasibility);
  model.setCutoffIncrement(tolerance::lp_feasibility);
  model.setAllowableGap(0);
  model.setAllowableFractionGap(0);
  model.setNumberStrong(0);
  model.setNumberBeforeTrust(0);
  model.setMaximumSavedSolutions(10);
  std::vector<int> priorities;
  for (const int j : integers) priorities.push_back(std::ranges::binary_search(branch_first, j) ? 1 : 2);
  model.passInPriorities(priorities.data(), false);
  const StopHandler handler(should_stop);
  model.passInEventHandler(&handler);
  model.branchAndBound();

  Answer answer{model.isProvenOptimal() || model.isProvenInfeasible(),
                -model.getBestPossibleObjValue(),
                {},
                model.getNodeCount()};
  for (int k = 0; model.bestSolution() != nullptr && k < model.numberSavedSolutions(); ++k) {
    answer.solutions.emplace_back(model.savedSolution(k), model.savedSolution(k) + columns);
  }
  return answer;
}

}  // namespace measopt
