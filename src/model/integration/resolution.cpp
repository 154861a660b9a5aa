#include "model/integration/resolution.hpp"

#include <algorithm>
#include <cmath>

namespace measopt {
namespace {

/// A function may change by about e to this power in a step, so a step's end sees 2% of any peak inside it.
constexpr double most_e_folds = 4;
/// exp is flat below the first, for any factor that a model puts before it, and overflows above the second.
constexpr double vanishing_exponent = -100;
constexpr double overflowing_exponent = 710;
constexpr double huge_denominator = 1e150;
/// Up to this, a power is as tame as a polynomial of the integrator's own order.
constexpr double tame_power = 8;

/// Of a stretch: the step that may set off from a pole, as K/c has where c starts at 0. No step resolves
/// that.
constexpr double leaving_share = 1e-20;

struct Extent {
  explicit Extent(const Samples& samples) {
    const auto [least, most] = std::ranges::minmax(samples.values);
    const double overshoot = samples.overshoot();
    low = least - overshoot;
    high = most + overshoot;
  }

  [[nodiscard]] double length() const { return high - low; }
  [[nodiscard]] double nearest() const { return std::max({low, -high, 0.0}); }
  [[nodiscard]] double furthest() const { return std::max(high, -low); }
  [[nodiscard]] double e_folds() const { return std::log(furthest() / nearest()); }

