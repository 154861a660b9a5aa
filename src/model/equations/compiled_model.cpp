#include "model/equations/compiled_model.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include "model/equations/influence.hpp"
#include "model/equations/model_checks.hpp"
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
    for (const auto& [name, inflow] : inflows_) {
      int& rate = out_.equations[state_named(name, "model.dose")];
      rate = tape_.add(Operation::add, rate, inflow);
    }
    compile_events();
    if (model_.steady_start)
      out_.reset_at_start = compile_reset(model_.steady_start->set, "model.steady_start");
    for (const Prediction& output : model_.outputs) compile_output(output);
    hold_bystanders();
    std::ranges::sort(out_.settings);
    order_parameters();
    order_readings();
    out_.all_nodes = first_indices(tape_.size());
  }

 private:
  using Part = std::pair<std::string, const Formula&>;

  static bool may_last(const Dose& dose) { return dose.duration.text || dose.duration.number != 0; }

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
    for (const Dose& dose : model_.doses) {
      if (may_last(dose) && !inflows_.contains(dose.state))
        inflows_[dose.state] = tape_.add_variable(0, trait::moves | trait::has_sensitivity);
    }
    if (model_.steady_start) out_.settling_to_start = tape_.add_variable(0, trait::moves);
    if (std::ranges::any_of(model_.outputs, &Prediction::steady))
      out_.settling_to_read = tape_.add_variable(0, trait::moves);
    out_.first_unknown = tape_.size();
    constexpr int unknown =
        trait::moves | trait::flows | trait::curved | trait::has_sensitivity | trait::of_unknowns;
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
    if (const auto found = std::ranges::find(model_.states, name, &State::name); found != model_.states.end())
      return static_cast<int>(found - model_.states.begin());
    if (std::ranges::count(model_.algebraic, name, &Algebraic::name) > 0)
      reject(field, "{} is algebraic, so its equation decides it; change a state that it depends on", name);
    return position_of(name, names_of(model_.states), field, "state");
  }

  void compile_dose(int index) {
    const Dose& dose = model_.doses[index];
    const auto setting = [&](const Formula& formula, const char* key) {
      return compile_setting(formula, {fmt::format("the dose's '{}'", key), dose_field(index, key)});
    };
    out_.doses.push_back({state_named(dose.state, dose_field(index, "state")),
                          may_last(dose) ? inflows_.at(dose.state) : -1, setting(dose.amount, "amount"),
                          setting(dose.time, "time"), setting(dose.duration, "duration"),
                          setting(dose.every, "every"), setting(dose.count, "count")});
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

  CompiledModel::CompiledEvent compile_event(int index) {
    const Event& event = model_.events[index];
    const std::string field = event_field(index);
    const int condition = compiler_.compile(event.when, {"the event's condition", field + ".when"});
    if (!event.when.text || !tape_[condition].is(trait::condition))
      reject(field + ".when", R"('when' must be a condition; write one such as "level > h" or "t >= 5")");
    if (event.set.empty())
      reject(field, "the event changes nothing; add set = {{ <state> = \"<formula>\" }}");
    return {index, condition, compile_reset(event.set, field)};
  }

  struct Threshold {
    int comparison;
    int time;
    bool is_strict;
  };

  /// Of a condition that is t > time, or not(time > t), for a time that is known before the run.
  std::optional<Threshold> threshold_of(int condition) {
    const TapeNode whole = tape_[condition];
    const bool is_negated = whole.operation == Operation::select && tape_.is_number(whole.first, 0) &&
                            tape_.is_number(whole.second, 1);
    const int comparison = is_negated ? whole.condition : condition;
    if (tape_[comparison].operation != Operation::positive) return std::nullopt;
    if (!is_negated && whole.first == Tape::time) return Threshold{comparison, tape_.add_number(0), true};
    const TapeNode difference = tape_[tape_[comparison].first];
    const int time = is_negated ? difference.first : difference.second;
    if (difference.operation != Operation::subtract ||
        (is_negated ? difference.second : difference.first) != Tape::time || tape_[time].is(trait::moves))
      return std::nullopt;
    return Threshold{comparison, time, !is_negated};
  }

  /// Events that share a comparison fire together, so one is only timed if all of them are.
  void compile_events() {
    std::vector<CompiledModel::CompiledEvent> all;
    std::vector<int> others;
    for (int k = 0; k < count_of(model_.events); ++k) {
      if (!threshold_of(all.emplace_back(compile_event(k)).condition)) others.push_back(all.back().condition);
    }
    others = tape_.slice(others);
    std::map<int, int> groups;
    for (CompiledModel::CompiledEvent& event : all) {
      const std::optional<Threshold> threshold = threshold_of(event.condition);
      if (!threshold || std::ranges::binary_search(others, threshold->comparison)) {
        out_.conditions.push_back(event.condition);
        out_.events.push_back(std::move(event));
        continue;
      }
      const auto [group, is_new] = groups.try_emplace(event.condition, count_of(out_.timed_events));
      if (is_new) {
        out_.timed_events.push_back({{threshold->time}, threshold->is_strict});
        out_.settings.push_back(threshold->time);
      }
      out_.timed_events[group->second].events.push_back(std::move(event));
    }
  }

  /// A waste product or an area under the curve may grow for ever beside the steady state that matters.
  void hold_bystanders() {
    const auto hold_all_but = [&](const std::vector<bool>& matters, int settling) {
      for (int state = 0; state < out_.state_count(); ++state) {
        if (!matters[state])
          out_.equations[state] = tape_.add_select(settling, tape_.add_number(0), out_.equations[state]);
      }
    };
    if (out_.settling_to_start >= 0) hold_all_but(shaping_the_start(out_), out_.settling_to_start);
    if (out_.settling_to_read >= 0) hold_all_but(shaping_steady_outputs(out_), out_.settling_to_read);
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
    for (const CompiledModel::CompiledEvent* event : out_.all_events())
      dynamics.insert(dynamics.end(), event->reset.nodes.begin(), event->reset.nodes.end());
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

  void order_readings() {
    std::vector<std::pair<double, CompiledModel::Entry>> timed;
    for (int k = 0; k < count_of(model_.outputs); ++k) {
      const std::vector<double>& times =
          out_.output_times.emplace_back(reading_times(model_, model_.outputs[k]));
      if (model_.outputs[k].steady) out_.steady_entries.push_back({k, 0});
      for (int row = 0; !model_.outputs[k].steady && row < count_of(times); ++row)
        timed.push_back({times[row], {k, row}});
    }
    std::ranges::stable_sort(timed, {}, &std::pair<double, CompiledModel::Entry>::first);
    for (const auto& [time, entry] : timed) {
      if (out_.times.empty() || out_.times.back() != time) {
        out_.times.push_back(time);
        out_.entries.emplace_back();
      }
      out_.entries.back().push_back(entry);
    }
  }

  CompiledModel& out_;
  const Model& model_;
  Tape& tape_;
  Compiler compiler_;
  std::map<std::string, int> inflows_;  ///< By the name of the state.
};

}  // namespace

CompiledModel::CompiledModel(const Model& model) : model(model) { ModelTranslator(*this).translate(); }

const RateCode& CompiledModel::rate_code() const {
  if (!rates) rates.emplace(tape, program(equations), first_unknown);
  return *rates;
}

std::vector<int> CompiledModel::dynamics() const {
  std::vector<int> nodes = equations;
  nodes.insert(nodes.end(), conditions.begin(), conditions.end());
  return nodes;
}

std::vector<const CompiledModel::CompiledEvent*> CompiledModel::all_events() const {
  std::vector<const CompiledEvent*> all;
  all.reserve(model.events.size());
  for (const CompiledEvent& event : events) all.push_back(&event);
  for (const TimedEvents& timed : timed_events) {
    for (const CompiledEvent& event : timed.events) all.push_back(&event);
  }
  return all;
}

const std::string& CompiledModel::unknown_name(int unknown) const {
  return unknown < state_count() ? model.states[unknown].name : model.algebraic[unknown - state_count()].name;
}

}  // namespace measopt
