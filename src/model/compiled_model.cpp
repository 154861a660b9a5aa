#include "model/compiled_model.hpp"

#include <algorithm>

#include "model/model_checks.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

class ModelTranslator {
 public:
  explicit ModelTranslator(CompiledModel& compiled)
      : out_(compiled), model_(compiled.model), tape_(compiled.tape), compiler_(tape_, compiled.places) {}

  void translate() {
    declare_variables();
    for (const CompiledModel::TimedInput& input : out_.inputs) name_input(input);
    for (const NamedFormula& definition : model_.definitions)
      compiler_.add_definition(definition.name, definition.formula, "model.definitions." + definition.name);
    compiler_.compile_definitions();
    for (CompiledModel::TimedInput& input : out_.inputs) compile_input(input);
    for (const State& state : model_.states)
      compile_unknown(state.name, "model.states.", {"initial", state.initial}, {"rate", state.rate});
    for (const Algebraic& given : model_.algebraic)
      compile_unknown(given.name, "model.algebraic.", {"guess", given.guess}, {"residual", given.residual});
    for (int k = 0; k < count_of(model_.doses); ++k) compile_dose(k);
    for (int k = 0; k < count_of(model_.events); ++k) compile_event(k);
    if (model_.steady_start)
      out_.reset_at_start = compile_reset(model_.steady_start->set, "model.steady_start");
    for (const Prediction& output : model_.outputs) compile_output(output);
    std::ranges::sort(out_.settings);
    order_parameters();
  }

 private:
  using Part = std::pair<std::string, const Formula&>;

  void declare(const std::string& name, double value, int traits, const std::string& field) {
    compiler_.add_name(name, tape_.add_variable(value, traits), field);
  }

  void declare_variables() {
    declare("t", 0, trait::moves | trait::flows, "model");
    for (const auto& [name, value] : model_.parameters)
      declare(name, value, trait::has_sensitivity, "model.parameters." + name);
    for (const auto& [name, value] : model_.constants) declare(name, value, 0, "model.constants." + name);
    for (const Input& input : model_.inputs) {
      if (input.times.empty()) {
        compiler_.add_definition(input.name, input.values[0], "model.inputs." + input.name);
        continue;
      }
      out_.inputs.push_back({&input, tape_.size()});
      for (int k = 0; k < (input.linear ? 4 : 1); ++k)
        tape_.add_variable(0, trait::moves | trait::has_sensitivity);
    }
    first_dose_ = tape_.size();
    for (int k = 0; k < count_of(model_.doses); ++k) tape_.add_variable(0, trait::moves);
    out_.first_unknown = tape_.size();
    constexpr int unknown = trait::moves | trait::flows | trait::has_sensitivity | trait::of_unknowns;
    for (const State& state : model_.states) declare(state.name, 0, unknown, "model.states." + state.name);
    for (const Algebraic& given : model_.algebraic)
      declare(given.name, 0, unknown | trait::of_algebraic, "model.algebraic." + given.name);
  }

  void name_input(const CompiledModel::TimedInput& input) {
    using enum Operation;
    const std::string field = "model.inputs." + input.given->name;
    int node = input.variable;
    if (input.given->linear) {
      tape_.begin_formula(count_of(out_.places));
      out_.places.push_back({"the input " + input.given->name, field});
      const int rise = tape_.add(subtract, node + 2, node);
      const int elapsed = tape_.add(subtract, Tape::time, node + 1);
      const int share = tape_.add(divide, elapsed, tape_.add(subtract, node + 3, node + 1));
      node = tape_.add(add, node, tape_.add(multiply, rise, share));
    }
    compiler_.add_name(input.given->name, node, field);
  }

  CompiledModel::Setting compile_setting(const Formula& formula, const Place& place) {
    if (!formula.text && std::isfinite(formula.number)) return {-1, formula.number};
    const int node = compiler_.compile(formula, place);
    if (tape_[node].is(trait::moves))
      reject(place.field, "{} changes during the run; use only parameters and constants there", place.what);
    out_.settings.push_back(node);
    return {node};
  }

  void compile_input(CompiledModel::TimedInput& input) {
    const std::string& name = input.given->name;
    const Place times{"a time of " + name, "model.inputs." + name + ".times"};
    const Place values{"a value of " + name, "model.inputs." + name + ".values"};
    for (const Formula& time : input.given->times) input.times.push_back(compile_setting(time, times));
    for (const Formula& value : input.given->values) input.values.push_back(compile_setting(value, values));
  }

  void compile_unknown(const std::string& name, const std::string& table, const Part& start,
                       const Part& equation) {
    const Place place{"the start of " + name, table + name + "." + start.first};
    out_.starts.push_back(compiler_.compile(start.second, place));
    if (tape_[out_.starts.back()].is(trait::of_unknowns))
      reject(place.field, "{} depends on a state; use only parameters, constants and inputs there",
             place.what);
    out_.equations.push_back(compiler_.compile(
        equation.second,
        {fmt::format("the {} of {}", equation.first, name), table + name + "." + equation.first}));
  }

