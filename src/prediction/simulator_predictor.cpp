#include <algorithm>
#include <cmath>
#include <list>

#include "differences/steps.hpp"
#include "measopt/result.hpp"
#include "model/equations/model_checks.hpp"
#include "prediction/predictor.hpp"
#include "prediction/simulator_calls.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

using Call = SimulatorCalls::Call;

/// The differences for one request. It asks for calls in rounds, so that those of all requests can be made
/// side by side.
class Differencing {
 public:
  Differencing(const Model& model, const ModelValues& values, Forecast& forecast)
      : forecast(forecast), model_(model) {
    for (const auto* list : {&values.parameters, &values.constants}) {
      for (const auto& [name, value] : *list) centre_[name] = value;
    }
    for (int p = 0; p < count_of(values.parameters); ++p) choices_.emplace_back(p);
  }

  /// Adds those of a round. Round 0 has the nominal values, and round 1 the steps that can't be done without.
  void ask(int round, Need need, std::optional<double> fixed_step, std::vector<Call>& calls) {
    first_call_ = count_of(calls);
    asked_.clear();
    if (round == 0) {
      calls.push_back({centre_});
      return;
    }
    if (need == Need::outline || need == Need::values) return;
    const bool is_rough = need == Need::rough_rows && !fixed_step;
    if (round > 1 && (fixed_step || (is_rough && round > 2))) return;
    for (int p = 0; p < count_of(choices_); ++p) {
      std::vector<double> steps{is_rough && round == 1 ? wide_step : fixed_step.value_or(close_step)};
      if (round > 1 && !is_rough) steps = choices_[p].next(outputs_, forecast.parameter_values);
      if (round > 1 && is_rough && !lacks_a_slope(p)) steps.clear();
      for (const double step : steps) ask_both_sides(p, step, is_rough ? round == 1 : round > 1, calls);
    }
  }

  /// Takes the answers. Throws a failure that it can't do without.
  void take(int round, const std::vector<Call>& calls) {
    if (round == 0) return take_base(calls[first_call_]);
    for (int k = 0; const auto& [parameter, step] : asked_) {
      const Call& call = calls[first_call_ + k++];
      const bool is_spared = call.may_fail && call.answer != nullptr && call.answer->failure;
      if (is_spared) warn_of_failure(call.answer->failure);
      for (int index = 0; index < count_of(outputs_); ++index)
        outputs_[index].runs.moved[parameter].push_back(
            {step, is_spared ? Vector::Constant(time_count(), no_value) : values_in(call, index)});
    }
    if (asked_.empty()) return;
    for (OutputSoFar& output : outputs_)
      output.estimate = differentiated(output.runs, forecast.parameter_values);
  }

  std::vector<Output> outputs() {
    std::vector<Output> result;
    for (int index = 0; auto& [runs, estimate] : outputs_) {
      Output& output = result.emplace_back(std::move(estimate));
      output.name = names_[index++];
      output.timeless = model_.times.empty();
      output.times = output.timeless ? std::vector{0.0} : model_.times;
      output.values.assign(runs.base.begin(), runs.base.end());
      for (int p = 0; p < output.rows.cols(); ++p) scale_column(p, output);
    }
    return result;
  }

  /// Thrown for a call that wasn't made, since another had failed.
  struct Abandoned {};

  Forecast& forecast;

 private:
  [[nodiscard]] int time_count() const { return std::max(1, count_of(model_.times)); }

  void ask_both_sides(int parameter, double share, bool may_fail, std::vector<Call>& calls) {
    const double value = forecast.parameter_values[parameter];
    for (const double side : {1, -1}) {
      double& moved =
          calls.emplace_back(Call{centre_, may_fail}).arguments[model_.parameters[parameter].name];
      moved = value + side * share * natural_change(value);
      asked_.emplace_back(parameter, moved - value);
    }
  }

  [[nodiscard]] bool lacks_a_slope(int parameter) const {
    return std::ranges::any_of(
        outputs_, [&](const OutputSoFar& output) { return output.estimate.rows.col(parameter).hasNaN(); });
  }

  static const Simulator::Outputs& outputs_of(const Call& call) {
    if (call.answer == nullptr) throw Abandoned();
    if (call.answer->failure) std::rethrow_exception(call.answer->failure);
    return call.answer->outputs;
  }

  void take_base(const Call& call) {
    for (const auto& [name, values] : outputs_of(call)) names_.push_back(name);
    if (names_.empty()) reject("model", "the function gives no output; return each one's values by its name");
    for (int index = 0; index < count_of(names_); ++index) {
      const Vector& base = outputs_
                               .emplace_back(OutputSoFar{
                                   {values_in(call, index), {choices_.size(), std::vector<Displaced>()}}})
                               .runs.base;
      if (!base.array().isInf().any()) continue;
      reject("model",
             "the simulator gives {} an infinite value at {}; return NaN for a reading that doesn't exist",
             names_[index], arguments_text(call.arguments));
    }
  }

