#include "model/program.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/linalg.hpp"
#include "numerics/row_operations.hpp"

namespace measopt {
namespace {

Jet raised(double a, double b, bool exponent_matters) {
  const double value = b == 2 ? a * a : std::pow(a, b);
  double by_base = b == 2 ? 2 * a : b * value / a;
  if (!std::isnormal(by_base)) by_base = strong_product(b, std::pow(a, b - 1));
  return {value, by_base, exponent_matters ? strong_product(value, std::log(a)) : 0};
}

Jet function_of(Operation operation, double a) {
  using enum Operation;
  const auto squared = [](double x) { return x * x; };
  switch (operation) {
    case exp: {
      const double value = std::exp(a);
      return {value, value};
    }
    case log:
      return {std::log(a), 1 / a};
    case log10:
      return {std::log10(a), std::numbers::log10e / a};
    case sqrt:
      return {std::sqrt(a), 0.5 / std::sqrt(a)};
    case sin:
      return {std::sin(a), std::cos(a)};
    case cos:
      return {std::cos(a), -std::sin(a)};
    case tan:
      return {std::tan(a), 1 / squared(std::cos(a))};
    case atan:
      return {std::atan(a), 1 / (1 + a * a)};
    case sinh:
      return {std::sinh(a), std::cosh(a)};
    case cosh:
      return {std::cosh(a), std::sinh(a)};
    case tanh:
      return {std::tanh(a), 1 / squared(std::cosh(a))};
    default:
      return {std::erf(a), 2 * std::numbers::inv_sqrtpi * std::exp(-a * a)};
  }
}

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

float clock_count(const TapeNode& node) {
  const float second = node.operation == Operation::subtract ? -1 : 1;
  return (node.first == Tape::time ? 1.0F : 0.0F) + (node.second == Tape::time ? second : 0);
}

}  // namespace

Point::Point(const Tape& tape) : jets(tape.size()), modes(tape.size()) {
  for (int node = 0; node < tape.size(); ++node) jets[node].value = tape.leaf_value(node);
}

double literal_mode(Operation operation, double operand) {
  if (operation == Operation::floor || std::isnan(operand)) return std::floor(operand);
  return operand > 0 ? 1 : 0;
}

Program::Program(const Tape& tape, std::vector<int> results) : tape_(tape), results_(std::move(results)) {
  std::vector<int> levels(tape.size());
  for (const int index : tape.slice(results_)) {
    const TapeNode& node = tape[index];
    if (node.operation == Operation::leaf) {
      if (node.is(trait::flows)) flowing_leaves_.push_back(index);
      continue;
    }
    operations_.push_back(index);
    all_steps_.push_back(
        {node.operation, index, node.first, node.second < 0 ? node.first : node.second, clock_count(node)});
    if (node.is(trait::moves)) moving_steps_.push_back(all_steps_.back());
    for (const int operand : {node.first, node.second, node.condition})
      levels[index] = std::max(levels[index], operand < 0 ? 0 : levels[operand] + 1);
  }
  // Runs of one operation on independent operands are what a processor predicts and overlaps best.
  std::ranges::stable_sort(moving_steps_, {},
                           [&](const Step& step) { return std::pair(levels[step.node], step.operation); });
}

bool Program::run(const std::vector<Step>& steps, Point& point, Branches branches) const {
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
  return std::ranges::all_of(results_, [&](int node) { return std::isfinite(jets[node].value); });
}

bool Program::evaluate(Point& point, Branches branches) const { return run(moving_steps_, point, branches); }

bool Program::evaluate_all(Point& point, Branches branches) const { return run(all_steps_, point, branches); }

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
