// Every variance is taken by its logarithm, and every reading over its standard deviation. Then V = C + RRᵀ,
// for the errors' correlation C and R = QL. A variance of the variation has ∂V = rrᵀ for its column r of R.
// That of a measurement has ∂V = E = (SC + CS)/2, where the diagonal S holds its share of each reading's
// variance.
//
// V is never formed: with X = C⁻¹R and K = (I + RᵀX)⁻¹, Woodbury's identity gives V⁻¹ = C⁻¹ − XKXᵀ, and
// V⁻¹R = XK. All that is needed of C is then a sum over its independent parts.

#include "information/variance_errors.hpp"

#include <cmath>
#include <map>

#include "study/times.hpp"

namespace measopt {
namespace {

/// Of correlated readings in one part, and of measurements in use.
constexpr int most_together = 2000;
/// An eigenvalue of the information, scaled to a unit diagonal, is taken as 0 below the first; or below its
/// rounding, up to the second.
constexpr double least_eigenvalue = 1e-11;
constexpr double largest_null_eigenvalue = 1e-3;
/// A variance is undetermined if its part in such a direction is above this.
constexpr double carrying_part = 1e-4;

struct ScaledReading {
  Reading reading;
  int unknown;  ///< Its measurement, among those in use.
  int channel;
  double time;
  double share;
  Eigen::RowVectorXd row;  ///< Of R.
};

/// Readings whose errors are independent of all others.
struct ReadingPart {
  const Cluster* cluster = nullptr;
  std::vector<ScaledReading> readings;
};

class VarianceInformation {
 public:
  VarianceInformation(const Catalog& catalog, const InformationModel& model, const Selection& selection,
                      int scenario)
      : catalog_(catalog),
        errors_(model.errors()),
        scenario_(scenario),
        root_(model.variation().root(scenario)),
        used_(used_measurements(catalog, selection)),
        places_(catalog.study.measurements.size()) {
    for (const Cluster& cluster : errors_.clusters()) {
      for (int channel = 0; const int m : cluster.measurements) {
        places_[m] = {&cluster, channel};
        channel += count_of(catalog.study.measurements[m].outputs);
      }
    }
  }

  std::vector<double> standard_errors(const Selection& selection) {
    const Index varying = root_.cols();
    std::vector<double> unknown(varying, no_value);
    if (count_of(used_) > most_together) return unknown;
    total_.setZero(varying + count_of(used_), varying + count_of(used_));
    rounding_.setZero(total_.rows());
    for (const std::span<const Pick> picks : by_experiment(catalog_, selection)) {
      if (!add_runs(parts_of(picks), catalog_.series_of(picks[0].item).runs)) return unknown;
    }
    return inverted();
  }

 private:
  [[nodiscard]] std::vector<ScaledReading> readings_of(int item) const {
    const int index = catalog_.items[item].series;
    const Series& series = catalog_.series[index];
    const Measurement& given = catalog_.measurement(series);
    const int unknown = static_cast<int>(std::ranges::lower_bound(used_, series.measurement) - used_.begin());
    const int first = catalog_.items[item].slot;
    std::vector<ScaledReading> readings;
    for (int component = 0; component < count_of(given.outputs); ++component) {
      const Output& output = catalog_.output(series, component, scenario_);
      const Vector deviations = errors_.deviations(series, component, scenario_);
      for (int slot = first; slot < (series.sensor ? count_of(output.times) : first + 1); ++slot) {
        const double relative =
            given.relative_std ? *given.relative_std * output.values[slot] / deviations(slot) : 1;
        readings.push_back({{index, slot, component},
                            unknown,
                            places_[series.measurement].second + component,
                            output.times[slot],
                            deviations(slot) > given.min_std ? relative * relative : 0,
                            output.rows.row(slot) * root_ / deviations(slot)});
      }
    }
    return readings;
  }

