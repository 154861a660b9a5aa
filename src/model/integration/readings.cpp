#include "model/integration/readings.hpp"

#include <algorithm>

#include "numerics/floating_point_mode.hpp"
#include "numerics/simd.hpp"

namespace measopt {

Readings::Readings(System& system, bool with_sensitivities, bool with_rounding)
    : system_(system),
      outputs_(system.compiled.program(system.compiled.outputs)),
      stds_(system.compiled.program(system.compiled.std_nodes)),
      point_(system.point),
      derivatives_(system.derivatives_of(
          outputs_, with_sensitivities ? simd::padded(system.compiled.parameter_count()) : 0)),
      with_rounding_(with_rounding),
      row_(1 + (with_sensitivities ? system.compiled.parameter_count() : 0)),
      gross_(system.compiled.tape.size()) {
  traces.resize(system.compiled.outputs.size());
  for (int k = 0; Trace & trace : traces) {
    const int count = count_of(system.compiled.output_times[k]);
    trace.table.setZero(count, row_.size());
    trace.rounding.setZero(count, row_.size());
    trace.gross.setZero(count);
    if (!system.compiled.stds[k++].empty()) trace.std_rounding = trace.stds.setZero(count);
  }
}

void Readings::differentiate(const Snapshot& now) {
  if (row_.size() == 1) return;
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
  const std::vector<Entry>& entries = system_.compiled.entries[slot];
  record(entries, times()[slot], now);
  if (!with_rounding_ || system_.size == 0) return;
  // A slow term that is lost in the rounding of a fast one is lost in every pass alike.
  control.move_by_noise(moved_ = now);
  place(times()[slot], moved_);
  add_rounding(entries, moved_, FE_TONEAREST);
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
    for (Index j = 0; j < row_.size(); ++j) {
      const double change = std::abs(row_(j) - traces[output].table(row, j));
      // At the very edge of a formula's domain, as in sqrt(0.3 - 3 * 0.1), one direction has no value.
      double& rounding = traces[output].rounding(row, j);
      if (change < infinity) rounding = std::max(rounding, change);
    }
    if (traces[output].stds.size() == 0) continue;
    double& std_rounding = traces[output].std_rounding(row);
    std_rounding = std::fmax(std_rounding, std::abs(std_of({output, row}) - traces[output].stds(row)));
  }
}

}  // namespace measopt
