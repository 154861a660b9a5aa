#pragma once

#include <set>
#include <string>
#include <vector>

#include "study/field_error.hpp"
#include "study_file/table_source.hpp"

namespace measopt {

/// The section [candidates]: a measurement for each row of a table, or for each output.
class MeasurementList {
 public:
  /// Adds them to the study, whose sensitivities must be there already.
  void read(const Section& section, const TableSource& open, Study& study);

  /// If the fault is in one of these measurements, throws it again with its place: a row, or a default.
  void relocate(const FieldError& error) const;

 private:
  void read_rows(const Table& table, const std::vector<Section>& defaults, const TableSource& open,
                 Study& study);

  int first_ = 0;  ///< Among the study's measurements.
  int count_ = 0;
  std::string file_;
  std::vector<int> lines_;
  std::set<int> possible_notes_;       ///< Among the rows.
  std::set<std::string> shared_keys_;  ///< The defaults that no column overrides.
};

}  // namespace measopt
