#include "model/integration/failure.hpp"

#include <cmath>
#include <optional>

#include "study/field_error.hpp"

namespace measopt {
namespace {

/// A setback explains a stall if it came no more than this many steps before.
constexpr long recent_steps = 200;
constexpr double runaway_size = 1e30;
/// Or this many e-folds, at its present rate, in the time so far.
constexpr double runaway_rate = 1e9;
constexpr double large_size = 1e6;
constexpr double vanishing_divisor = 1e-100;

struct Cause {
  std::string field;
  std::string text;
};

std::optional<Cause> runaway(System& system, const Snapshot& now) {
  if (system.states == 0) return std::nullopt;
  int state = 0;
  const double size = now.values.head(system.states).cwiseAbs().maxCoeff(&state);
  system.evaluate(now);
  const double e_folds = now.time() * system.equation(state) / now.values(state);
  if (!(size > runaway_size || (size > large_size && e_folds > runaway_rate))) return std::nullopt;
  const std::string& name = system.compiled.unknown_name(state);
  return Cause{
      "model.states." + name,
      fmt::format("{0} grows without bound; check the signs in its rate, limit it with a factor such as "
                  "(1 - {0} / capacity), or end the times earlier",
                  name)};
}

std::string operand_name(const CompiledModel& compiled, int node) {
  const int unknown = node - compiled.first_unknown;
  return unknown >= 0 && unknown < compiled.size() ? compiled.unknown_name(unknown) : "...";
}

Cause undefined(const System& system, int index) {
  const CompiledModel& compiled = system.compiled;
  const TapeNode& node = compiled.tape[index];
  const Place& place = compiled.place_of(index);
  const std::string operand = operand_name(compiled, node.first);
  const auto cause = [&](const std::string& text) { return Cause{place.field, place.what + " " + text}; };
  switch (node.operation) {
    case Operation::power:
      if (system.point[node.second] < 0) {
        return cause(
            fmt::format("takes a negative power of a number that reaches 0; add a small constant to it, as "
                        "in (max({}, 0) + 1e-9)^n",
                        operand));
      }
      return cause(fmt::format(
          "takes a power of a number that reaches 0; write max({}, 0)^n, so that it stops there", operand));
    case Operation::sqrt:
      return cause(fmt::format("takes the root of a number that reaches 0; write sqrt(max({}, 0))", operand));
    case Operation::log:
    case Operation::log10:
      return cause(
          fmt::format("takes the logarithm of a number that reaches 0; write log(max({}, small))", operand));
    case Operation::divide:
      return cause(
          "divides by a number that reaches 0; add a small constant to it, or write if(condition, a, b)");
    case Operation::log1p:
    case Operation::asin:
    case Operation::acos:
    case Operation::acosh:
    case Operation::atanh:
    case Operation::lgamma:
    case Operation::lambertw:
    case Operation::gammainc:
      return cause("leaves the domain of a function; keep its argument within that by min or max");
    default:
      return cause("overflows; rescale it, or write if(condition, a, b) in place of a steep function");
  }
}

bool is_at_pole(const System& system, int index) {
  const TapeNode& node = system.compiled.tape[index];
  return node.operation == Operation::divide && std::abs(system.point[node.second]) < vanishing_divisor;
}

/// Where the values are finite but their derivatives aren't, the cause is a divisor whose square is too small
/// to store, or else the steepest root or power.
Cause undefined_slope(System& system, const Snapshot& now) {
  const Tape& tape = system.compiled.tape;
  system.evaluate(now);
  int steepest = -1;
  const auto slope = [&](int node) { return node < 0 ? 0 : std::abs(system.point.jets[node].by_first); };
  for (const int node : system.equations.operations()) {
    if (is_at_pole(system, node)) return undefined(system, node);
    const bool is_root = tape[node].operation == Operation::power || tape[node].operation == Operation::sqrt;
    if (is_root && slope(node) > slope(steepest)) steepest = node;
  }
  if (steepest < 0) return {"model.states", "a sensitivity overflows; end the times earlier"};
  Cause cause = undefined(system, steepest);
  cause.text += ". Its slope is infinite at 0, so if it starts there, add a small constant to it";
  return cause;
}

Cause cause_of(System& system, const Snapshot& now, const Setback& setback) {
  const CompiledModel& compiled = system.compiled;
  const Setback::Kind kind = setback.steps_since <= recent_steps ? setback.kind : Setback::Kind::none;
  const bool has_node =
      (kind == Setback::Kind::undefined || kind == Setback::Kind::unresolved) && setback.node >= 0;
  // A state also runs away at a pole of its rate, and then the pole is the cause.
  if (has_node && is_at_pole(system, setback.node)) return undefined(system, setback.node);
  if (const auto cause = runaway(system, now)) return *cause;
  if (kind == Setback::Kind::undefined)
    return setback.node < 0 ? undefined_slope(system, now) : undefined(system, setback.node);
  if (kind == Setback::Kind::unresolved) {
    const TapeNode& node = compiled.tape[setback.node];
    if (node.operation == Operation::divide ||
        (node.operation == Operation::power && system.point[node.second] < 0))
      return undefined(system, setback.node);
    const Place& place = compiled.place_of(setback.node);
    if (node.operation == Operation::tan) {
      return {place.field, place.what +
                               " reaches a pole of tan; write what repeats with mod(t, period), or end the "
                               "times earlier"};
    }
    return {place.field, place.what +
                             " changes too fast to follow; write a sudden change as if(condition, a, b), "
                             "a short pulse as a dose, and a fast oscillation as its mean"};
  }
  if (kind == Setback::Kind::root_lost) {
    return {"model.algebraic",
            "the root of the algebraic equations ends or meets another; make the unknown a state with a fast "
            "rate, or end the times earlier"};
  }
  return {
      system.states > 0 ? "model.states" : "model.algebraic",
      "its steps are too short to reach the end; write a sudden change as if(condition, a, b), replace what "
      "oscillates fast by its mean, or end the times earlier"};
}

}  // namespace

void reject_stall(System& system, const Snapshot& now, const Setback& setback) {
  const Cause cause = cause_of(system, now, setback);
  reject(cause.field, "the integration failed {}, where {}: {}",
         system.clock_stopped ? "on the way to the steady start" : fmt::format("at time {:.6g}", now.time()),
         system.describe(now.values), cause.text);
}

}  // namespace measopt
