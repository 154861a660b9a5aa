#include <algorithm>
#include <cmath>
#include <utility>

#include "information/noise.hpp"

namespace measopt {
namespace {

/// Errors with exponential correlation are a Markov process, so a Kalman filter factors Σ = L·S·Lᵀ in time
/// linear in the readings: its innovations are L⁻¹·rows, and their variances are the diagonal S.
class MarkovNoise final : public Noise {
 public:
  MarkovNoise(std::shared_ptr<const ChannelCorrelation> correlation, double correlation_time,
              std::vector<double> times, std::vector<int> channels)
      : correlation_(std::move(correlation)),
        correlation_time_(correlation_time),
        times_(std::move(times)),
        channels_(std::move(channels)) {}

  [[nodiscard]] RowMatrix whiten(const std::vector<int>& chosen, RowMatrix rows) const override {
    if (is_wide(chosen)) return dense_part(chosen)->whiten(first_indices(rows.rows()), rows);
    const Filtered filtered = filter(chosen, Vector::Zero(rows.rows()), rows);
    return filtered.variances.cwiseSqrt().cwiseInverse().asDiagonal() * rows;
  }

  [[nodiscard]] RowMatrix solve(const std::vector<int>& chosen, const Vector& extra,
                                RowMatrix rows) const override {
    if (is_wide(chosen)) return dense_part(chosen)->solve(first_indices(rows.rows()), extra, rows);
    const Filtered filtered = filter(chosen, extra, rows);
    RowMatrix later = RowMatrix::Zero(filtered.gains.rows(), rows.cols());
    for (int i = count_of(chosen) - 1; i >= 0; --i) {
      rows.row(i) =
          rows.row(i) / filtered.variances(i) - filtered.gains.col(i).transpose().lazyProduct(later);
      later.row(filtered.states[i]) += rows.row(i);
      if (i > 0) later *= std::exp(-lag(chosen[i - 1], chosen[i]));
    }
    return rows;
  }

  [[nodiscard]] double log_det(const std::vector<int>& chosen) const override {
    if (is_wide(chosen)) return dense_part(chosen)->log_det(first_indices(count_of(chosen)));
    RowMatrix nothing = RowMatrix::Zero(count_of(chosen), 1);
    return filter(chosen, Vector::Zero(nothing.rows()), nothing).variances.array().log().sum();
  }

  [[nodiscard]] RowMatrix multiply(const RowMatrix& rows) const override {
    // Most channels have no weight, and need no column of the matrix.
    std::vector<int> weighted;
    std::vector<int> states(correlation_->size(), -1);
    for (int i = 0; i < rows.rows(); ++i) {
      if (states[channels_[i]] >= 0 || rows.row(i).isZero(0)) continue;
      states[channels_[i]] = count_of(weighted);
      weighted.push_back(channels_[i]);
    }
    const int count = count_of(times_);
    RowMatrix product = RowMatrix::Zero(count, rows.cols());
    const auto add_links = [&](int begin, int end, const RowMatrix& sum) {
      constexpr int stretch = 256;
      for (int first = begin; first < end; first += stretch) {
        const Matrix links = Matrix::NullaryExpr(
            std::min(stretch, end - first), count_of(weighted),
            [&](Index i, Index k) { return (*correlation_)(channels_[first + i], weighted[k]); });
        product.middleRows(first, links.rows()) += links * sum;
      }
    };
    const auto add_rows = [&](int begin, int end, RowMatrix& sum) {
      for (int i = begin; i < end; ++i) {
        if (states[channels_[i]] >= 0) sum.row(states[channels_[i]]) += rows.row(i);
      }
    };
    // One sweep brings each time what is at it and before it, and the other what is after it.
    RowMatrix sum = RowMatrix::Zero(count_of(weighted), rows.cols());
    for (int begin = 0, end = 0; begin < count; begin = end) {
      while (end < count && times_[end] == times_[begin]) ++end;
      if (begin > 0) sum *= std::exp(-lag(begin - 1, begin));
      add_rows(begin, end, sum);
      add_links(begin, end, sum);
    }
    sum.setZero();
    for (int end = count, begin = count; correlation_time_ > 0 && end > 0; end = begin) {
      while (begin > 0 && times_[begin - 1] == times_[end - 1]) --begin;
      if (end < count) add_links(begin, end, sum *= std::exp(-lag(end - 1, end)));
      add_rows(begin, end, sum);
    }
    return product;
  }

  [[nodiscard]] double correlation(int a, int b) const override {
    const double between = (*correlation_)(channels_[b], channels_[a]);
    return times_[a] == times_[b] ? between : between * std::exp(-lag(a, b));
  }

