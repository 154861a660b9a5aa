#include "model/accuracy/refinement.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "model/accuracy/estimate.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// The first pass has no sensitivities, and is cheap enough to follow each unknown very far down.
constexpr Tolerances scouting{1e-4, 1e-50};
constexpr Tolerances sketching{1e-7, 1e-20};
constexpr Tolerances roughing{1e-6, 1e-4};
/// Of the third pass; the second is a hundred times looser.
constexpr Tolerances usual{1e-9, 1e-4};
/// Steps × entries of a pass that takes some seconds. Such a model starts looser.
constexpr Tolerances thrifty{1e-8, 1e-2};
constexpr double costly_work = 1e8;
/// Tolerances fall a hundredfold down to the first, and then tenfold to the second, where rounding takes
/// over.
constexpr double fine_tolerance = 2e-10;
constexpr double tightest_tolerance = 1e-14;
constexpr std::array deeper_depths{1e-20, 1e-50, 1e-120};
/// A shortfall above this isn't cured by a tighter tolerance alone.
constexpr double gross_shortfall = 30;
/// The tightest pass has none to be compared with. If the differences fell by the first factor in both of the
/// last two passes, its error is taken as the second times the last of them.
constexpr double steady_convergence = 0.25;
constexpr double share_left_by_last = 1.0 / 3;
/// A further pass may take this many times the steps of the last, and this many besides.
constexpr long step_growth = 30;
constexpr long spare_steps = 200'000;
/// The same for the third pass, which has another way to go.
constexpr long usual_step_growth = 10;
constexpr long usual_spare_steps = 5000;
/// And for any explicit pass, which has the implicit method to fall back on.
constexpr long explicit_step_growth = 6;
constexpr long explicit_spare_steps = 300;

constexpr Thresholds usual_thresholds{0.1, 1e-15};
constexpr Thresholds keen_thresholds{0.1, 1e-15, 1, 0.01 * rounding_share};
constexpr Thresholds thrifty_thresholds{1, 0.1};
constexpr Thresholds strict_thresholds{0.1, 0, 0.03};
constexpr Thresholds utmost_thresholds{0.1, 0, 0};

/// Two passes can agree in losing something that regrows from far below their floor, but the scout keeps it.
bool contradicts(const Trace& scout, const Trace& fine) {
  const Eigen::ArrayXd seen = scout.table.col(0);
  const Eigen::ArrayXd found = fine.table.col(0);
  return ((seen - found).abs() > 0.5 * seen.abs() + 1e-9 * fine.gross.maxCoeff()).any();
}

/// Deep enough for the reading that lies furthest below its output's largest, which saves finding that out by
/// a pass that falls short.
double depth_of_readings(const Pass& scout) {
  double depth = usual.depth;
  for (const Trace& trace : scout.traces) {
    const Eigen::ArrayXd sizes = trace.table.col(0).cwiseAbs();
    const double peak = sizes.maxCoeff();
    for (Index i = 0; i < sizes.size(); ++i) {
      if (sizes(i) > rounding_share * trace.gross(i)) depth = std::min(depth, sizes(i) / peak);
    }
  }
  return std::max(depth, usual_thresholds.least_reading);
}

enum class Stepping { explicitly, implicitly };

/// The explicit method's answer, if it has one. Only the implicit method explains a failure.
template <class Attempt>
auto by_the_quicker_method(const CompiledModel& compiled, const Attempt& attempt) {
  try {
    if (suits_explicit_method(compiled)) {
      if (auto result = attempt(Stepping::explicitly)) return *std::move(result);
    }
  } catch (const FieldError&) {
  }
  return attempt(Stepping::implicitly).value();
}

Pass single_pass(const CompiledModel& compiled, const ModelValues& values, PassSettings settings,
                 const Heartbeat& heartbeat) {
  return by_the_quicker_method(compiled, [&](Stepping stepping) {
    settings.explicitly.reset();
    if (stepping == Stepping::explicitly) settings.explicitly = {.measures_noise = false};
    return std::optional(run_pass(compiled, values, settings, {}, heartbeat));
  });
}

