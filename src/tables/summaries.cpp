#include "tables/summaries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "numerics/linalg.hpp"
#include "tables/margins.hpp"

namespace measopt {
namespace {

/// Of the sizes that are summed: what rounding each to a few digits may leave.
constexpr double summing_slack = 2e-3;

/// The rows of the outputs that aren't named like summaries, with the time in front.
Matrix rows_with_times(std::span<const Output> outputs, Index parameters) {
  Index count = 0;
  for (const Output& output : outputs) count += names_a_summary(output.name) ? 0 : output.rows.rows();
  Matrix all(count, 1 + parameters);
  for (Index next = 0; const Output& output : outputs) {
    if (names_a_summary(output.name)) continue;
    const Index own = output.rows.rows();
    all.middleRows(next, own) << Vector::Map(output.times.data(), own), output.rows;
    next += own;
  }
  return all;
}

bool matches(const Eigen::RowVectorXd& row, const Eigen::RowVectorXd& summary,
             const Eigen::RowVectorXd& sizes) {
  return ((row - summary).array().abs() <= summing_slack * sizes.array()).all();
}

bool summarises(const Eigen::RowVectorXd& row, const Matrix& rows) {
  const Eigen::RowVectorXd sizes = rows.cwiseAbs().colwise().mean();
  return matches(row, rows.colwise().mean(), sizes) || matches(row, rows.colwise().maxCoeff(), sizes) ||
         matches(row, rows.colwise().minCoeff(), sizes) || matches(row, rows.colwise().sum(), sizes);
}

/// With a time of its own, an output named "total" may well be a reading; but not if that is a summary too,
/// or belongs to no reading.
bool has_summary_time(const Output& output, const Matrix& others) {
  const double time = output.times[0];
  const auto times = others.col(0);
  if (output.timeless || time > times.maxCoeff() || (times.array() != time).all()) return true;
  return others.rows() > 1 && summarises(output.rows, others.rightCols(output.rows.cols()));
}

}  // namespace

void refuse_summary_column(const Table& table, const std::vector<int>& columns,
                           const std::vector<std::string>& confirmed) {
  const auto is_in_doubt = [&](int column) {
    return names_a_summary(table.heading(column)) && table.stated_role(column).empty() &&
           std::ranges::count(confirmed, table.heading(column)) == 0;
  };
  int first = count_of(columns);
  while (first > 0 && is_in_doubt(columns[first - 1])) --first;
  if (first < 2 || first == count_of(columns)) return;
  Matrix others(first, table.rows());
  Eigen::RowVectorXd last(table.rows());
  for (int row = 0; row < table.rows(); ++row) {
    for (int k = 0; k < first; ++k) others(k, row) = table.number(row, columns[k]);
    last(row) = table.number(row, columns.back());
  }
  if (!summarises(last, others)) return;
  table.fail(Table::header, columns.back(),
             fmt::format("this looks like a summary of the columns before it; remove it, or head it "
                         "'parameter: {}'",
                         table.heading(columns.back())));
}

void doubt_summary_rows(const Table& table, const std::vector<Output>& outputs, const std::vector<int>& rows,
                        const std::vector<std::string>& confirmed) {
  const auto is_in_doubt = [&](const Output& output) {
    return output.rows.rows() == 1 && std::ranges::count(confirmed, output.name) == 0;
  };
  const Index parameters = outputs[0].rows.cols();
  // Summaries follow all else, in any number.
  std::size_t first = outputs.size();
  while (first > 1 && names_a_summary(outputs[first - 1].name)) --first;
  for (std::size_t k = first; k < outputs.size(); ++k) {
    if (!is_in_doubt(outputs[k])) continue;
    const Matrix others = rows_with_times(outputs, parameters);
    if (others.rows() == 0 || !has_summary_time(outputs[k], others)) continue;
    throw InputError(fmt::format(
        "{}:{}: '{}' looks like a summary of the rows above; remove the row, or give the output another name",
        table.name(), table.line(rows[k]), outputs[k].name));
  }
  if (!is_in_doubt(outputs.back()) || parameters < 2) return;
  const Matrix others = rows_with_times(std::span(outputs).first(outputs.size() - 1), parameters);
  const auto above = others.rightCols(parameters);
  const Eigen::RowVectorXd sizes = above.cwiseAbs().colwise().maxCoeff();
  // Small whole numbers add up by chance, as in the table of a design.
  if (others.rows() > 2 && above.array().round().matrix() != above &&
      outputs.back().rows.norm() > sizes.norm() &&
      matches(outputs.back().rows, above.colwise().sum(), sizes)) {
    table.warn(rows.back(),
               fmt::format("'{}' is read as an output, but is the sum of the rows above; if it is a "
                           "summary, remove the row",
                           outputs.back().name));
  }
}

}  // namespace measopt
