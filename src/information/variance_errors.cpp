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

/// Readings whose errors are independent of all others.
struct ReadingPart {
  std::vector<Reading> readings;
  int count;  ///< How often it occurs, since replicates are alike and independent.
};

class VarianceInformation {
 public:
  VarianceInformation(const Catalog& catalog, const FisherInformation& fisher, const Selection& selection,
                      int scenario)
      : catalog_(catalog),
        errors_(fisher.errors()),
        scenario_(scenario),
        root_(fisher.variation().root(scenario)),
        used_(used_measurements(catalog, selection)) {}

  std::vector<double> standard_errors(const Selection& selection) {
    const Index varying = root_.cols();
    std::vector<double> unknown(varying, no_value);
    if (count_of(used_) > most_together) return unknown;
    total_.setZero(varying + count_of(used_), varying + count_of(used_));
    rounding_.setZero(total_.rows());
    for (const std::span<const Pick> picks : by_campaign(catalog_, selection)) {
      if (!add_runs(parts_of(picks), catalog_.series_of(picks[0].item).runs)) return unknown;
    }
    return inverted();
  }

 private:
  [[nodiscard]] std::vector<ReadingPart> parts_of(std::span<const Pick> picks) const {
    std::vector<ReadingPart> parts;
    std::map<const Cluster*, std::vector<int>> by_cluster;
    for (const Pick& pick : picks) {
      if (pick.count > 1) parts.push_back({errors_.readings_of({pick.item}), pick.count - 1});
      by_cluster[&errors_.cluster_of(catalog_.series_of(pick.item).measurement)].push_back(pick.item);
    }
    for (const auto& [cluster, items] : by_cluster) {
      const std::vector<Reading> all = errors_.readings_of(items);
      for (const Indices& positions : errors_.independent_parts(all)) {
        ReadingPart& part = parts.emplace_back(ReadingPart{{}, 1});
        for (const int position : positions) part.readings.push_back(all[position]);
      }
    }
    return parts;
  }

  double deviation_of(const Reading& reading) {
    const auto [found, is_new] = deviations_.try_emplace({reading.series, reading.component});
    if (is_new)
      found->second = errors_.deviations(catalog_.series[reading.series], reading.component, scenario_);
    return found->second(reading.slot);
  }

  /// One part in the forms that the sums need.
  struct Solved {
    Matrix correlation;
    Matrix whitener;  ///< W, with WᵀW = C⁻¹.
    Matrix rows;
    Matrix weighted;                 ///< X.
    std::map<int, Vector> shares{};  ///< The diagonal S of each measurement, by its place among those in use.
  };

  std::optional<Solved> solved(const std::vector<Reading>& readings) {
    const int size = count_of(readings);
    if (size > most_together) return std::nullopt;
    const std::unique_ptr<Noise> noise = errors_.correlation_of(readings);
    Solved result{Matrix::NullaryExpr(size, size, [&](Index i, Index j) { return noise->correlation(i, j); }),
                  {},
                  Matrix(size, root_.cols()),
                  {}};
    const auto lower = cholesky(result.correlation);
    if (!lower) return std::nullopt;
    result.whitener = invert_lower(*lower);
    for (Index i = 0; const Reading& reading : readings) {
      const Series& series = catalog_.series[reading.series];
      const Measurement& given = catalog_.measurement(series);
      const Output& output = catalog_.output(series, reading.component, scenario_);
      const double deviation = deviation_of(reading);
      const double relative =
          given.relative_std ? *given.relative_std * output.values[reading.slot] / deviation : 1;
      const int place = static_cast<int>(std::ranges::lower_bound(used_, series.measurement) - used_.begin());
      result.shares.try_emplace(place, Vector::Zero(size)).first->second(i) =
          deviation > given.min_std ? relative * relative : 0;
      result.rows.row(i++) = output.rows.row(reading.slot) * root_ / deviation;
    }
    result.weighted = result.whitener.transpose() * (result.whitener * result.rows);
    return result;
  }

  bool add_runs(const std::vector<ReadingPart>& parts, int runs) {
    const Index varying = root_.cols();
    std::vector<Solved> all;
    Matrix information = Matrix::Zero(varying, varying);
    for (const auto& [readings, count] : parts) {
      std::optional<Solved> own = solved(readings);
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
    for (std::size_t p = 0; p < parts.size(); ++p) add_part(all[p], parts[p].count, half, runs, sum, spreads);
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
  void add_part(const Solved& own, int count, const Matrix& half, int runs, Matrix& sum, Matrix& spreads) {
    const Index varying = root_.cols();
    const Index size = own.rows.rows();
    const std::map<int, Vector>& shares = own.shares;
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
  const ReadingErrors& errors_;
  int scenario_;
  const Matrix& root_;
  std::vector<int> used_;
  std::map<std::pair<int, int>, Vector> deviations_;  ///< By series and component.
  Matrix total_;     ///< Over the variation's variances, and then the measurements'.
  Vector rounding_;  ///< Of its diagonal.
};

}  // namespace

std::vector<double> variance_errors(const Catalog& catalog, const FisherInformation& fisher,
                                    const Selection& selection, int scenario) {
  if (fisher.variation().empty()) return {};
  return VarianceInformation(catalog, fisher, selection, scenario).standard_errors(selection);
}

}  // namespace measopt
