#include "model/accuracy/refinement.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "model/equations/model_checks.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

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

/// What is too small to be worth another pass.
struct Thresholds {
  /// An entry passes through 0 now and then, so it counts as at least this share of its row or column,
  double least_entry;
  /// and as this share of its output's largest.
  double least_reading;
  double share_of_accuracy = 1;
};

constexpr Thresholds usual_thresholds{0.1, 1e-15};
constexpr Thresholds thrifty_thresholds{1, 0.1};
constexpr Thresholds strict_thresholds{0.1, 0, 0.03};
constexpr Thresholds utmost_thresholds{0.1, 0, 0};
/// The difference of two passes overstates the error by more than this, which an entry may use up.
constexpr double overstatement = 10;
/// Of the terms that make up a reading: what rounding along the way leaves of an exact 0.
constexpr double rounding_share = 1e-12;
/// A column this close to its own error, and to rounding, is 0.
constexpr double significance = 30;
constexpr double largest_zero_unit = 1e6;

/// A pass's trace with the error of each entry; infinite where either pass has no value.
struct Estimate {
  const Trace& trace;
  Matrix errors;
  Eigen::RowVectorXd units;
  Vector std_errors;
};

Estimate estimate(const Model& model, const Trace& fine, const Trace& coarse, double share_left) {
  const Matrix errors = share_left * (fine.table - coarse.table).cwiseAbs() + fine.rounding;
  Eigen::RowVectorXd units(fine.table.cols());
  units << 1, column_units(fine.table.rightCols(count_of(model.parameters)), model.parameters, nullptr);
  return {fine, errors.array().isFinite().select(errors, infinity), units,
          share_left * (fine.stds - coarse.stds).cwiseAbs() + fine.std_rounding};
}

/// The largest ratio of an entry's error to what is allowed at its own size.
double shortfall(const Estimate& estimate, double accuracy, Thresholds thresholds) {
  if (!estimate.errors.allFinite()) return infinity;
  const Matrix sizes = estimate.trace.table.cwiseAbs() * estimate.units.asDiagonal();
  const Eigen::RowVectorXd peaks = sizes.colwise().maxCoeff();
  const double negligible = thresholds.least_reading * peaks.maxCoeff();
  double worst = 0;
  for (Index i = 0; i < sizes.rows(); ++i) {
    const double row = sizes.row(i).tail(sizes.cols() - 1).maxCoeff();
    const double rounding = rounding_share * std::max(row, estimate.trace.gross(i));
    for (Index j = 0; j < sizes.cols(); ++j) {
      const double whole = j > 0 ? row : std::max(row, sizes(i, 0));
      const double size =
          std::clamp(overstatement * sizes(i, j), thresholds.least_entry * std::min(whole, peaks(j)), whole);
      const double error = estimate.errors(i, j) * estimate.units(j);
      if (error > 0) worst = std::max(worst, error / (accuracy * std::max(size, negligible) + rounding));
    }
  }
  return worst;
}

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

[[noreturn]] void reject_undefined(const Model& model, int index, Index row) {
  const Prediction& output = model.outputs[index];
  reject("model.outputs." + output.name,
         "output {0} or its derivative is not finite {1}; check the formula, give its value there as in "
         "if(t > 0, ..., 0), or leave that time out with "
         "{0} = {{ formula = \"...\", times = [...] }}",
         output.name,
         output.steady ? "at the steady state"
                       : fmt::format("at time {:.6g}", reading_times(model, output)[row]));
}

/// From sensitivities as they are carried to the model's rows.
double row_factor(const Model& model, const NamedValue& parameter) {
  return unit_of(scale_of(model, parameter.name), parameter.value) / parameter_scale(parameter);
}

/// In the output's own unit. An error σ of ln y carries the information of an error σ·y of y.
void add_stds(const Estimate& estimate, Scale scale, Output& output) {
  for (Index row = 0; row < estimate.trace.stds.size(); ++row) {
    const double given = estimate.trace.stds(row);
    const double value = output.values[row];
    const double size = output.stds.emplace_back(given * unit_of(scale, value));
    if (!(given > 0 && size >= 1 / capacity::magnitude && size <= capacity::magnitude)) {
      reject(fmt::format("model.outputs.{}.std", output.name),
             "at time {:.6g}, {} is {:.6g} and its std is {:.6g}; {} above 0, or leave that time out",
             output.times[row], output.name, value, given,
             scale == Scale::none ? "give a std that stays" : "on a logarithmic scale both must stay");
    }
    const double share =
        estimate.std_errors(row) / given + (scale == Scale::none ? 0 : output.value_errors[row] / value);
    output.std_errors.push_back(std::fmin(share * size, capacity::magnitude));
  }
}