class Refinement {
 public:
  Refinement(const CompiledModel& compiled, const ModelValues& values, Stepping stepping,
             const PassHeartbeat& heartbeat)
      : compiled_(compiled),
        model_(compiled.model),
        values_(values),
        is_explicit_(stepping == Stepping::explicitly),
        heartbeat_([this, &heartbeat](double time) { heartbeat(passes_, time); }) {}

  /// Empty if the explicit method falls short, so that the implicit one has the last word.
  std::optional<Computed> run(Effort effort) {
    if (is_explicit_ && effort == Effort::utmost) return std::nullopt;
    if (compiled_.size() == 0) {
      coarse_ = fine_ = pass({scouting}, {});
      exhausted_ = true;
    } else {
      begin();
      const bool is_done = is_explicit_ && effort == Effort::usual && meets(keen_thresholds);
      if (!is_done && !refine(thresholds_for(effort)) && is_explicit_) return std::nullopt;
      // What has cancelled to near its rounding often gains from one more pass, and explicit ones are cheap.
      if (!is_done && is_explicit_ && !costly_ && !exhausted_ && !meets(keen_thresholds)) {
        tighten(false, false);
        if (!meets(thresholds_for(effort))) return std::nullopt;
      }
    }
    std::vector<Output> outputs;
    outputs.reserve(model_.outputs.size());
    for (int k = 0; k < count_of(model_.outputs); ++k)
      outputs.push_back(estimate_of(k).to_output(compiled_, k));
    return Computed{std::move(outputs), !exhausted_ || is_explicit_, fine_.steps};
  }

 private:
  Pass pass(PassSettings settings, const Peaks& earlier) {
    const bool is_scout = ++passes_ == 1;
    StepLog log;
    if (is_explicit_) {
      settings.explicitly = {is_scout, settings.with_rounding, &log_, is_scout ? nullptr : &log};
      if (!is_scout) settings.most_steps = explicit_step_growth * last_steps_ + explicit_spare_steps;
    }
    Pass result = run_pass(compiled_, values_, settings, earlier, heartbeat_);
    log_ = std::move(log);
    last_steps_ = result.steps;
    return result;
  }

  [[nodiscard]] Thresholds thresholds_for(Effort effort) const {
    if (effort == Effort::usual) return costly_ ? thrifty_thresholds : usual_thresholds;
    return effort == Effort::strict ? strict_thresholds : utmost_thresholds;
  }

  [[nodiscard]] TraceEstimate estimate_of(int output) const {
    return {values_.parameters, fine_.traces[output], coarse_.traces[output], share_left_};
  }

  void begin() {
    scout_ = pass({scouting, false, false}, {});
    costly_ = 1.0 * scout_.steps * compiled_.size() * (1 + compiled_.integrated_parameters) > costly_work;
    tolerances_ = costly_ ? thrifty : Tolerances{usual.relative, depth_of_readings(scout_)};
    coarse_ = pass({{100 * tolerances_.relative, tolerances_.depth}, true, false}, {scout_.peaks.values, {}});
    for (int k = 0; k < count_of(model_.outputs); ++k) {
      const auto defined = scout_.traces[k].table.col(0).array().isFinite() ||
                           coarse_.traces[k].table.col(0).array().isFinite();
      Index row = 0;
      if (defined.cast<int>().minCoeff(&row) == 0) reject_undefined(compiled_, k, row);
    }
    try {
      fine_ = pass({tolerances_, true, true, usual_step_growth * coarse_.steps + usual_spare_steps},
                   peaks_so_far(coarse_));
    } catch (const FieldError&) {
      // A sensitivity that cancels to 0 peaks at its own error, where it can't be followed. So take each
      // one's floor from its state, as the second pass did.
      follows_sensitivity_peaks_ = false;
      fine_ = pass({tolerances_}, peaks_so_far(coarse_));
    }
  }

  [[nodiscard]] Peaks peaks_so_far(const Pass& last) const {
    return {last.peaks.values.cwiseMax(scout_.peaks.values),
            follows_sensitivity_peaks_ ? last.peaks.sensitivities : RowMatrix()};
  }

  [[nodiscard]] bool is_contradicted() const {
    return tolerances_.depth > scouting.depth &&
           !std::ranges::equal(scout_.traces, fine_.traces, std::not_fn(contradicts));
  }

