#include "model/integration/readings.hpp"

#include <algorithm>

#include "model/equations/model_checks.hpp"
#include "numerics/floating_point_mode.hpp"
#include "numerics/simd.hpp"

namespace measopt {

Readings::Readings(System& system, bool with_sensitivities, bool with_rounding)
    : system_(system),
      outputs_(system.compiled.tape, system.compiled.outputs),
      stds_(system.compiled.tape, system.compiled.std_nodes),
      point_(system.point),
      derivatives_(system.derivatives_of(
          outputs_, with_sensitivities ? simd::padded(system.compiled.parameter_count()) : 0)),
      with_rounding_(with_rounding),
      row_(1 + (with_sensitivities ? system.compiled.parameter_count() : 0)),
      gross_(system.compiled.tape.size()) {
  const Model& model = system.compiled.model;
  std::vector<std::pair<double, Entry>> timed;
  for (int k = 0; k < count_of(model.outputs); ++k) {
    const std::vector<double> times = reading_times(model, model.outputs[k]);
    const Matrix zeros = Matrix::Zero(count_of(times), row_.size());
    const Vector stds = Vector::Zero(model.outputs[k].stds.empty() ? 0 : count_of(times));
    traces.push_back({zeros, zeros, zeros.col(0), stds, stds});
    if (model.outputs[k].steady) steady_.push_back({k, 0});
    for (int row = 0; !model.outputs[k].steady && row < count_of(times); ++row)
      timed.push_back({times[row], {k, row}});
  }
  std::ranges::stable_sort(timed, {}, &std::pair<double, Entry>::first);
  for (const auto& [time, entry] : timed) {
    if (times_.empty() || times_.back() != time) {
      times_.push_back(time);
      entries_.emplace_back();
    }
    entries_.back().push_back(entry);
  }
}

void Readings::differentiate(const Snapshot& now) {
  derivatives_.linearise(point_);
  system_.propagate(derivatives_, now.sensitivities.data());
}

void Readings::gather(int output) {
  row_(0) = point_[outputs_.results()[output]];
  for (int p = 1; p < row_.size(); ++p)
    row_(p) = derivatives_.result_row(output)(system_.compiled.columns[p - 1]);
}

double Readings::std_of(Entry entry) const {
  const std::vector<CompiledModel::Setting>& stds = system_.compiled.stds[entry.output];
  const CompiledModel::Setting& own = stds[stds.size() == 1 ? 0 : entry.row];
  return own.node < 0 ? own.number : point_[own.node];
}

void Readings::place(double time, const Snapshot& now) {
  system_.place(time, now.values.data());
  std::copy_n(system_.point.jets.begin(), system_.compiled.variable_count(), point_.jets.begin());
}

void Readings::record(const std::vector<Entry>& entries, double time, const Snapshot& now) {
  place(time, now);
  stds_.evaluate_as_meant(point_, gross_);
  outputs_.evaluate_as_meant(point_, gross_);
  outputs_.gross_sizes(point_, gross_);
  differentiate(now);
  for (const auto [output, row] : entries) {
    gather(output);
    traces[output].table.row(row) = row_;
    traces[output].rounding.row(row).setZero();
    traces[output].gross(row) = std::max(gross_[outputs_.results()[output]], std::abs(row_(0)));
    if (traces[output].stds.size() == 0) continue;
    traces[output].stds(row) = std_of({output, row});
    traces[output].std_rounding(row) = 0;
  }
  if (!with_rounding_) return;
  for (const int direction : {FE_UPWARD, FE_DOWNWARD}) add_rounding(entries, now, direction);
}

void Readings::read(int slot, const Snapshot& now, const ErrorControl& control) {
  record(entries_[slot], times_[slot], now);
  if (!with_rounding_ || system_.size == 0) return;
  // A slow term that is lost in the rounding of a fast one is lost in every pass alike.
  const Snapshot moved = control.moved_by_noise(now);
  place(times_[slot], moved);
  add_rounding(entries_[slot], moved, FE_TONEAREST);
}

void Readings::add_rounding(const std::vector<Entry>& entries, const Snapshot& now, int direction) {
  {
    const FloatingPointMode mode(direction);
    outputs_.evaluate_all(point_, Branches::held);
    stds_.evaluate_all(point_, Branches::held);
    differentiate(now);
  }
  for (const auto [output, row] : entries) {
    gather(output);
    row_ = (row_ - traces[output].table.row(row)).cwiseAbs();
    // At the very edge of a formula's domain, as in sqrt(0.3 - 3 * 0.1), one direction has no value.
    auto rounding = traces[output].rounding.row(row);
    rounding = row_.array().isFinite().select(rounding.cwiseMax(row_), rounding);
    if (traces[output].stds.size() == 0) continue;
    double& std_rounding = traces[output].std_rounding(row);
    std_rounding = std::fmax(std_rounding, std::abs(std_of({output, row}) - traces[output].stds(row)));
  }
}

}  // namespace measopt