  double low;
  double high;
};

bool all_finite(const Samples& samples) {
  return std::ranges::all_of(samples.values, [](double value) { return std::isfinite(value); });
}

bool resolves_exponent(const Extent& extent) {
  return extent.length() <= most_e_folds || extent.high < vanishing_exponent ||
         extent.low > overflowing_exponent;
}

bool resolves_denominator(const Extent& extent, double power) {
  return extent.length() == 0 || std::max(power, 2.0) * extent.e_folds() <= most_e_folds;
}

/// A denominator may overflow, as in 1/(1 + exp(x)), and the quotient is flat long before it does.
bool resolves_quotient(Samples denominators) {
  for (double& value : denominators.values) value = std::clamp(value, -huge_denominator, huge_denominator);
  return !all_finite(denominators) || resolves_denominator(Extent(denominators), 1);
}

/// The root or logarithm of a sum that dips towards 0, such as sqrt(x² + 1e-9), has a rounded kink there.
bool resolves_dip(const Samples& samples) {
  return samples.values[0] == 0 || Extent(samples).low >= std::ranges::min(samples.values) / 4;
}

/// The operand on which a node can depend sharply, or −1.
int sharp_operand(const Tape& tape, const TapeNode& node, const Point& point) {
  using enum Operation;
  const auto of_sum = [&] {
    return tape[node.first].operation == add || tape[node.first].operation == subtract;
  };
  switch (node.operation) {
    case add:
    case subtract:
    case multiply:
    case negate:
    case select:
    case positive:
    case floor:
    case log1p:
    case asin:
    case acos:
    case acosh:
    case atanh:
    case lgamma:
    case lambertw:
      return -1;
    case gammainc:
      return node.second;
    case divide:
      return tape[node.second].is(trait::flows) ? node.second : -1;
    case sqrt:
    case log:
    case log10:
      return of_sum() ? node.first : -1;
    case power: {
      const double exponent = point[node.second];
      const bool tame = exponent <= tame_power && exponent >= (of_sum() ? 1 : 0);
      return tame && !tape[node.second].is(trait::moves) ? -1 : node.first;
    }
    default:
      return node.first;
  }
}

}  // namespace

Resolution::Resolution(System& system)
    : system_(system), operands_(system.compiled.program(find_sharp_nodes())) {}

std::vector<int> Resolution::find_sharp_nodes() {
  const Tape& tape = system_.compiled.tape;
  std::vector<int> operands;
  for (const int node : system_.compiled.program(system_.compiled.dynamics()).operations()) {
    if (!tape[node].is(trait::flows)) continue;
    const int operand = sharp_operand(tape, tape[node], system_.point);
    if (operand < 0) continue;
    sharp_.push_back({node, operand});
    operands.push_back(operand);
    if (tape[node].operation == Operation::power) operands.push_back(tape[node].second);
    if (tape[node].operation == Operation::gammainc) operands.push_back(tape[node].first);
  }
  return operands;
}

void Resolution::watch(const std::vector<bool>& active) {
  watched_.clear();
  for (const Watched& sharp : sharp_) {
    if (active[sharp.node]) watched_.push_back(sharp);
  }
}

int Resolution::first_unresolved(const Step& step) {
  if (watched_.empty()) return -1;
  const Tape& tape = system_.compiled.tape;
  for (int k = 0; k < Samples::count; ++k) {
    const double share = k / (Samples::count - 1.0);
    const auto rise = step.last_values - step.first_values;
    between_ = step.first_values + share * rise + share * (1 - share) * (rise - step.change);
    system_.place(step.start.after(share * step.length), between_.data());
    operands_.evaluate(system_.point, Branches::held);
    for (Watched& watched : watched_) {
      const double operand = watched.samples.values[k] = system_.point[watched.operand];
      if (tape[watched.node].operation == Operation::power)
        watched.exponents.values[k] = system_.point[tape[watched.node].second] * std::log(std::abs(operand));
    }
  }
  const bool may_leave_pole = step.length <= leaving_share * step.stretch;
  const auto found = std::ranges::find_if_not(watched_, [&](const Watched& watched) {
    const double first = watched.samples.values[0];
    return resolves(watched) || (may_leave_pole && (first == 0 || !(std::abs(first) < huge_denominator)));
  });
  return found == watched_.end() ? -1 : found->node;
}

bool Resolution::resolves(const Watched& watched) const {
  using enum Operation;
  const Operation operation = system_.compiled.tape[watched.node].operation;
  if (operation == divide) return resolves_quotient(watched.samples);
  if (!all_finite(watched.samples))
    return true;  // It has no value there, which the step finds out by itself.
  const Extent extent(watched.samples);
  switch (operation) {
    case power:
      return resolves_power(watched);
    case exp:
    case expm1:
      return resolves_exponent(extent);
    case gammainc: {
      const double shape = system_.point[system_.compiled.tape[watched.node].first];
      const double width = std::sqrt(std::max(shape, 1.0));
      return extent.length() <= 2 * width || extent.low > shape + 15 * width - vanishing_exponent;
    }
    case sinh:
    case cosh:
      return extent.length() <= most_e_folds || extent.nearest() > overflowing_exponent;
    case tanh:
      return 2 * extent.length() <= most_e_folds || -2 * extent.nearest() < vanishing_exponent;
    case erf:
    case erfc:
      return extent.length() <= 1 || -std::pow(extent.nearest(), 2) < vanishing_exponent;
    case atan:
    case asinh:
      return extent.length() <= 2 * std::max(1.0, extent.nearest());
    case sin:
    case cos:
    case gamma:
      return extent.length() <= 1;
    case tan:
      return extent.length() <= std::min(std::abs(std::cos(extent.low)), std::abs(std::cos(extent.high)));
    default:
      return resolves_dip(watched.samples);
  }
}

bool Resolution::resolves_power(const Watched& watched) const {
  const Tape& tape = system_.compiled.tape;
  const int exponent_node = tape[watched.node].second;
  if (tape[exponent_node].is(trait::flows))
    return !all_finite(watched.exponents) || resolves_exponent(Extent(watched.exponents));
  const double exponent = system_.point[exponent_node];
  const Extent base(watched.samples);
  if (exponent < 0) return resolves_denominator(base, -exponent);
  if (exponent <= tame_power) return exponent >= 1 || resolves_dip(watched.samples);
  return exponent * std::log(base.furthest()) < vanishing_exponent ||
         exponent * std::log(base.nearest()) > overflowing_exponent || resolves_denominator(base, exponent);
}

}  // namespace measopt