  [[nodiscard]] double worst_shortfall(Thresholds thresholds) const {
    if (is_contradicted()) return infinity;
    double worst = 0;
    for (int k = 0; k < count_of(model_.outputs); ++k) {
      worst = std::max(worst,
                       estimate_of(k).shortfall(thresholds.share_of_accuracy * model_.accuracy, thresholds));
    }
    return worst;
  }

  [[nodiscard]] bool is_loose() const { return tolerances_.relative > 1.5 * model_.tolerance; }
  [[nodiscard]] bool meets(Thresholds thresholds) const {
    return !is_loose() && worst_shortfall(thresholds) <= 1;
  }

  /// Whether nothing falls short in the end.
  bool refine(Thresholds thresholds) {
    double worst = worst_shortfall(thresholds);
    for (bool was_converging = false; !exhausted_ && (worst > 1 || is_loose());) {
      if (!tighten(worst > gross_shortfall, is_contradicted())) return false;
      const double earlier = std::exchange(worst, worst_shortfall(thresholds));
      const bool converging = worst < steady_convergence * earlier && std::isfinite(earlier);
      if (exhausted_ && converging && was_converging) share_left_ = share_left_by_last;
      was_converging = converging;
    }
    return worst <= 1;
  }

  /// False if the pass fails. The last two then stand, with the error that they show; unless they are
  /// `contradicted`, when their agreement shows nothing and the failure is the answer.
  bool tighten(bool deepen, bool contradicted) {
    tolerances_.relative /= tolerances_.relative > fine_tolerance ? 100 : 10;
    exhausted_ = tolerances_.relative < 1.5 * tightest_tolerance;
    const auto deeper =
        std::ranges::find_if(deeper_depths, [&](double depth) { return depth < tolerances_.depth; });
    if (deepen && deeper != deeper_depths.end()) tolerances_.depth = *deeper;
    try {
      Pass finer =
          pass({tolerances_, true, true, step_growth * fine_.steps + spare_steps}, peaks_so_far(fine_));
      coarse_ = std::exchange(fine_, std::move(finer));
      return true;
    } catch (const FieldError&) {
      if (contradicted) throw;
      exhausted_ = true;
      return false;
    }
  }

  const CompiledModel& compiled_;
  const Model& model_;
  const ModelValues& values_;
  bool is_explicit_;
  StepLog log_;          ///< Of the last pass,
  long last_steps_ = 0;  ///< as are these.
  int passes_ = 0;
  bool costly_ = false;
  bool exhausted_ = false;
  bool follows_sensitivity_peaks_ = true;
  double share_left_ = 1;
  Heartbeat heartbeat_;
  Tolerances tolerances_;
  Pass scout_;
  Pass coarse_;
  Pass fine_;
};

}  // namespace

Computed certified_outputs(const CompiledModel& compiled, const ModelValues& values, Effort effort,
                           const PassHeartbeat& heartbeat) {
  return by_the_quicker_method(compiled, [&](Stepping stepping) {
    return Refinement(compiled, values, stepping, heartbeat).run(effort);
  });
}

Computed rough_outputs(const CompiledModel& compiled, const ModelValues& values, long most_steps,
                       const Heartbeat& heartbeat) {
  const Pass pass = single_pass(compiled, values, {roughing, true, false, most_steps}, heartbeat);
  std::vector<Output> outputs;
  outputs.reserve(pass.traces.size());
  const double share = compiled.size() > 0 ? roughing.relative : 16 * epsilon;
  for (const Trace& trace : pass.traces) {
    TraceEstimate guess(values.parameters, trace, trace, 0);
    guess.errors += share * trace.table.cwiseAbs();
    outputs.push_back(guess.to_output(compiled, count_of(outputs)));
  }
  return {std::move(outputs), true, pass.steps};
}

std::vector<Output> output_values(const CompiledModel& compiled, const ModelValues& values,
                                  const Heartbeat& heartbeat) {
  std::vector<Output> outputs;
  for (const Trace& trace : single_pass(compiled, values, {sketching, false, false}, heartbeat).traces) {
    const int index = count_of(outputs);
    const auto readings = trace.table.col(0);
    outputs.push_back({.name = compiled.model.outputs[index].name,
                       .times = compiled.output_times[index],
                       .values = {readings.begin(), readings.end()}});
  }
  return outputs;
}

}  // namespace measopt
