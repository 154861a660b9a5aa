#include "tables/matrix_table.hpp"

#include <algorithm>
#include <map>

#include "numerics/linalg.hpp"
#include "study/capacity.hpp"
#include "study/field_error.hpp"
#include "study/value_checks.hpp"
#include "tables/columns.hpp"
#include "tables/units.hpp"

namespace measopt {
namespace {

/// Times as labels match by value: 0.50 is 0,5.
std::string label_key(std::string_view label) {
  const auto number = written_number(label);
  return number ? fmt::format("{}", number->value) : std::string(label);
}

/// The one whose cells name other columns. It is the first, unless an index or a new order moved it.
int label_column(const Table& table) {
  const auto key = [](std::string_view label) {
    return lower_case(label_key(split_bracketed_unit(label).name));
  };
  std::vector<std::string> headings;
  headings.reserve(table.columns());
  for (int column = 0; column < table.columns(); ++column) headings.push_back(key(table.heading(column)));
  std::ranges::sort(headings);
  std::pair best{0, 0};
  for (int column = 0; column < table.columns() && best.first < table.rows(); ++column) {
    int matches = 0;
    while (matches < table.rows() && std::ranges::binary_search(headings, key(table.cell(matches, column))))
      ++matches;
    if (matches > best.first) best = {matches, column};
  }
  return best.second;
}

/// For each row, the column with its label.
std::vector<int> columns_by_row(const Table& table, int labels, const std::vector<std::string>& names) {
  Columns roles(table, true);
  roles.give(labels, "labels");
  std::map<std::string, int> rows;
  for (int row = 0; row < table.rows(); ++row) {
    if (const auto [earlier, is_new] = rows.emplace(label_key(names[row]), row); !is_new) {
      table.fail(row, labels,
                 fmt::format("'{}' is a duplicate of line {}; keep one row", names[row],
                             table.line(earlier->second)));
    }
  }
  const std::vector<int> open = roles.open();
  std::vector<std::string> headings;
  headings.reserve(open.size());
  for (const int column : open) headings.push_back(table.heading(column));
  respell(headings, names);
  std::vector<int> columns(names.size());
  for (int k = 0; k < count_of(open); ++k) {
    if (const auto row = rows.extract(label_key(headings[k])))
      roles.give(columns[row.mapped()] = open[k], "entries");
  }
  if (!rows.empty() && table.header_looks_like_data())
    table.fail(Table::header,
               "the matrix has no header; label its columns in a first row, and its rows in a first column");
  roles.claim_indexes();
  roles.finish(
      "no row has its label, or that is used twice, so label the rows, in the first column, like the "
      "columns");
  if (!rows.empty())
    table.fail(rows.begin()->second, labels,
               fmt::format("no column has the label '{}'; add it, or remove the row", rows.begin()->first));
  return columns;
}

Matrix entries_of(const Table& table, const std::vector<int>& columns, MatrixKind kind) {
  const auto is_blank = [&](Index i, Index j) {
    return is_missing(table.cell(static_cast<int>(i), columns[j]));
  };
  Matrix values(table.rows(), table.rows());
  for (int i = 0; i < table.rows(); ++i) {
    for (int j = 0; j < table.rows(); ++j) {
      if (!is_blank(i, j) || !is_blank(j, i)) {
        values(i, j) = is_blank(i, j) ? table.number(j, columns[i]) : table.number(i, columns[j]);
      } else if (i == j && kind == MatrixKind::correlation) {
        values(i, j) = 1;
      } else {
        table.fail(i, columns[j],
                   i == j ? "the cell on the diagonal is empty; fill it in"
                          : "the cell is empty, and so is its mirror image; fill in one, with 0 if the two "
                            "are unrelated");
      }
    }
  }
  if (!values.isDiagonal(0) && (values.isLowerTriangular(0) || values.isUpperTriangular(0))) {
    table.fail(
        Table::header,
        "one triangle holds only zeros, so the matrix is not symmetric; empty those cells if they only "
        "mirror the others, and if this is a Cholesky factor L, give L·Lᵀ");
  }
  return values;
}

}  // namespace

LabelledMatrix read_matrix(const Table& table, MatrixKind kind) {
  const int size = table.rows();
  table.require_row_for_each("column");
  if (std::max(size, table.columns() - 3) > capacity::dense_covariance) {
    table.fail(Table::header, fmt::format("the matrix is larger than the limit of {0} by {0}; use "
                                          "correlation_time or correlation_length, which need no matrix",
                                          capacity::dense_covariance));
  }
  const int labels = label_column(table);
  LabelledMatrix result;
  for (int row = 0; row < size; ++row) result.labels.emplace_back(table.text(row, labels));
  result.values = entries_of(table, columns_by_row(table, labels, result.labels), kind);
  try {
    if (kind == MatrixKind::correlation) check_unit_diagonal(result, "");
    check_matrix(result.values, result.labels,
                 kind == MatrixKind::information ? Definiteness::semidefinite : Definiteness::positive, "");
  } catch (const MatrixError& error) {
    table.fail(static_cast<int>(error.row()), error.what());
  }
  return result;
}

void respell(std::vector<std::string>& labels, const std::vector<std::string>& known) {
  std::multimap<std::string, const std::string*> spellings;
  for (const std::string& name : known) spellings.emplace(lower_case(name), &name);
  for (std::string& label : labels) {
    std::string key = lower_case(label);
    if (!spellings.contains(key)) key = lower_case(split_bracketed_unit(label).name);
    if (spellings.count(key) == 1) label = *spellings.find(key)->second;
  }
}

}  // namespace measopt
