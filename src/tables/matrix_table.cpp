#include "tables/matrix_table.hpp"

#include <algorithm>
#include <map>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"

namespace measopt {
namespace {

/// Times as labels match by value: 0.50 is 0,5.
std::string label_key(std::string_view label) {
  const auto number = written_number(label);
  return number ? fmt::format("{}", number->value) : std::string(label);
}

/// The one whose cells name other columns. It is the first, unless an index or a new order moved it.
int label_column(const Table& table) {
  std::vector<std::string> headings;
  headings.reserve(table.columns());
  for (int column = 0; column < table.columns(); ++column)
    headings.push_back(lower_case(label_key(table.heading(column))));
  std::ranges::sort(headings);
  std::pair best{0, 0};
  for (int column = 0; column < table.columns() && best.first < table.rows(); ++column) {
    int matches = 0;
    while (matches < table.rows() &&
           std::ranges::binary_search(headings, lower_case(label_key(table.cell(matches, column)))))
      ++matches;
    if (matches > best.first) best = {matches, column};
  }
  return best.second;
}

}  // namespace

LabelledMatrix read_matrix(const Table& table, Definiteness definiteness) {
  const int size = table.rows();
  if (size == 0) table.fail(Table::header, "there is no row below the header; add one for each column");
  if (std::max(size, table.columns() - 2) > capacity::dense_covariance) {
    table.fail(
        Table::header,
        fmt::format(
            "the matrix is larger than the limit of {0} by {0}; use correlation_time, which needs no matrix",
            capacity::dense_covariance));
  }
  const int labels = label_column(table);
  LabelledMatrix result{{}, Matrix(size, size)};
  std::map<std::string, int> rows;
  for (int row = 0; row < size; ++row) {
    const std::string_view label = table.text(row, labels);
    result.labels.emplace_back(label);
    if (const auto [earlier, is_new] = rows.emplace(label_key(label), row); !is_new) {
      table.fail(
          row, labels,
          fmt::format("'{}' is a duplicate of line {}; keep one row", label, table.line(earlier->second)));
    }
  }
  std::vector<int> columns;
  std::vector<std::string> headings;
  for (int column = 0; column < table.columns(); ++column) {
    if (column == labels || table.is_row_counter(column)) continue;
    columns.push_back(column);
    headings.push_back(table.heading(column));
  }
  respell(headings, result.labels);
  for (int k = 0; k < count_of(columns); ++k) {
    const auto row = rows.find(label_key(headings[k]));
    if (row == rows.end())
      table.fail(
          Table::header, columns[k],
          "no row has this label, or it is used twice; label rows, in the first column, like the columns");
    for (int i = 0; i < size; ++i) result.values(i, row->second) = table.number(i, columns[k]);
    rows.erase(row);
  }
  if (!rows.empty())
    table.fail(rows.begin()->second, labels,
               fmt::format("no column has the label '{}'; add it, or remove the row", rows.begin()->first));
  try {
    check_matrix(result.values, result.labels, definiteness, "");
  } catch (const MatrixError& error) {
    table.fail(static_cast<int>(error.row()), error.what());
  }
  return result;
}

void respell(std::vector<std::string>& labels, const std::vector<std::string>& known) {
  std::multimap<std::string, const std::string*> spellings;
  for (const std::string& name : known) spellings.emplace(lower_case(name), &name);
  for (std::string& label : labels) {
    if (const std::string key = lower_case(label); spellings.count(key) == 1)
      label = *spellings.find(key)->second;
  }
}

}  // namespace measopt
