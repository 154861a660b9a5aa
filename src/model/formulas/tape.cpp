#include "model/formulas/tape.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace measopt {

int Tape::append(TapeNode node, double value) {
  node.formula = formula_;
  nodes_.push_back(node);
  leaf_values_.push_back(value);
  return size() - 1;
}

int Tape::add_variable(double value, int traits) { return append({.traits = traits}, value); }

int Tape::add_number(double value) {
  const auto [place, is_new] = numbers_.try_emplace(value, size());
  if (is_new) append({.traits = value == 0 || value == 1 ? trait::condition : 0}, value);
  return place->second;
}

bool Tape::is_number(int node, double value) const {
  const auto found = numbers_.find(value);
  return found != numbers_.end() && found->second == node;
}

bool Tape::is_whole_number(int node) const { return is_number(node, std::floor(leaf_values_[node])); }

bool Tape::bends(const TapeNode& node) const {
  using enum Operation;
  const auto flows = [&](int operand) { return operand >= 0 && nodes_[operand].is(trait::flows); };
  switch (node.operation) {
    case add:
    case subtract:
    case negate:
    case select:
      return false;
    case multiply:
      return flows(node.first) && flows(node.second);
    case divide:
      return flows(node.second);
    default:
      return flows(node.first) || flows(node.second);
  }
}

int Tape::find_or_append(TapeNode node) {
  const auto [place, is_new] =
      operations_.try_emplace({node.operation, node.first, node.second, node.condition}, size());
  if (!is_new) return place->second;
  for (const int operand : {node.first, node.second, node.condition}) {
    if (operand >= 0) node.traits |= nodes_[operand].traits & ~trait::condition;
  }
  if (bends(node)) node.traits |= trait::curved;
  if (node.is_switch()) node.traits &= ~(trait::flows | trait::curved | trait::has_sensitivity);
  const bool of_conditions = node.operation == Operation::select && nodes_[node.first].is(trait::condition) &&
                             nodes_[node.second].is(trait::condition);
  if (of_conditions || node.operation == Operation::positive) node.traits |= trait::condition;
  return append(node);
}

int Tape::rewritten(Operation operation, int first, int second) {
  using enum Operation;
  const TapeNode operand = nodes_[first];
  const bool of_whole_power = operand.operation == power && is_whole_number(operand.second);
  const double exponent = of_whole_power ? leaf_values_[operand.second] : 0;
  if ((operation == add || operation == subtract) && is_number(second, 0)) return first;
  if ((operation == multiply || operation == divide || operation == power) && is_number(second, 1))
    return first;
  if ((operation == add && is_number(first, 0)) || (operation == multiply && is_number(first, 1)))
    return second;
  if (operation == multiply && first == second) return this->add(power, first, add_number(2));
  if (exponent == 2 && (operation == sqrt || (operation == power && is_number(second, 0.5))))
    return add_abs(operand.first);
  if (of_whole_power && operation == power && is_whole_number(second) &&
      std::isfinite(exponent * leaf_values_[second]))
    return this->add(power, operand.first, add_number(exponent * leaf_values_[second]));
  if (operation == atan && operand.operation == tan) {  // A sawtooth, as models without mod write it.
    const int pi = add_number(std::numbers::pi);
    const int turns = this->add(floor, this->add(add, this->add(divide, operand.first, pi), add_number(0.5)));
    return this->add(subtract, operand.first, this->add(multiply, pi, turns));
  }
  return -1;
}

int Tape::add(Operation operation, int first, int second) {
  const int simpler = rewritten(operation, first, second);
  return simpler >= 0 ? simpler : find_or_append({operation, first, second});
}

int Tape::add_select(int condition, int if_true, int if_false) {
  return find_or_append({Operation::select, if_true, if_false, condition});
}

int Tape::add_abs(int operand) {
  const int opposite = add(Operation::negate, operand);
  return add_select(add(Operation::positive, opposite), opposite, operand);
}

int Tape::add_not(int condition) {
  const int no = add_number(0);
  return add_select(condition, no, add_number(1));
}

std::vector<int> Tape::slice(const std::vector<int>& results) const {
  std::vector<bool> is_found(nodes_.size());
  std::vector<int> nodes;
  const auto find = [&](int node) {
    if (node < 0 || is_found[node]) return;
    is_found[node] = true;
    nodes.push_back(node);
  };
  std::ranges::for_each(results, find);
  for (std::size_t next = 0; next < nodes.size();) {
    const TapeNode& node = nodes_[nodes[next++]];
    for (const int operand : {node.first, node.second, node.condition}) find(operand);
  }
  std::ranges::sort(nodes);
  return nodes;
}

}  // namespace measopt
