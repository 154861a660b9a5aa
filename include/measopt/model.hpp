#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "measopt/simulator.hpp"

// Equations or a function, from which `simulate` computes sensitivities. The members mirror the keys under
// [model] (docs/equations.md).
namespace measopt {

/// A number, or text such as "A * exp(-E / (R * T))".
struct Formula {
  Formula() = default;
  Formula(double value) : number(value) {}
  Formula(int value) : number(value) {}
  Formula(std::string formula) : text(std::move(formula)) {}
  Formula(const char* formula) : text(formula) {}

  std::optional<std::string> text{};
  double number = 0;  ///< If there is no text.

  bool operator==(const Formula&) const = default;
};

/// What sensitivities or a prior are about.
enum class Scale {
  none,      ///< θ in its own units.
  relative,  ///< ln θ: rows are θ·∂y/∂θ, and a standard deviation is a share of θ.
  log10,     ///< log₁₀ θ: a standard deviation is in decades.
};

struct NamedValue {
  std::string name{};
  double value = 0;

  bool operator==(const NamedValue&) const = default;
};

struct NamedFormula {
  std::string name{};
  Formula formula{};

  bool operator==(const NamedFormula&) const = default;
};

/// Something that the experimenter sets. With `times`, each value holds from its time on, and both may depend
/// on parameters and constants. Without, its one value may be any formula.
struct Input {
  std::string name{};
  std::vector<Formula> values{};
  std::vector<Formula> times{};
  bool linear = false;  ///< Straight lines join the values.

  bool operator==(const Input&) const = default;
};

struct State {
  std::string name{};
  Formula initial{};
  Formula rate{};
};

/// An unknown that keeps its residual at 0. The guess picks the root at the start, which is then followed.
struct Algebraic {
  std::string name{};
  Formula guess{};
  Formula residual{};
};

/// An amount added to a state. Its formulas may depend on parameters and constants.
struct Dose {
  std::string state{};
  Formula amount{};
  Formula time{};
  Formula duration{};  ///< Given at a constant rate; 0 means at once.
  Formula every{};
  Formula count = 1;

  bool operator==(const Dose&) const = default;
};

/// Each time that the condition becomes true, states are set to formulas of the values just before.
struct Event {
  Formula when{};
  std::vector<NamedFormula> set{};
  /// Whether it fires at the start if the condition holds there. Empty: if that is on the time alone.
  std::optional<bool> at_start{};
};

struct Prediction {
  std::string name{};
  Formula formula{};
  std::vector<double> times{};  ///< Empty: the model's.
  /// It is read once the model has come to rest. Its one time, by default the model's last, is only a label.
  bool steady = false;
  // Each is empty, or has one entry for all times, or one for each. They fill those of its `Output`.
  std::vector<Formula> stds{};
  std::vector<int> replicates{};
  Scale std_scale = Scale::none;  ///< Whether `stds` are those of y, of ln y or of log₁₀ y.

  bool operator==(const Prediction&) const = default;
};

/// The run begins at the steady state that the initial values lead to.
struct SteadyStart {
  std::vector<NamedValue> constants{};  ///< Those that differ until time 0.
  std::vector<NamedFormula> set{};      ///< States that are then set, as by an event.
  /// Whether events fire on the way there. Those on the time alone still wait for the run.
  bool events = false;

  bool operator==(const SteadyStart&) const = default;
};

/// Explicit formulas in t, ODEs or index-1 DAEs, whose integration starts at time 0; or else a `simulator`.
struct Model {
  std::vector<double> times{};  ///< Rising.
  std::vector<NamedValue> parameters{};
  std::vector<NamedValue> constants{};
  std::vector<Input> inputs{};
  std::vector<NamedFormula> definitions{};  ///< In any order.
  std::vector<State> states{};
  std::vector<Algebraic> algebraic{};
  std::vector<Prediction> outputs{};
  std::vector<Dose> doses{};
  std::vector<Event> events{};
  std::optional<SteadyStart> steady_start{};
  bool relative = true;                   ///< Rows are θ·∂y/∂θ, not ∂y/∂θ.
  double accuracy = 1e-6;                 ///< The largest relative error of a row that is accepted.
  double tolerance = 1e-3;                ///< The integrator's relative tolerance is at most this.
  std::map<std::string, Scale> scales{};  ///< By parameter, in place of what `relative` says.
  /// In place of equations. Beside it, only `times`, `parameters`, `constants` and the scales have a use.
  /// Without times, each of its outputs is one number.
  std::optional<Simulator> simulator{};
};

/// What an experiment changes in a model.
struct Conditions {
  std::vector<NamedValue> constants{};
  std::vector<Input> inputs{};
  std::vector<NamedFormula> initial{};
  std::vector<double> times{};
  std::optional<std::vector<Dose>> doses{};  ///< In place of all of the model's.
  std::optional<SteadyStart> steady_start{};
  std::vector<Prediction> outputs{};  ///< If there are any, in place of all of the model's.

  bool operator==(const Conditions&) const = default;
};

}  // namespace measopt
