#include <cmath>
#include <utility>

#include "information/noise.hpp"

namespace measopt {
namespace {

/// Errors with exponential correlation are a Markov process, so a Kalman filter factors Σ = L·S·Lᵀ in time
/// linear in the readings: its innovations are L⁻¹·rows, and their variances are the diagonal S.
class MarkovNoise final : public Noise {
 public:
  MarkovNoise(std::shared_ptr<const Matrix> correlation, double correlation_time, std::vector<double> times,
              std::vector<int> channels)
      : correlation_(std::move(correlation)),
        correlation_time_(correlation_time),
        times_(std::move(times)),
        channels_(std::move(channels)) {}

  [[nodiscard]] RowMatrix whiten(const std::vector<int>& chosen, RowMatrix rows) const override {
    const Filtered filtered = filter(chosen, Vector::Zero(rows.rows()), rows);
    return filtered.variances.cwiseSqrt().cwiseInverse().asDiagonal() * rows;
  }

  [[nodiscard]] RowMatrix solve(const std::vector<int>& chosen, const Vector& extra,
                                RowMatrix rows) const override {
    const Filtered filtered = filter(chosen, extra, rows);
    RowMatrix later = RowMatrix::Zero(correlation_->rows(), rows.cols());
    for (int i = count_of(chosen) - 1; i >= 0; --i) {
      rows.row(i) =
          rows.row(i) / filtered.variances(i) - filtered.gains.col(i).transpose().lazyProduct(later);
      later.row(channels_[chosen[i]]) += rows.row(i);
      if (i > 0) later *= std::exp(-lag(chosen[i - 1], chosen[i]));
    }
    return rows;
  }

  [[nodiscard]] RowMatrix multiply(const RowMatrix& rows) const override {
    const int count = count_of(times_);
    RowMatrix product = -rows;  // Both sweeps count the diagonal.
    for (const int step : {1, -1}) {
      RowMatrix sum = RowMatrix::Zero(correlation_->rows(), rows.cols());
      const int first = step > 0 ? 0 : count - 1;
      for (int i = first; i >= 0 && i < count; i += step) {
        if (i != first) sum *= std::exp(-lag(i - step, i));
        sum.row(channels_[i]) += rows.row(i);
        product.row(i) += correlation_->row(channels_[i]).lazyProduct(sum);
      }
    }
    return product;
  }

  // Σ is part of a Kronecker product, and Gershgorin's theorem bounds the time factor's tridiagonal inverse
  // by (1 + ρ)/(1 − ρ) = 1/tanh(lag/2) at the shortest lag.
  [[nodiscard]] double eigenvalue_floor() const override {
    double shortest = infinity;
    for (int i = 1; i < count_of(times_); ++i) {
      if (lag(i - 1, i) > 0) shortest = std::min(shortest, lag(i - 1, i));
    }
    return 0.999 * symmetric_spectrum(*correlation_).values(0) * std::tanh(shortest / 2);
  }

 private:
  struct Filtered {
    Vector variances;
    Matrix gains;
  };

  /// In units of τ.
  [[nodiscard]] double lag(int a, int b) const {
    if (times_[a] == times_[b]) return 0;
    return correlation_time_ > 0 ? std::abs(times_[a] - times_[b]) / correlation_time_ : infinity;
  }

  /// Replaces `rows` by their innovations.
  Filtered filter(const std::vector<int>& chosen, const Vector& extra, RowMatrix& rows) const {
    Filtered result{Vector(rows.rows()), Matrix(correlation_->rows(), rows.rows())};
    Matrix spread = *correlation_;
    RowMatrix expected = RowMatrix::Zero(spread.rows(), rows.cols());
    for (int i = 0; i < count_of(chosen); ++i) {
      if (const double step = i > 0 ? lag(chosen[i - 1], chosen[i]) : 0; step > 0) {
        expected *= std::exp(-step);
        spread = std::exp(-2 * step) * spread - std::expm1(-2 * step) * *correlation_;
      }
      const int channel = channels_[chosen[i]];
      const double variance = result.variances(i) = spread(channel, channel) + extra(i);
      auto gain = result.gains.col(i);
      gain = spread.col(channel) / variance;
      rows.row(i) -= expected.row(channel);
      expected += gain.lazyProduct(rows.row(i));
      spread -= variance * gain.lazyProduct(gain.transpose());
    }
    return result;
  }

  std::shared_ptr<const Matrix> correlation_;
  double correlation_time_;
  std::vector<double> times_;
  std::vector<int> channels_;
};

}  // namespace

std::unique_ptr<Noise> markov_noise(std::shared_ptr<const Matrix> channel_correlation,
                                    double correlation_time, std::vector<double> times,
                                    std::vector<int> channels) {
  return std::make_unique<MarkovNoise>(std::move(channel_correlation), correlation_time, std::move(times),
                                       std::move(channels));
}

}  // namespace measopt
