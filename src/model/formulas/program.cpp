#include "model/formulas/program.hpp"

#include <algorithm>
#include <cmath>

#include "model/formulas/functions.hpp"
#include "numerics/linalg.hpp"
#include "numerics/row_operations.hpp"

namespace measopt {
namespace {

/// How far the rounding of a time, a period and one operation on them can move a result, as a share of it.
constexpr double clock_rounding = 3 * epsilon;

/// A condition between 0 and 1 blends the branches, which is how a root is followed across a switch.
Jet selected(double condition, double a, double b) {
  if (condition == 1) return {a, 1, 0};
  if (condition == 0) return {b, 0, 1};
  return {condition * a + (1 - condition) * b, condition, 1 - condition};
}

/// The library's functions ignore the rounding mode. One that has levelled off, as tanh does, is exact.
void jitter(Jet& jet, double operand, int node) {
  constexpr double levelled_off = 1e-3 * epsilon;
  if (std::abs(jet.by_first * operand) > levelled_off * std::abs(jet.value))
    jet.value *= 1 - epsilon * (1 + node % 5);
}

}  // namespace

float clock_count(const TapeNode& node) {
  const float second = node.operation == Operation::subtract ? -1 : 1;
  return (node.first == Tape::time ? 1.0F : 0.0F) + (node.second == Tape::time ? second : 0);
}

Point::Point(const Tape& tape) : jets(tape.size()), modes(tape.size()) {
  for (int node = 0; node < tape.size(); ++node) jets[node].value = tape.leaf_value(node);
}

double literal_mode(Operation operation, double operand) {
  if (operation == Operation::floor || std::isnan(operand)) return std::floor(operand);
  return operand > 0 ? 1 : 0;
}

Program::Program(const Tape& tape, std::vector<int> results) : tape_(tape), results_(std::move(results)) {
  const std::vector<int> slice = tape.slice(results_);
  std::vector<int> levels(slice.size());
  const auto level = [&](int node) -> int& {
    return levels[std::ranges::lower_bound(slice, node) - slice.begin()];
  };
  for (const int index : slice) {
    const TapeNode& node = tape[index];
    if (node.operation == Operation::leaf) {
      if (node.is(trait::flows)) flowing_leaves_.push_back(index);
      continue;
    }
    operations_.push_back(index);
    if (node.is_clock() || (node.operation == Operation::floor && !tape[node.first].is(trait::curved)))
      clock_steps_.push_back(count_of(all_steps_));
    all_steps_.push_back(
        {node.operation, index, node.first, node.second < 0 ? node.first : node.second, clock_count(node)});
    if (node.is(trait::moves)) moving_steps_.push_back(all_steps_.back());
    for (const int operand : {node.first, node.second, node.condition})
      level(index) = std::max(level(index), operand < 0 ? 0 : level(operand) + 1);
  }
  // Runs of one operation on independent operands are what a processor predicts and overlaps best.
  std::ranges::stable_sort(moving_steps_, {},
                           [&](const Step& step) { return std::pair(level(step.node), step.operation); });
}

void Program::run(std::span<const Step> steps, Point& point, Branches branches) const {
  using enum Operation;
  Jet* jets = point.jets.data();
  const double residue = point.time_residue;
  for (const Step& step : steps) {
    const double a = jets[step.first].value;
    const double b = jets[step.second].value;
    Jet& jet = jets[step.node];
    switch (step.operation) {
      case add:
        jet = {a + b + step.clock * residue, 1, 1};
        break;
      case subtract:
        jet = {a - b + step.clock * residue, 1, -1};
        break;
      case multiply:
        jet = {a * b, b, a};
        break;
      case divide:
        jet = {a / b, 1 / b, -(a / b) / b};
        break;
      case negate:
        jet = {-a, -1};
        break;
      case power:
        jet = raised(a, b, tape_[step.second].is(trait::flows | trait::has_sensitivity));
        break;
      case gammainc:
        jet = incomplete_gamma(a, b, tape_[step.first].is(trait::flows | trait::has_sensitivity));
        if (point.jittered) jet.value *= 1 - epsilon * (1 + step.node % 5);
        break;
      case select:
        jet = selected(jets[tape_[step.node].condition].value, a, b);
        break;
      case positive:
      case floor:
        jet.value = branches == Branches::held && !std::isnan(a) ? point.modes[step.node]
                                                                 : literal_mode(step.operation, a);
        if (branches == Branches::adopted) point.modes[step.node] = jet.value;
        break;
      default:
        jet = function_of(step.operation, a);
        if (point.jittered) jitter(jet, a, step.node);
    }
  }
}

bool Program::has_values(const Point& point) const {
  return std::ranges::all_of(results_, [&](int node) { return std::isfinite(point[node]); });
}

bool Program::evaluate(Point& point, Branches branches) const {
  run(moving_steps_, point, branches);
  return has_values(point);
}

bool Program::evaluate_all(Point& point, Branches branches) const {
  run(all_steps_, point, branches);
  return has_values(point);
}

void Program::evaluate_as_meant(Point& point, std::vector<double>& sizes) const {
  const auto size_of = [&](int node) {
    return node == Tape::time ? std::abs(point[node]) : tape_[node].is_clock() ? sizes[node] : 0;
  };
  const std::span steps(all_steps_);
  int done = 0;
  for (const int next : clock_steps_) {
    run(steps.subspan(done, next + 1 - done), point, Branches::adopted);
    done = next + 1;
    const Step& step = steps[next];
    Jet& jet = point.jets[step.node];
    if (step.operation == Operation::floor) {
      const double operand = point[step.first];
      if (std::ceil(operand) - operand <= clock_rounding * std::max(size_of(step.first), std::abs(operand)))
        jet.value = point.modes[step.node] = std::round(operand);
      continue;
    }
    sizes[step.node] =
        std::max(std::abs(jet.value), strong_product(std::abs(jet.by_first), size_of(step.first)) +
                                          strong_product(std::abs(jet.by_second), size_of(step.second)));
    if (std::abs(jet.value) < clock_rounding * sizes[step.node]) jet.value = 0;
  }
  run(steps.subspan(done), point, Branches::adopted);
}

void Program::differentiate(const Point& point, std::vector<double>& slopes) const {
  for (const Step& step : all_steps_) {
    const Jet& jet = point.jets[step.node];
    slopes[step.node] =
        strong_product(jet.by_first, slopes[step.first]) + strong_product(jet.by_second, slopes[step.second]);
  }
}

void Program::gross_sizes(const Point& point, std::vector<double>& sizes) const {
  for (const int leaf : flowing_leaves_) sizes[leaf] = std::abs(point[leaf]);
  for (const Step& step : moving_steps_) {
    const Jet& jet = point.jets[step.node];
    const double inherited = strong_product(std::abs(jet.by_first), sizes[step.first]) +
                             strong_product(std::abs(jet.by_second), sizes[step.second]);
    sizes[step.node] = inherited > 0 ? std::max(inherited, std::abs(jet.value)) : 0;
  }
}

int Program::first_undefined(const Point& point) const {
  const auto undefined = [&](int node) { return node >= 0 && !std::isfinite(point[node]); };
  const auto result = std::ranges::find_if(results_, undefined);
  if (result == results_.end()) return -1;
  for (int at = *result;;) {
    const TapeNode& node = tape_[at];
    int cause = undefined(node.first) ? node.first : node.second;
    if (node.operation == Operation::select) {
      const int taken = point[node.condition] == 1 ? node.first : node.second;
      cause = undefined(node.condition) ? node.condition : taken;
    }
    if (!undefined(cause)) return at;
    at = cause;
  }
}

}  // namespace measopt
