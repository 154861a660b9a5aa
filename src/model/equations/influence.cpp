#include "model/equations/influence.hpp"

#include <algorithm>

namespace measopt {
namespace {

/// The unknowns that these nodes read, those that drive them, and so on.
std::vector<bool> unknowns_behind(const CompiledModel& compiled, std::vector<int> waiting) {
  std::vector<std::vector<int>> drivers(compiled.size());
  for (int unknown = 0; unknown < compiled.size(); ++unknown)
    drivers[unknown] = {compiled.equations[unknown]};
  // Algebraic unknowns are solved for together, so each leads to the next.
  const int states = compiled.state_count();
  for (int k = 0, count = compiled.size() - states; k < count; ++k)
    drivers[states + k].push_back(compiled.first_unknown + states + (k + 1) % count);
  for (const CompiledModel::CompiledEvent* event : compiled.all_events()) {
    for (int k = 0; const int state : event->reset.states)
      drivers[state].insert(drivers[state].end(), {event->condition, event->reset.nodes[k++]});
  }
  std::vector<bool> is_found(compiled.tape.size());
  while (!waiting.empty()) {
    const int index = waiting.back();
    waiting.pop_back();
    if (index < 0 || is_found[index]) continue;
    is_found[index] = true;
    const TapeNode& node = compiled.tape[index];
    waiting.insert(waiting.end(), {node.first, node.second, node.condition});
    if (const int unknown = index - compiled.first_unknown; unknown >= 0 && unknown < compiled.size())
      waiting.insert(waiting.end(), drivers[unknown].begin(), drivers[unknown].end());
  }
  return {is_found.begin() + compiled.first_unknown, is_found.begin() + compiled.variable_count()};
}

std::vector<int> nodes_of_outputs(const CompiledModel& compiled, bool only_steady) {
  std::vector<int> nodes;
  for (int k = 0; k < count_of(compiled.outputs); ++k) {
    if (only_steady && !compiled.model.outputs[k].steady) continue;
    nodes.push_back(compiled.outputs[k]);
    for (const CompiledModel::Setting& std : compiled.stds[k]) nodes.push_back(std.node);
  }
  return nodes;
}

}  // namespace

std::vector<bool> shaping_steady_outputs(const CompiledModel& compiled) {
  return unknowns_behind(compiled, nodes_of_outputs(compiled, true));
}

std::vector<bool> shaping_the_start(const CompiledModel& compiled) {
  const std::vector<bool> is_read = unknowns_behind(compiled, nodes_of_outputs(compiled, false));
  const CompiledModel::Reset& reset = compiled.reset_at_start;
  std::vector<int> nodes;
  for (int unknown = 0; unknown < compiled.size(); ++unknown) {
    if (!is_read[unknown]) continue;
    const auto set = std::ranges::find(reset.states, unknown);
    nodes.push_back(set == reset.states.end() ? compiled.first_unknown + unknown
                                              : reset.nodes[set - reset.states.begin()]);
  }
  // Whether an event fires at the start then depends on its condition before it.
  for (const CompiledModel::CompiledEvent& event : compiled.events) {
    if (compiled.model.steady_start.value().events &&
        std::ranges::any_of(event.reset.states, [&](int state) { return is_read[state]; }))
      nodes.push_back(event.condition);
  }
  return unknowns_behind(compiled, std::move(nodes));
}

}  // namespace measopt