Output to_output(const Model& model, int index, const Estimate& estimate) {
  const Matrix& table = estimate.trace.table;
  for (Index row = 0; row < table.rows(); ++row) {
    if (!table.row(row).allFinite()) reject_undefined(model, index, row);
  }
  const int parameters = count_of(model.parameters);
  const Matrix errors = estimate.errors.cwiseMin(capacity::magnitude);
  Output output{.name = model.outputs[index].name,
                .times = reading_times(model, model.outputs[index]),
                .rows = table.rightCols(parameters),
                .values = {table.col(0).begin(), table.col(0).end()},
                .row_errors = errors.rightCols(parameters),
                .value_errors = {errors.col(0).begin(), errors.col(0).end()},
                .replicates = replicates_by_time(model, model.outputs[index])};
  add_stds(estimate, model.outputs[index].std_scale, output);
  const Vector rounding =
      rounding_share *
      estimate.trace.gross.cwiseMax((table * estimate.units.asDiagonal()).cwiseAbs().rowwise().maxCoeff());
  for (int p = 0; p < parameters; ++p) {
    auto column = output.rows.col(p);
    auto column_errors = output.row_errors.col(p);
    // What is left of an exact 0 would pass for information, since singularity is blind to scale.
    if (column.norm() <= significance * column_errors.norm() &&
        (column.cwiseAbs() + column_errors).maxCoeff() * estimate.units(1 + p) <=
            significance * rounding.maxCoeff()) {
      column.setZero();
      column_errors.setZero();
    }
    const double factor = row_factor(model, model.parameters[p]);
    column *= factor;
    column_errors *= std::abs(factor);
  }
  return output;
}

class Refinement {
 public:
  Refinement(const Model& model, const std::function<void(int pass, double time)>& heartbeat)
      : model_(model), compiled_(model), heartbeat_([&](double time) { heartbeat(passes_, time); }) {}

  Computed run(Effort effort) {
    if (compiled_.size() == 0) {
      coarse_ = fine_ = pass({scouting}, {});
      exhausted_ = true;
    } else {
      begin();
      refine(thresholds_for(effort));
    }
    std::vector<Output> outputs;
    outputs.reserve(model_.outputs.size());
    for (int k = 0; k < count_of(model_.outputs); ++k)
      outputs.push_back(to_output(model_, k, estimate_of(k)));
    return {std::move(outputs), !exhausted_};
  }

 private:
  Pass pass(const PassSettings& settings, const Peaks& earlier) {
    ++passes_;
    return run_pass(compiled_, settings, earlier, heartbeat_);
  }

  [[nodiscard]] Thresholds thresholds_for(Effort effort) const {
    if (effort == Effort::usual) return costly_ ? thrifty_thresholds : usual_thresholds;
    return effort == Effort::strict ? strict_thresholds : utmost_thresholds;
  }

  [[nodiscard]] Estimate estimate_of(int output) const {
    return estimate(model_, fine_.traces[output], coarse_.traces[output], share_left_);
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
      if (defined.cast<int>().minCoeff(&row) == 0) reject_undefined(model_, k, row);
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
                       shortfall(estimate_of(k), thresholds.share_of_accuracy * model_.accuracy, thresholds));
    }
    return worst;
  }

  void refine(Thresholds thresholds) {
    double worst = worst_shortfall(thresholds);
    for (bool was_converging = false;
         !exhausted_ && (worst > 1 || tolerances_.relative > 1.5 * model_.tolerance);) {
      if (!tighten(worst > gross_shortfall, is_contradicted())) return;
      const double earlier = std::exchange(worst, worst_shortfall(thresholds));
      const bool converging = worst < steady_convergence * earlier && std::isfinite(earlier);
      if (exhausted_ && converging && was_converging) share_left_ = share_left_by_last;
      was_converging = converging;
    }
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

  const Model& model_;
  CompiledModel compiled_;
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

Computed compute_outputs(const Model& model, Effort effort,
                         const std::function<void(int pass, double time)>& heartbeat) {
  return Refinement(model, heartbeat).run(effort);
}

std::vector<Output> rough_outputs(const Model& model, const Heartbeat& heartbeat) {
  const Pass pass = run_pass(CompiledModel(model), {roughing}, {}, heartbeat);
  std::vector<Output> outputs;
  outputs.reserve(pass.traces.size());
  for (const Trace& trace : pass.traces) {
    Estimate guess = estimate(model, trace, trace, 0);
    guess.errors += roughing.relative * trace.table.cwiseAbs();
    outputs.push_back(to_output(model, count_of(outputs), guess));
  }
  return outputs;
}

Eigen::RowVectorXd column_units(const Matrix& rows, const std::vector<NamedValue>& parameters,
                                const Model* scaled_as) {
  const Eigen::RowVectorXd peaks = rows.cwiseAbs().colwise().maxCoeff();
  Eigen::RowVectorXd units = Eigen::RowVectorXd::Ones(rows.cols());
  double largest = 0;
  for (int p = 0; p < count_of(parameters); ++p) {
    if (scaled_as != nullptr) units(p) = 1 / std::abs(row_factor(*scaled_as, parameters[p]));
    if (parameters[p].value != 0) largest = std::max(largest, units(p) * peaks(p));
  }
  for (int p = 0; p < count_of(parameters); ++p) {
    if (parameters[p].value == 0 && largest > 0) units(p) = std::min(largest / peaks(p), largest_zero_unit);
  }
  return units;
}

std::vector<Vector> sketch_outputs(const Model& model) {
  std::vector<Vector> values;
  for (const Trace& trace :
       run_pass(CompiledModel(model), {sketching, false, false}, {}, [](double) {}).traces)
    values.emplace_back(trace.table.col(0));
  return values;
}

}  // namespace measopt
