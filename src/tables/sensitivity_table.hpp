#pragma once

#include <span>
#include <string>
#include <vector>

#include "tables/columns.hpp"

namespace measopt {

struct SensitivityTable {
  std::vector<std::string> parameters;
  std::vector<Output> outputs;
};

/// What the study says of a table's names, which settles what the table alone leaves in doubt.
struct StudyNames {
  std::vector<std::string> outputs{};  ///< Those that its [[measurement]]s read.
  std::vector<std::string> parameters{};
  bool has_candidates = false;
  bool needs_stds = false;    ///< Whether a measurement takes its errors from the table,
  bool needs_values = false;  ///< or relates them to the predictions.
};

/// A row for each output and time, with optional columns `std` and `value`. Without `time`, each output is
/// one reading. Without `output`, the table has one output, or is wide.
SensitivityTable read_tidy(const Table& table, const StudyNames& names = {});

/// The parameters, after any index columns: all times of the first output, then of the second, and so on.
SensitivityTable read_stacked(const Table& table, const std::vector<std::string>& outputs,
                              const std::vector<double>& times, const StudyNames& names = {});

/// For the readers of each layout.
namespace layouts {

/// A row for each time, and a column such as dA/dk for each output and parameter; nothing if it isn't that.
std::optional<SensitivityTable> read_wide(const Table& table, Columns& columns, std::optional<int> time,
                                          const StudyNames& names);

/// Claims the open columns as parameters, whose names go to `parameters`, and finishes.
std::vector<int> parameter_columns(const Table& table, Columns& columns, const StudyNames& names,
                                   bool without_units, std::vector<std::string>& parameters);

Eigen::MatrixXd numbers_at(const Table& table, std::span<const int> rows, const std::vector<int>& columns);

/// Puts the rows of an output in order of time, and returns their times. None may occur twice.
std::vector<double> sort_by_time(const Table& table, int time, const std::string& output,
                                 std::vector<int>& rows, std::string_view cure);

/// Outputs that come from headings are spelled as those that are `measured`, whatever their case and units.
void respell_outputs(std::vector<Output>& outputs, const std::vector<std::string>& measured);

/// Nothing if the column is missing, or has nothing in these rows.
std::vector<double> optional_numbers(const Table& table, const std::vector<int>& rows,
                                     std::optional<int> column);

}  // namespace layouts
}  // namespace measopt
