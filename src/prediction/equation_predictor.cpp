#include <algorithm>
#include <list>

#include "model/equations/conditions.hpp"
#include "model/equations/model_checks.hpp"
#include "numerics/parallel.hpp"
#include "prediction/monitor.hpp"
#include "prediction/predictor.hpp"
#include "study/field_error.hpp"
#include "study/value_checks.hpp"

namespace measopt {
namespace {

/// The model under some conditions, apart from their constants. All candidates of a family share one, in
/// every scenario.
struct ModelVariant {
  ModelVariant(const Model& given, const Conditions& own)
      : conditions(own), model(with_conditions(given, own)) {
    check_model(model);
  }

  [[nodiscard]] bool serves(const Conditions& other) const {
    return conditions.times == other.times && conditions.inputs == other.inputs &&
           conditions.initial == other.initial && conditions.doses == other.doses &&
           conditions.steady_start == other.steady_start && conditions.outputs == other.outputs;
  }

  Conditions conditions;
  Model model;
  std::optional<CompiledModel> compiled;
};

class EquationPredictor final : public Predictor {
 public:
  using Predictor::Predictor;

  // Requests are begun in order, so the first failure is the same on any number of threads.
  std::vector<Forecast> predict(const std::vector<Request>& requests, Demand demand,
                                const SimulationOptions& options) override {
    SimulationMonitor monitor(options);
    monitor.add_tasks(count_of(requests));
    if (count_of(variants_) < options.threads) variants_.resize(options.threads);
    std::vector<Forecast> forecasts(requests.size());
    std::atomic<int> first_failure = count_of(requests);
    parallel_for(count_of(requests), demand.need == Need::outline ? 1 : options.threads,
                 [&](int k, int worker) {
                   if (demand.ends_at_failure && k > first_failure) return;
                   try {
                     fill_in(requests[k], demand, variants_[worker], monitor, forecasts[k]);
                   } catch (const FieldError&) {
                     forecasts[k].failure = std::current_exception();
                     first_failure = k;
                   }
                   monitor.note_tasks_done();
                 });
    return forecasts;
  }

 private:
  /// The latest first.
  using Variants = std::list<ModelVariant>;

  ModelVariant& variant_for(const Request& request, Variants& variants) const {
    static const Conditions none;
    const Conditions& conditions = request.conditions != nullptr ? *request.conditions : none;
    const auto found =
        std::ranges::find_if(variants, [&](const ModelVariant& own) { return own.serves(conditions); });
    if (found != variants.end()) {
      variants.splice(variants.begin(), variants, found);
    } else {
      variants.emplace_front(model, conditions);
      if (variants.size() > kept_variants) variants.pop_back();
    }
    return variants.front();
  }

  void fill_in(const Request& request, Demand demand, Variants& variants, SimulationMonitor& monitor,
               Forecast& forecast) const {
    const ModelValues values = values_for(request, forecast);
    ModelVariant& variant = variant_for(request, variants);
    if (demand.need == Need::outline) {
      forecast.outputs = outline_of(variant.model);
      return;
    }
    const CompiledModel& compiled =
        variant.compiled ? *variant.compiled : variant.compiled.emplace(variant.model);
    const Heartbeat heartbeat = [&](double time) { monitor.note_step(1, time); };
    if (demand.need == Need::values) {
      forecast.outputs = output_values(compiled, values, heartbeat);
      return;
    }
    Computed computed = demand.need == Need::rough_rows
                            ? rough_outputs(compiled, values, demand.most_steps, heartbeat)
                            : certified_outputs(compiled, values, demand.effort, [&](int pass, double time) {
                                monitor.note_step(pass, time);
                              });
    forecast.outputs = std::move(computed.outputs);
    forecast.improvable = computed.improvable;
    forecast.steps = computed.steps;
  }

  [[nodiscard]] std::vector<Output> outline_of(const Model& own) const {
    std::vector<Output> outputs;
    outputs.reserve(own.outputs.size());
    double numbers = 0;
    for (const Prediction& given : own.outputs) {
      std::vector<double> times = reading_times(own, given);
      check_volume(numbers += 1.0 * count_of(times) * (1 + count_of(own.parameters)), "model.times");
      Output& output = outputs.emplace_back(placeholder(given.name, std::move(times)));
      if (!given.stds.empty()) output.stds = output.values;
      output.replicates = replicates_by_time(own, given);
    }
    return outputs;
  }

  std::vector<Variants> variants_;  ///< By worker.
};

}  // namespace

std::unique_ptr<Predictor> equation_predictor(const Model& model) {
  return std::make_unique<EquationPredictor>(model);
}

}  // namespace measopt
