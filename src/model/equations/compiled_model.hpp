#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "measopt/model.hpp"
#include "model/formulas/compiler.hpp"
#include "model/formulas/program_store.hpp"
#include "model/formulas/rate_code.hpp"
#include "numerics/linalg.hpp"

namespace measopt {

/// What may differ from one integration of a compiled model to the next, in the model's own order.
struct ModelValues {
  std::vector<NamedValue> parameters;
  std::vector<NamedValue> constants;
};

/// A model's formulas as nodes of one tape. Its first nodes are the variables: the time, the parameters, the
/// constants, what the schedule holds between its stops, and the unknowns (states, then algebraic ones).
/// It serves any values of the parameters and constants, but one thread at a time.
struct CompiledModel {
  /// A node, or without one a plain number. But for a std, it is known before the run.
  struct Setting {
    int node = -1;
    double number = 0;
  };

  /// A stepped input holds one variable. A linear one holds four: its value and time at both ends of a piece.
  struct TimedInput {
    const Input* given;
    int variable;
    std::vector<Setting> times{};
    std::vector<Setting> values{};
  };

  struct CompiledDose {
    int state;
    int inflow;  ///< The variable that holds the rate of all infusions into its state; −1 for a bolus.
    Setting amount, time, duration, every, count;
  };

  struct Reset {
    std::vector<int> states;
    std::vector<int> nodes;
  };

  struct CompiledEvent {
    int number;  ///< Among the model's.
    int condition;
    Reset reset;
  };

  /// Events whose condition is just t ≥ time, or t > time. Nothing need watch for them.
  struct TimedEvents {
    Setting time;
    bool is_strict;
    std::vector<CompiledEvent> events{};
  };

  /// A row of an output.
  struct Entry {
    int output;
    int row;
  };

  static constexpr int first_parameter = 1;

  /// Throws `FieldError`. The model must have passed `check_model`, and outlive this.
  explicit CompiledModel(const Model& model);
  CompiledModel(const CompiledModel&) = delete;
  CompiledModel& operator=(const CompiledModel&) = delete;

  [[nodiscard]] int size() const { return count_of(equations); }
  [[nodiscard]] int state_count() const { return count_of(model.states); }
  [[nodiscard]] int parameter_count() const { return count_of(model.parameters); }
  [[nodiscard]] int first_constant() const { return first_parameter + parameter_count(); }
  [[nodiscard]] int first_held() const { return first_constant() + count_of(model.constants); }
  [[nodiscard]] int variable_count() const { return first_unknown + size(); }
  /// The equations, then the events' conditions.
  [[nodiscard]] std::vector<int> dynamics() const;
  [[nodiscard]] std::vector<const CompiledEvent*> all_events() const;
  [[nodiscard]] const std::string& unknown_name(int unknown) const;
  [[nodiscard]] const Place& place_of(int node) const { return places[tape[node].formula]; }

  [[nodiscard]] const Program& program(const std::vector<int>& results) const {
    return programs.program(results);
  }
  /// The rates, for an explicit method.
  [[nodiscard]] const RateCode& rate_code() const;

  const Model& model;
  Tape tape;
  mutable ProgramStore programs{tape};
  mutable std::optional<RateCode> rates;
  std::vector<int> all_nodes;
  std::vector<Place> places{{"the model", "model"}};
  int first_unknown = 0;
  std::vector<int> starts;     ///< Initial values and guesses.
  std::vector<int> equations;  ///< Rates, infusions included, and residuals.
  std::vector<int> outputs;
  std::vector<std::vector<Setting>> stds;  ///< By output, as it lists them.
  std::vector<int> std_nodes;
  std::vector<std::vector<double>> output_times;  ///< By output; for a steady one, its label.
  std::vector<double> times;                      ///< The distinct ones of those that aren't steady, rising,
  std::vector<std::vector<Entry>> entries;        ///< and what is read at each.
  std::vector<Entry> steady_entries;
  std::vector<CompiledEvent> events;  ///< But for the timed ones.
  std::vector<int> conditions;        ///< Theirs.
  std::vector<TimedEvents> timed_events;
  Reset reset_at_start;
  // While one of these variables is 1, the states that have no part in that steady state stand still.
  int settling_to_start = -1;
  int settling_to_read = -1;
  std::vector<TimedInput> inputs;
  std::vector<CompiledDose> doses;
  std::vector<int> settings;  ///< The nodes of the schedule's `Setting`s, sorted.

  /// The column of each parameter in a row of sensitivities. Those that act only in the outputs come last,
  /// and are not integrated.
  std::vector<int> columns;
  int integrated_parameters = 0;
};

/// Sensitivities are carried as ∂y/∂θ times this, so that they have the size of y.
inline double parameter_scale(const NamedValue& parameter) {
  return parameter.value == 0 ? 1 : std::abs(parameter.value);
}

}  // namespace measopt