  int state_named(const std::string& name, const std::string& field) const {
    if (std::ranges::count(model_.algebraic, name, &Algebraic::name) > 0)
      reject(field, "{} is algebraic, so its equation decides it; change a state that it depends on", name);
    return position_of(name, names_of(model_.states), field, "state");
  }

  void compile_dose(int index) {
    using enum Operation;
    const Dose& dose = model_.doses[index];
    const auto setting = [&](const Formula& formula, const char* key) {
      return compile_setting(formula, {fmt::format("the dose's '{}'", key), dose_field(index, key)});
    };
    const CompiledModel::CompiledDose& compiled = out_.doses.emplace_back(CompiledModel::CompiledDose{
        state_named(dose.state, dose_field(index, "state")), first_dose_ + index,
        setting(dose.amount, "amount"), setting(dose.time, "time"), setting(dose.duration, "duration"),
        setting(dose.every, "every"), setting(dose.count, "count")});
    if (!dose.duration.text && dose.duration.number == 0) return;
    const int amount = compiler_.compile(dose.amount, {"the dose's amount", dose_field(index, "amount")});
    const int duration = compiler_.compile(dose.duration, {"the dose's rate", dose_field(index, "duration")});
    const int flow = tape_.add(multiply, compiled.running, tape_.add(divide, amount, duration));
    const int none = tape_.add_number(0);
    int& rate = out_.equations[compiled.state];
    rate = tape_.add(add, rate, tape_.add_select(tape_.add(positive, duration), flow, none));
  }

  CompiledModel::Reset compile_reset(const std::vector<NamedFormula>& changes, const std::string& owner) {
    CompiledModel::Reset reset;
    for (const auto& [name, formula] : changes) {
      const Place place{"the new value of " + name, fmt::format("{}.set.{}", owner, name)};
      reset.states.push_back(state_named(name, place.field));
      reset.nodes.push_back(compiler_.compile(formula, place));
    }
    return reset;
  }

  void compile_event(int index) {
    const Event& event = model_.events[index];
    const std::string field = event_field(index);
    const int condition = compiler_.compile(event.when, {"the event's condition", field + ".when"});
    if (!event.when.text || !tape_[condition].is(trait::condition))
      reject(field + ".when", R"('when' must be a condition; write one such as "level > h" or "t >= 5")");
    if (event.set.empty())
      reject(field, "the event changes nothing; add set = {{ <state> = \"<formula>\" }}");
    out_.conditions.push_back(condition);
    out_.resets.push_back(compile_reset(event.set, field));
  }

  void compile_output(const Prediction& output) {
    const std::string field = "model.outputs." + output.name;
    out_.outputs.push_back(compiler_.compile(output.formula, {"the formula for " + output.name, field}));
    const Place place{"the std of " + output.name, field + ".std"};
    auto& stds = out_.stds.emplace_back();
    for (const Formula& given : output.stds) {
      stds.push_back({given.text ? compiler_.compile(given, place) : -1, given.number});
      if (given.text) out_.std_nodes.push_back(stds.back().node);
    }
  }

  void order_parameters() {
    std::vector<int> dynamics = out_.dynamics();
    for (const auto* nodes : {&out_.starts, &out_.settings, &out_.reset_at_start.nodes})
      dynamics.insert(dynamics.end(), nodes->begin(), nodes->end());
    for (const auto& reset : out_.resets)
      dynamics.insert(dynamics.end(), reset.nodes.begin(), reset.nodes.end());
    const std::vector<int> needed = tape_.slice(dynamics);
    out_.columns.assign(out_.parameter_count(), -1);
    for (int p = 0; p < out_.parameter_count(); ++p) {
      if (std::ranges::binary_search(needed, CompiledModel::first_parameter + p))
        out_.columns[p] = out_.integrated_parameters++;
    }
    for (int next = out_.integrated_parameters; int& column : out_.columns) {
      if (column < 0) column = next++;
    }
  }

  CompiledModel& out_;
  const Model& model_;
  Tape& tape_;
  Compiler compiler_;
  int first_dose_ = 0;
};

}  // namespace

CompiledModel::CompiledModel(const Model& model) : model(model) {
  check_model(model);
  ModelTranslator(*this).translate();
}

std::vector<int> CompiledModel::dynamics() const {
  std::vector<int> nodes = equations;
  nodes.insert(nodes.end(), conditions.begin(), conditions.end());
  return nodes;
}

const std::string& CompiledModel::unknown_name(int unknown) const {
  return unknown < state_count() ? model.states[unknown].name : model.algebraic[unknown - state_count()].name;
}

}  // namespace measopt
