#include <algorithm>
#include <cmath>

#include "numerics/linalg.hpp"
#include "study/field_error.hpp"
#include "study/times.hpp"
#include "tables/sensitivity_table.hpp"

namespace measopt {
namespace {

/// The study says which output and time each row has. The table's own labels must not contradict it.
class StackedReader {
 public:
  StackedReader(const Table& table, const std::vector<std::string>& outputs, const std::vector<double>& times)
      : table_(table),
        columns_(table),
        outputs_(outputs),
        times_(times),
        rows_(first_indices(table.rows())) {}

  SensitivityTable read(const StudyNames& names) {
    if (const std::size_t expected = outputs_.size() * times_.size(); expected != rows_.size()) {
      table_.fail(
          table_.rows() - 1,
          fmt::format("the table has {} rows, but {} outputs at {} times need {}; correct outputs or times "
                      "under [sensitivities], or the table",
                      table_.rows(), outputs_.size(), times_.size(), expected));
    }
    std::optional<int> time = columns_.claim("time");
    const std::optional<int> label = claim_labels();
    if (!time) time = columns_.claim_nameless_time();
    const std::vector<int> indexes = columns_.claim_indexes();
    order_by(indexes);
    const auto is_confirmed = [&](int column) {
      return std::ranges::count(names.parameters, table_.heading(column)) > 0;
    };
    const bool is_labelled = !indexes.empty() || time || label;
    if (const auto column = columns_.find("t"); column && !time && !is_confirmed(*column))
      time = settle_short_time(*column, !is_labelled && *column == 0);
    if (!is_labelled && !time && !columns_.open().empty() && columns_.open()[0] == 0 && !is_confirmed(0))
      settle_first_column();
    if (time) check_times(*time);
    if (label) check_labels(*label);
    SensitivityTable result;
    const std::vector<int> parameters =
        layouts::parameter_columns(table_, columns_, names, false, result.parameters);
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      const auto own = std::span(rows_).subspan(k * times_.size(), times_.size());
      result.outputs.push_back({outputs_[k], times_, layouts::numbers_at(table_, own, parameters)});
    }
    return result;
  }

 private:
  [[nodiscard]] double value(int position, int column) const {
    return table_.number(rows_[position], column);
  }

  /// A first column of words, whatever they are.
  std::optional<int> claim_labels() {
    if (const auto column = columns_.claim("output")) return column;
    if (columns_.open().empty() || columns_.open()[0] != 0 || !columns_.holds_words(0)) return std::nullopt;
    columns_.give(0, "the rows' labels");
    return 0;
  }

  /// In the order of the first index, if that numbers the rows all differently.
  void order_by(const std::vector<int>& indexes) {
    for (const int column : indexes) {
      const std::vector<double> index = columns_.whole_numbers(column);
      if (index.empty()) continue;
      const auto key = [&](int row) { return index[row]; };
      std::vector<int> sorted = first_indices(table_.rows());
      std::ranges::stable_sort(sorted, {}, key);
      if (sorted == rows_ || std::ranges::adjacent_find(sorted, {}, key) != sorted.end()) continue;
      if (column == indexes[0]) rows_ = std::move(sorted);
      table_.warn(
          Table::header, column,
          column == indexes[0]
              ? "the rows are read in the order of their index, which differs from their order in the file"
              : "this index has another order than the first, in whose order the rows are read; remove the "
                "wrong one");
    }
  }

  [[nodiscard]] std::optional<int> first_other_time(int column) const {
    for (int position = 0; position < count_of(rows_); ++position) {
      if (slot_at(times_, value(position, column)) != position % count_of(times_)) return position;
    }
    return std::nullopt;
  }

  [[nodiscard]] bool rises(int column) const {
    for (int position = 1; position < count_of(rows_); ++position) {
      if (position % count_of(times_) > 0 && value(position, column) <= value(position - 1, column))
        return false;
    }
    return true;
  }