  /// With how often each occurs, since replicates are alike and independent.
  [[nodiscard]] std::vector<std::pair<ReadingPart, int>> parts_of(std::span<const Pick> picks) const {
    std::vector<std::pair<ReadingPart, int>> parts;
    std::map<int, ReadingPart> by_cluster;
    for (const Pick& pick : picks) {
      const Cluster* cluster = places_[catalog_.series_of(pick.item).measurement].first;
      const std::vector<ScaledReading> readings = readings_of(pick.item);
      if (pick.count > 1) parts.push_back({{cluster, readings}, pick.count - 1});
      ReadingPart& whole = by_cluster[cluster->measurements[0]];
      whole.cluster = cluster;
      whole.readings.insert(whole.readings.end(), readings.begin(), readings.end());
    }
    for (auto& [first, whole] : by_cluster) {
      std::ranges::stable_sort(whole.readings, {}, &ScaledReading::time);
      const bool by_time = whole.cluster->correlation && whole.cluster->correlation_time == 0;
      for (std::size_t k = 0; k < whole.readings.size(); ++k) {
        if (k == 0 || (by_time && !same_time(whole.readings[k - 1].time, whole.readings[k].time)))
          parts.push_back({{whole.cluster, {}}, 1});
        parts.back().first.readings.push_back(whole.readings[k]);
      }
    }
    return parts;
  }

  [[nodiscard]] Matrix correlation_of(const ReadingPart& part) const {
    const Cluster& cluster = *part.cluster;
    return Matrix::NullaryExpr(count_of(part.readings), count_of(part.readings), [&](Index i, Index j) {
      const ScaledReading& a = part.readings[i];
      const ScaledReading& b = part.readings[j];
      if (!cluster.correlation) return errors_.given_correlation(a.reading, b.reading);
      return (*cluster.correlation)(a.channel, b.channel) *
             (cluster.correlation_time > 0 ? std::exp(-std::abs(a.time - b.time) / cluster.correlation_time)
                                           : 1);
    });
  }

  /// One part in the forms that the sums need.
  struct Solved {
    Matrix correlation;
    Matrix whitener;  ///< W, with WᵀW = C⁻¹.
    Matrix rows;
    Matrix weighted;  ///< X.
  };

  [[nodiscard]] std::optional<Solved> solved(const ReadingPart& part) const {
    if (count_of(part.readings) > most_together) return std::nullopt;
    Solved result{correlation_of(part), {}, Matrix(count_of(part.readings), root_.cols()), {}};
    const auto lower = cholesky(result.correlation);
    if (!lower) return std::nullopt;
    result.whitener = invert_lower(*lower);
    for (Index i = 0; const ScaledReading& reading : part.readings) result.rows.row(i++) = reading.row;
    result.weighted = result.whitener.transpose() * (result.whitener * result.rows);
    return result;
  }

  bool add_runs(const std::vector<std::pair<ReadingPart, int>>& parts, int runs) {
    const Index varying = root_.cols();
    std::vector<Solved> all;
    Matrix information = Matrix::Zero(varying, varying);
    for (const auto& [part, count] : parts) {
      std::optional<Solved> own = solved(part);
      if (!own) return false;
      information += count * own->rows.transpose() * own->weighted;
      all.push_back(std::move(*own));
    }
    const auto lower = cholesky(information + Matrix::Identity(varying, varying));
    if (!lower) return false;
    const Matrix half = invert_lower(*lower);  // K = halfᵀ·half.
    const Matrix k = half.transpose() * half;
    Matrix sum = Matrix::Zero(total_.rows(), total_.cols());
    sum.topLeftCorner(varying, varying) = (information * k).cwiseAbs2();
    Matrix spreads = Matrix::Zero(varying * varying, count_of(used_));
    for (std::size_t p = 0; p < parts.size(); ++p)
      add_part(parts[p].first, all[p], parts[p].second, half, runs, sum, spreads);
    for (Index m = 0; m < spreads.cols(); ++m) {
      const Vector with_varying =
          (half.transpose() * spreads.col(m).reshaped(varying, varying) * half).diagonal();
      sum.col(varying + m).head(varying) = with_varying;
      sum.row(varying + m).head(varying) = with_varying;
    }
    sum.bottomRightCorner(spreads.cols(), spreads.cols()) += spreads.transpose() * spreads;
    total_ += runs / 2.0 * sum;
    return true;
  }

