#include "model/integration/activity.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// Each node's derivative along a direction of the parameters in which only true zeros cancel.
void find_generic_slopes(const System& system, const Program& program, std::vector<double>& slopes) {
  const CompiledModel& compiled = system.compiled;
  slopes.resize(compiled.tape.size());
  std::fill_n(slopes.begin(), compiled.variable_count(), 0);
  for (int p = 0; p < compiled.parameter_count(); ++p) {
    const int column = compiled.columns[p];
    if (column >= system.width) continue;
    const double weight = std::exp(std::sin(p + 1.0));
    slopes[CompiledModel::first_parameter + p] = weight * parameter_scale(system.parameters[p]);
    for (int k = 0; k < system.held_sensitivities.rows(); ++k)
      slopes[compiled.first_held() + k] += weight * system.held_sensitivities(k, column);
  }
  program.differentiate(system.point, slopes);
}

}  // namespace

std::vector<bool> active_nodes(const System& system, const Program& program, std::vector<double>& slopes) {
  const Tape& tape = system.compiled.tape;
  const Point& point = system.point;
  find_generic_slopes(system, program, slopes);
  std::vector<bool> flows(tape.size());
  for (int node = 0; node < system.compiled.variable_count(); ++node)
    flows[node] = tape[node].is(trait::flows);
  flows[Tape::time] = !system.clock_stopped;
  const auto vanishes = [&](int node) { return !flows[node] && point[node] == 0 && slopes[node] == 0; };
  const auto deciding_operands = [&](const TapeNode& node) -> std::pair<int, int> {
    if (node.operation == Operation::select)
      return {point[node.condition] == 1 ? node.first : node.second, node.condition};
    if (node.operation == Operation::multiply && vanishes(node.first)) return {node.first, node.first};
    if (node.operation == Operation::multiply && vanishes(node.second)) return {node.second, node.second};
    return {node.first, node.second < 0 ? node.first : node.second};
  };
  for (const int node : program.operations()) {
    const auto [first, second] = deciding_operands(tape[node]);
    flows[node] = !tape[node].is_switch() && (flows[first] || flows[second]);
  }
  std::vector<bool> active(tape.size());
  for (const int result : program.results()) active[result] = true;
  for (auto node = program.operations().rbegin(); node != program.operations().rend(); ++node) {
    if (!active[*node]) continue;
    const auto [first, second] = deciding_operands(tape[*node]);
    active[first] = active[second] = true;
    active[*node] = flows[first] || flows[second];
  }
  return active;
}

}  // namespace measopt
