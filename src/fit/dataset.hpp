#pragma once

#include <memory>
#include <string>
#include <vector>

#include "information/reading_errors.hpp"

namespace measopt {

/// One reading, with every name resolved.
struct DataPoint {
  const Observation* source = nullptr;
  int series = 0;
  int component = 0;
  int slot = -1;  ///< Among the times of the series; −1 between them.
  int run = 0;    ///< Among those of all candidates.
  double time = 0;
};

/// Such as "data.csv:7", for a message about one of the readings.
std::string place_of(const Data& data, const Observation& reading);

/// The equations of an output in one candidate; null if the study has none.
const Prediction* equation_of(const Study& study, int candidate, const std::string& output);

/// Data held against a study, with the correlation of their errors, which is that of a plan: the first
/// reading of an output at one time is correlated with the others of its run, and replicates are independent.
/// The catalog and the data must outlive it.
class Dataset {
 public:
  /// Experiments must be spelled as in the catalog. Throws `InputError` with the place of a faulty reading.
  Dataset(const Catalog& catalog, const Data& data);

  [[nodiscard]] int size() const { return count_of(points); }
  [[nodiscard]] const Series& series_of(int point) const { return catalog.series[points[point].series]; }
  [[nodiscard]] const Measurement& measurement_of(int point) const {
    return catalog.measurement(series_of(point));
  }
  [[nodiscard]] const std::string& output_of(int point) const {
    return measurement_of(point).outputs[points[point].component];
  }

  /// For the correlation matrix C: Z with ZᵀZ = rowsᵀC⁻¹rows, in which no two runs are mixed; and C⁻¹·column.
  [[nodiscard]] Matrix whitened(Matrix rows) const;
  [[nodiscard]] Vector solved(Vector column) const;
  [[nodiscard]] double log_det() const { return log_det_; }

  /// The part of each point's standard deviation that is neither relative nor a formula of the model.
  [[nodiscard]] Vector additive_deviations(int scenario) const;

  [[noreturn]] void fail(const Observation& reading, const std::string& message) const;

  const Catalog& catalog;
  const Data& data;
  std::vector<DataPoint> points;
  std::vector<Indices> runs;  ///< The points of each.
  Vector values;              ///< NaN where there is none.
  std::vector<std::string> warnings;

 private:
  /// Points whose errors are correlated, in order of time.
  struct Part {
    Indices points;
    std::unique_ptr<Noise> noise;
  };

  [[nodiscard]] int series_for(const Observation& reading, int candidate) const;
  [[nodiscard]] Indices components_for(const Observation& reading, const Series& series) const;
  void add_points(DataPoint point);
  /// Why an output can't be read between its times; empty if it can.
  [[nodiscard]] std::string fixed_times(const DataPoint& point) const;
  void correlate(Indices run);
  void add_parts(const Indices& members);

  ReadingErrors errors_;
  std::vector<Part> parts_;
  double log_det_ = 0;
};

}  // namespace measopt