  /// For the ∂V of any two measurements, E and F, adds tr(C⁻¹EC⁻¹F) − 2·tr(KXᵀEC⁻¹FX) to `sum`. Adds
  /// half·XᵀEX·halfᵀ to E's column of `spreads`.
  void add_part(const ReadingPart& part, const Solved& own, int count, const Matrix& half, int runs,
                Matrix& sum, Matrix& spreads) {
    const Index varying = root_.cols();
    const Index size = own.rows.rows();
    std::map<int, Vector> shares;
    for (Index i = 0; const ScaledReading& reading : part.readings)
      shares.try_emplace(reading.unknown, Vector::Zero(size)).first->second(i++) = reading.share;
    const Matrix rows = own.rows * half.transpose();
    const Matrix weighted = own.weighted * half.transpose();
    Matrix all_shares(size, count_of(shares));
    Matrix moved(size * varying, count_of(shares));
    Indices places;
    for (const auto& [unknown, share] : shares) {
      const Matrix product =
          (share.asDiagonal() * rows + own.correlation * (share.asDiagonal() * weighted)) / 2;
      spreads.col(unknown) += count * Matrix(weighted.transpose() * product).reshaped();
      moved.col(count_of(places)) = Matrix(own.whitener * product).reshaped();
      all_shares.col(count_of(places)) = share;
      places.push_back(static_cast<int>(varying) + unknown);
    }
    const Matrix overlap = (own.whitener.transpose() * own.whitener).cwiseProduct(own.correlation) +
                           Matrix::Identity(size, size);
    const Matrix traces = count * all_shares.transpose() * overlap * all_shares / 2;
    const Matrix net = traces - 2.0 * count * moved.transpose() * moved;
    for (Index a = 0; a < net.rows(); ++a) {
      rounding_(places[a]) += 16 * epsilon * runs * traces(a, a);
      for (Index b = 0; b < net.rows(); ++b) sum(places[a], places[b]) += net(a, b);
    }
  }

  [[nodiscard]] std::vector<double> inverted() const {
    double threshold = least_eigenvalue;
    Matrix information = total_;
    for (Index a = 0; a < total_.rows(); ++a) {
      information(a, a) = std::max(total_(a, a), rounding_(a));
      if (rounding_(a) > 0) threshold = std::max(threshold, rounding_(a) / information(a, a));
    }
    const Spectrum spectrum = symmetric_spectrum(unit_diagonal(information));
    const auto is_null = spectrum.values.array() < std::min(threshold, largest_null_eigenvalue);
    std::vector<double> errors;
    for (Index a = 0; a < root_.cols(); ++a) {
      const Eigen::ArrayXd parts = spectrum.vectors.row(a).cwiseAbs2().transpose();
      errors.push_back(
          is_null.select(parts, 0).sum() > carrying_part * carrying_part
              ? infinity
              : std::sqrt(is_null.select(0, parts / spectrum.values.array()).sum() / information(a, a)));
    }
    return errors;
  }

  const Catalog& catalog_;
  const ErrorStructure& errors_;
  int scenario_;
  const Matrix& root_;
  std::vector<int> used_;
  std::vector<std::pair<const Cluster*, int>>
      places_;       ///< By measurement: its cluster, and its first channel there.
  Matrix total_;     ///< Over the variation's variances, and then the measurements'.
  Vector rounding_;  ///< Of its diagonal.
};

}  // namespace

std::vector<double> variance_errors(const Catalog& catalog, const InformationModel& model,
                                    const Selection& selection, int scenario) {
  if (model.variation().empty()) return {};
  return VarianceInformation(catalog, model, selection, scenario).standard_errors(selection);
}

}  // namespace measopt