  // With one channel, an error depends on the chosen ones only through its two neighbours among them.
  [[nodiscard]] RowMatrix innovations(const std::vector<int>& chosen, const RowMatrix& rows) const override {
    if (correlation_->size() > 1) return Noise::innovations(chosen, rows);
    RowMatrix result = rows;
    auto next = chosen.begin();
    for (int reading = 0; reading < rows.rows(); ++reading) {
      if (next != chosen.end() && *next == reading) {
        ++next;
        continue;
      }
      const int before = next == chosen.begin() ? reading : next[-1];
      const int after = next == chosen.end() ? reading : *next;
      const double back = before == reading ? 0 : std::exp(-lag(before, reading));
      const double ahead = after == reading ? 0 : std::exp(-lag(reading, after));
      const double new_back = std::max(1 - back * back, epsilon);
      const double new_ahead = std::max(1 - ahead * ahead, epsilon);
      const double new_across = new_back + back * back * new_ahead;
      result.row(reading) = (new_across * rows.row(reading) - back * new_ahead * rows.row(before) -
                             ahead * new_back * rows.row(after)) /
                            std::sqrt(new_back * new_ahead * new_across);
    }
    return result;
  }

  // Σ is part of a Kronecker product, and Gershgorin's theorem bounds the time factor's tridiagonal inverse
  // by (1 + ρ)/(1 − ρ) = 1/tanh(lag/2) at the shortest lag.
  [[nodiscard]] Vector variance_floor(SharedFloors& shared) const override {
    double shortest = infinity;
    for (int i = 1; i < count_of(times_); ++i) {
      if (lag(i - 1, i) > 0) shortest = std::min(shortest, lag(i - 1, i));
    }
    const auto [known, is_new] = shared.try_emplace(correlation_.get());
    if (is_new) known->second = correlation_->floor();
    return std::tanh(shortest / 2) * known->second(channels_);
  }

 private:
  struct Filtered {
    Vector variances;
    Matrix gains;
    std::vector<int> states;  ///< Each reading's channel, numbered among those that are read.
  };

  /// Many channels at one time gain nothing from the filter.
  [[nodiscard]] bool is_wide(const std::vector<int>& chosen) const {
    constexpr std::size_t many_channels = 16;
    return chosen.size() >= many_channels && times_[chosen.front()] == times_[chosen.back()];
  }

  [[nodiscard]] std::unique_ptr<Noise> dense_part(std::vector<int> chosen) const {
    for (int& reading : chosen) reading = channels_[reading];
    return dense_noise(correlation_->among(chosen));
  }

  /// In units of τ.
  [[nodiscard]] double lag(int a, int b) const {
    if (times_[a] == times_[b]) return 0;
    return correlation_time_ > 0 ? std::abs(times_[a] - times_[b]) / correlation_time_ : infinity;
  }

  /// Replaces `rows` by their innovations.
  Filtered filter(const std::vector<int>& chosen, const Vector& extra, RowMatrix& rows) const {
    std::vector<int> read;
    std::vector<int> states;
    for (const int reading : chosen) {
      const auto known = std::ranges::find(read, channels_[reading]);
      states.push_back(static_cast<int>(known - read.begin()));
      if (known == read.end()) read.push_back(channels_[reading]);
    }
    const Matrix stationary = correlation_->among(read);
    Filtered result{Vector(rows.rows()), Matrix(count_of(read), rows.rows()), std::move(states)};
    Matrix spread = stationary;
    RowMatrix expected = RowMatrix::Zero(spread.rows(), rows.cols());
    for (int i = 0; i < count_of(chosen); ++i) {
      if (const double step = i > 0 ? lag(chosen[i - 1], chosen[i]) : 0; step > 0) {
        expected *= std::exp(-step);
        spread = std::exp(-2 * step) * spread - std::expm1(-2 * step) * stationary;
      }
      const int channel = result.states[i];
      const double variance = result.variances(i) = spread(channel, channel) + extra(i);
      auto gain = result.gains.col(i);
      gain = spread.col(channel) / variance;
      rows.row(i) -= expected.row(channel);
      expected += gain.lazyProduct(rows.row(i));
      spread -= variance * gain.lazyProduct(gain.transpose());
    }
    return result;
  }

  std::shared_ptr<const ChannelCorrelation> correlation_;
  double correlation_time_;
  std::vector<double> times_;
  std::vector<int> channels_;
};

}  // namespace

std::unique_ptr<Noise> markov_noise(std::shared_ptr<const ChannelCorrelation> channel_correlation,
                                    double correlation_time, std::vector<double> times,
                                    std::vector<int> channels) {
  return std::make_unique<MarkovNoise>(std::move(channel_correlation), correlation_time, std::move(times),
                                       std::move(channels));
}

}  // namespace measopt
