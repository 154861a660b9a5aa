#include "model/accuracy/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "model/equations/model_checks.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/scales.hpp"

namespace measopt {
namespace {

/// The difference of two passes overstates the error by more than this, which an entry may use up.
constexpr double overstatement = 10;
/// A column this close to its own error, and to rounding, is 0.
constexpr double significance = 30;
constexpr double largest_zero_unit = 1e6;

/// From sensitivities as they are carried to the model's rows.
double row_factor(const Model& model, const NamedValue& parameter) {
  return unit_of(scale_of(model, parameter.name), parameter.value) / parameter_scale(parameter);
}

/// In the output's own unit. An error σ of ln y carries the information of an error σ·y of y.
void add_stds(const TraceEstimate& estimate, Scale scale, Output& output) {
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

}  // namespace

TraceEstimate::TraceEstimate(const std::vector<NamedValue>& parameters, const Trace& fine,
                             const Trace& coarse, double share_left)
    : parameters(parameters),
      trace(fine),
      errors(
          (share_left * (fine.table - coarse.table).cwiseAbs() + fine.rounding).unaryExpr([](double error) {
            return std::isnan(error) ? infinity : error;
          })),
      units(fine.table.cols()),
      std_errors(share_left * (fine.stds - coarse.stds).cwiseAbs() + fine.std_rounding) {
  units << 1, column_units(fine.table.rightCols(count_of(parameters)), parameters, nullptr);
}

double TraceEstimate::shortfall(double accuracy, Thresholds thresholds) const {
  if (!errors.allFinite()) return infinity;
  const Matrix sizes = trace.table.cwiseAbs() * units.asDiagonal();
  const Eigen::RowVectorXd peaks = sizes.colwise().maxCoeff();
  const double negligible = thresholds.least_reading * peaks.maxCoeff();
  double worst = 0;
  for (Index i = 0; i < sizes.rows(); ++i) {
    const double row = sizes.row(i).tail(sizes.cols() - 1).maxCoeff();
    const double rounding = thresholds.rounding * std::max(row, trace.gross(i));
    for (Index j = 0; j < sizes.cols(); ++j) {
      const double whole = j > 0 ? row : std::max(row, sizes(i, 0));
      const double size =
          std::clamp(overstatement * sizes(i, j), thresholds.least_entry * std::min(whole, peaks(j)), whole);
      const double error = errors(i, j) * units(j);
      if (error > 0) worst = std::max(worst, error / (accuracy * std::max(size, negligible) + rounding));
    }
  }
  return worst;
}

Output TraceEstimate::to_output(const CompiledModel& compiled, int index) const {
  const Model& model = compiled.model;
  const Matrix& table = trace.table;
  for (Index row = 0; row < table.rows(); ++row) {
    if (!table.row(row).allFinite()) reject_undefined(compiled, index, row);
  }
  const int count = count_of(parameters);
  const auto bounded = errors.cwiseMin(capacity::magnitude);
  const auto values = table.col(0);
  const auto value_errors = bounded.col(0);
  Output output{.name = model.outputs[index].name,
                .times = compiled.output_times[index],
                .rows = table.rightCols(count),
                .values = {values.begin(), values.end()},
                .row_errors = bounded.rightCols(count),
                .value_errors = {value_errors.begin(), value_errors.end()},
                .replicates = replicates_by_time(model, model.outputs[index])};
  add_stds(*this, model.outputs[index].std_scale, output);
  const Vector rounding =
      rounding_share * trace.gross.cwiseMax((table * units.asDiagonal()).cwiseAbs().rowwise().maxCoeff());
  for (int p = 0; p < count; ++p) {
    auto column = output.rows.col(p);
    auto column_errors = output.row_errors.col(p);
    // What is left of an exact 0 would pass for information, since singularity is blind to scale.
    if (column.norm() <= significance * column_errors.norm() &&
        (column.cwiseAbs() + column_errors).maxCoeff() * units(1 + p) <= significance * rounding.maxCoeff()) {
      column.setZero();
      column_errors.setZero();
    }
    const double factor = row_factor(model, parameters[p]);
    column *= factor;
    column_errors *= std::abs(factor);
  }
  return output;
}

void reject_undefined(const CompiledModel& compiled, int index, Index row) {
  const Prediction& output = compiled.model.outputs[index];
  reject("model.outputs." + output.name,
         "output {0} or its derivative is not finite {1}; check the formula, give its value there as in "
         "if(t > 0, ..., 0), or leave that time out with "
         "{0} = {{ formula = \"...\", times = [...] }}",
         output.name,
         output.steady ? "at the steady state"
                       : fmt::format("at time {:.6g}", compiled.output_times[index][row]));
}

Eigen::RowVectorXd column_units(const Eigen::Ref<const Matrix>& rows,
                                const std::vector<NamedValue>& parameters, const Model* scaled_as) {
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

}  // namespace measopt
