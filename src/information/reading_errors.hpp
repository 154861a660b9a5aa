#pragma once

#include <memory>
#include <vector>

#include "information/noise.hpp"
#include "study/catalog.hpp"

namespace measopt {

/// One number that could be read: an output of a series at a time.
struct Reading {
  int series = 0;
  int slot = 0;
  int component = 0;
  int item = 0;
  double time = 0;
};

/// Measurements whose errors are correlated with each other, and with no other's.
struct Cluster {
  std::vector<int> measurements;
  /// Between the outputs of the measurements, in their order, at one time; null if the user gave the
  /// matrix over readings.
  std::shared_ptr<const ChannelCorrelation> correlation;
  double correlation_time = 0;
  /// Whether it is a field with too many readings to whiten them all together.
  bool is_too_large = false;
};

/// A reading's standard deviation as the study states it, from the additive part and the prediction.
double deviation_at(const Measurement& given, double additive, double prediction);

/// The one owner of the errors of readings. It reduces the study's many ways to state them to a standard
/// deviation for each reading, and a correlation matrix for any list of readings.
class ReadingErrors {
 public:
  /// Throws `FieldError` if an error is missing, given twice or labelled wrongly.
  explicit ReadingErrors(const Catalog& catalog);

  [[nodiscard]] const std::vector<Cluster>& clusters() const { return clusters_; }

  /// About how much a field can magnify rounding; 1 if there is none.
  [[nodiscard]] double field_condition() const { return field_condition_; }

  /// The standard deviation at each time of the series.
  [[nodiscard]] Vector deviations(const Series& series, int component, int scenario) const;
  /// The part of that which is not relative to the prediction, as the study states it.
  [[nodiscard]] Vector additive_deviations(const Series& series, int component, int scenario) const;

  [[nodiscard]] const Cluster& cluster_of(int measurement) const {
    return clusters_[cluster_indices_[measurement]];
  }

  /// Those of some items in order of time, with times that differ only by rounding made equal.
  [[nodiscard]] std::vector<Reading> readings_of(const std::vector<int>& items) const;

  // These two take such readings, of one cluster and one campaign.
  /// Their positions, split into parts whose errors are independent. A sample's readings stay together.
  [[nodiscard]] std::vector<Indices> independent_parts(const std::vector<Reading>& readings) const;
  [[nodiscard]] std::unique_ptr<Noise> correlation_of(const std::vector<Reading>& readings) const;

 private:
  struct Channel {
    int matrix_row = -1;             ///< Of the covariance or the correlation.
    std::vector<double> full_times;  ///< The times at which the full matrix covers it, rising,
    std::vector<int> full_rows;      ///< and the rows there.
  };

  [[nodiscard]] const Channel& channel(int measurement, int component) const;
  [[nodiscard]] bool in_full_matrix(int measurement) const;
  [[nodiscard]] int full_row(const Series& series, int component, int slot) const;
  [[nodiscard]] double correlation_time(int measurement) const;
  /// For a cluster that has no `correlation`.
  [[nodiscard]] double given_correlation(const Reading& a, const Reading& b) const;
  void read_labels();
  void check_source(int measurement) const;
  void check_series(const Series& series) const;
  void find_clusters();
  void check_field();
  [[nodiscard]] bool in_field(int measurement) const;
  [[nodiscard]] Cluster make_field(const std::vector<int>& measurements) const;
  [[nodiscard]] Cluster make_cluster(const std::vector<int>& measurements) const;

  const Catalog& catalog_;
  const LabelledMatrix& matrix_;  ///< The covariance or the correlation, whichever is given.
  std::vector<int> first_channel_;
  std::vector<Channel> channels_;
  std::vector<int> covariance_owner_;  ///< The measurement of each row of either matrix.
  std::vector<int> full_owner_;
  std::vector<Cluster> clusters_;
  std::vector<int> cluster_indices_;                 ///< By measurement,
  std::vector<int> channels_in_cluster_;             ///< as is the first of its channels there.
  std::shared_ptr<const ChannelCorrelation> alone_;  ///< Of one channel.
  double field_condition_ = 1;
};

}  // namespace measopt