  [[nodiscard]] Vector values_in(const Call& call, int index) const {
    const Simulator::Outputs& given = outputs_of(call);
    const std::string& name = names_[index];
    auto found = given.begin() + std::min(index, count_of(given));
    if (found == given.end() || found->first != name)
      found = std::ranges::find(given, name, &Simulator::Outputs::value_type::first);
    if (found == given.end())
      reject("model",
             "the simulator gives no output '{}' at {}; return the same outputs from every call, with NaN "
             "for readings that don't exist",
             name, arguments_text(call.arguments));
    if (count_of(found->second) != time_count()) {
      reject("model.times",
             "the simulator gives {} values for output '{}' at {}, and there {}; return one for each time, "
             "with NaN where there is no reading",
             found->second.size(), name, arguments_text(call.arguments),
             model_.times.empty() ? "are no times"
                                  : fmt::format("{} {} time{}", time_count() > 1 ? "are" : "is", time_count(),
                                                time_count() > 1 ? "s" : ""));
    }
    return Vector::Map(found->second.data(), time_count());
  }

  void warn_of_failure(const std::exception_ptr& failure) {
    if (!forecast.warning.empty()) return;
    try {
      std::rethrow_exception(failure);
    } catch (const SimulatorError& error) {
      forecast.warning =
          fmt::format("{}. That call was only a check on the sensitivities, which come from the other calls",
                      error.what());
    }
  }

  void scale_column(int parameter, Output& output) const {
    const std::string& name = model_.parameters[parameter].name;
    for (Index slot = 0; slot < output.rows.rows(); ++slot) {
      if (std::isfinite(output.rows(slot, parameter))) continue;
      reject("model",
             "at time {:.6g}, {} has a value at {}, and none once {} moves; return NaN for it there too, or "
             "a value on either side",
             output.times[slot], output.name, arguments_text(centre_), name);
    }
    const double unit = unit_of(scale_of(model_, name), forecast.parameter_values[parameter]);
    output.rows.col(parameter) *= unit;
    output.row_errors.col(parameter) *= std::abs(unit);
  }

  const Model& model_;
  Simulator::Arguments centre_;
  std::vector<StepChoice> choices_;
  std::vector<std::string> names_;
  std::vector<OutputSoFar> outputs_;
  int first_call_ = 0;
  std::vector<std::pair<int, double>> asked_;  ///< The parameter and the step of each call of this round.
};

void check_conditions(const Conditions& given) {
  for (const auto& [key, is_given] : {std::pair{"inputs", !given.inputs.empty()},
                                      {"initial", !given.initial.empty()},
                                      {"times", !given.times.empty()},
                                      {"dose", given.doses.has_value()},
                                      {"steady_start", given.steady_start.has_value()},
                                      {"outputs", !given.outputs.empty()}}) {
    if (is_given)
      reject(key,
             "'{}' has no use beside a simulator, which is told only its parameters and constants; make the "
             "difference a constant",
             key);
  }
}

class SimulatorPredictor final : public Predictor {
 public:
  explicit SimulatorPredictor(const Model& model) : Predictor(model), simulator_(model.simulator.value()) {}

  std::vector<Forecast> predict(const std::vector<Request>& requests, Demand demand,
                                const SimulationOptions& options) override {
    SimulationMonitor monitor(options);
    std::vector<Forecast> forecasts(requests.size());
    std::list<Differencing> open;
    bool has_failed = false;
    const auto fails = [&](Forecast& forecast, const std::function<void()>& work) {
      try {
        work();
        return false;
      } catch (const Differencing::Abandoned&) {
      } catch (const std::runtime_error&) {
        forecast.failure = std::current_exception();
      }
      return has_failed = true;
    };
    for (int k = 0; k < count_of(requests); ++k) {
      fails(forecasts[k], [&] {
        if (open.empty()) check_model(model);  // Otherwise it has passed already.
        if (requests[k].conditions != nullptr) check_conditions(*requests[k].conditions);
        open.emplace_back(model, values_for(requests[k], forecasts[k]), forecasts[k]);
      });
    }
    for (int round = 0; !(has_failed && demand.ends_at_failure); ++round) {
      std::vector<Call> calls;
      for (Differencing& each : open) each.ask(round, demand.need, simulator_.step(), calls);
      if (calls.empty()) break;
      SimulatorCalls::make(simulator_, calls, demand.ends_at_failure, monitor);
      open.remove_if(
          [&](Differencing& each) { return fails(each.forecast, [&] { each.take(round, calls); }); });
    }
    if (has_failed && demand.ends_at_failure) return forecasts;
    for (Differencing& each : open)
      fails(each.forecast, [&] { each.forecast.outputs = finished(each.outputs(), demand.need); });
    return forecasts;
  }

 private:
  [[nodiscard]] std::vector<Output> finished(std::vector<Output> outputs, Need need) const {
    if (need != Need::outline) return outputs;
    for (Output& output : outputs) {
      output = placeholder(output.name, output.times);
      output.timeless = model.times.empty();
    }
    return outputs;
  }

  const Simulator& simulator_;
};

}  // namespace

std::unique_ptr<Predictor> simulator_predictor(const Model& model) {
  return std::make_unique<SimulatorPredictor>(model);
}

}  // namespace measopt
