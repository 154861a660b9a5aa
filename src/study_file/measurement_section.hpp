#pragma once

#include <array>
#include <vector>

#include "study_file/table_source.hpp"

namespace measopt {

inline constexpr std::array measurement_keys{"name",
                                             "output",
                                             "outputs",
                                             "kind",
                                             "install_cost",
                                             "sample_cost",
                                             "std",
                                             "variance",
                                             "relative_std",
                                             "min_std",
                                             "correlation_time",
                                             "time_covariance",
                                             "max_samples",
                                             "min_interval",
                                             "replicates",
                                             "required",
                                             "forbidden",
                                             "required_times",
                                             "forbidden_times",
                                             "windows",
                                             "x",
                                             "y",
                                             "z"};

/// The keys that one measurement is given, by a section or by a row of candidates over their defaults.
class MeasurementKeys {
 public:
  /// `path` is for messages about a key that is missing. The sections must outlive it.
  MeasurementKeys(std::string path, const std::vector<Section>& own,
                  const std::vector<Section>& defaults = {});

  /// Absent if it is not given.
  const Section& operator[](std::string_view key) const;
  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_;
  std::vector<const Section*> given_;
};

/// The study's sensitivities must be there already.
Measurement read_measurement(const MeasurementKeys& given, const TableSource& open, const Study& study);

/// Whether a measurement's `std` says that the outputs have their own, from a table or from the model.
inline bool names_given_stds(std::string_view text) { return text == "column" || text == "model"; }

std::vector<Window> read_windows(const Section& list);

}  // namespace measopt