  /// As times in another unit would.
  [[nodiscard]] bool rises_alike(int column) const {
    for (int position = count_of(times_); position < count_of(rows_); ++position) {
      if (value(position, column) != value(position - count_of(times_), column)) return false;
    }
    return rises(column);
  }

  /// As the outputs' numbers would.
  [[nodiscard]] bool changes_only_between_outputs(int column) const {
    for (int position = 1; position < count_of(rows_); ++position) {
      if ((value(position, column) == value(position - 1, column)) != (position % count_of(times_) > 0))
        return false;
    }
    return outputs_.size() > 1;
  }

  /// `t` and `T` are names of parameters too.
  std::optional<int> settle_short_time(int column, bool stands_for_index) {
    const bool has_the_times = std::ranges::all_of(
        rows_, [&](int row) { return slot_at(times_, table_.number(row, column)).has_value(); });
    if (stands_for_index || (has_the_times && rows_.size() > 1) ||
        (outputs_.size() > 1 && times_.size() > 1 && rises_alike(column))) {
      columns_.give(column, "time");
      return column;
    }
    if (table_.heading(column)[0] == 't') {
      table_.warn(Table::header, column,
                  "this is read as a parameter, as it doesn't hold the study's times; if it is the time, "
                  "head it 'time', and correct "
                  "times under [sensitivities]");
    }
    return std::nullopt;
  }

  /// Where no heading says which column is the index, it can only be the first.
  void settle_first_column() {
    if (!first_other_time(0)) return columns_.give(0, "time");
    std::vector<double> numbers = columns_.whole_numbers(0);
    std::ranges::sort(numbers);
    const bool is_distinct = !numbers.empty() && std::ranges::adjacent_find(numbers) == numbers.end();
    if (!numbers.empty() && (is_distinct || rises(0) || changes_only_between_outputs(0))) {
      if (is_distinct && numbers.back() - numbers[0] >= count_of(numbers)) {
        table_.warn(Table::header, 0,
                    "this is taken for the index, though it doesn't count the rows; if it is the time, head "
                    "it 'time', and if it is a "
                    "parameter, add a column 'index' in front");
      }
      columns_.give(0, Columns::index_role);
      order_by({0});
    } else if (!numbers.empty() || rises_alike(0)) {
      table_.fail(
          Table::header, 0,
          "the stacked layout starts with an index column, but this looks like a parameter; add a column "
          "'index' of row numbers in front, or head this one 'index' or 'time'");
    }
  }

  void check_times(int column) const {
    const std::optional<int> position = first_other_time(column);
    if (!position) return;
    const std::string fact = fmt::format("the time is {}, but the study gives this row the time {}",
                                         value(*position, column), times_[*position % times_.size()]);
    if (!rises(column)) {
      table_.fail(
          rows_[*position], column,
          fact + "; sort the rows by output and then by time, or add a column 'output' and remove layout");
    }
    table_.warn(rows_[*position], column,
                fact + ", which is used; correct times under [sensitivities] if that is wrong");
  }

  void check_labels(int column) const {
    for (int position = 0; position < count_of(rows_); ++position) {
      const std::string_view label = table_.cell(rows_[position], column);
      const std::string& output = outputs_[position / times_.size()];
      if (label == output || std::ranges::find(outputs_, label) == outputs_.end()) continue;
      table_.fail(
          rows_[position], column,
          fmt::format("the row is of '{}', but the study gives it to '{}'; list outputs in the order of the "
                      "rows, and keep each output's rows together",
                      label, output));
    }
  }

  const Table& table_;
  Columns columns_;
  const std::vector<std::string>& outputs_;
  const std::vector<double>& times_;
  std::vector<int> rows_;  ///< In the order in which they are read.
};

}  // namespace

SensitivityTable read_stacked(const Table& table, const std::vector<std::string>& outputs,
                              const std::vector<double>& times, const StudyNames& names) {
  return StackedReader(table, outputs, times).read(names);
}

}  // namespace measopt
