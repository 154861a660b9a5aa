#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tables/number.hpp"

namespace measopt {

/// A delimited text table as people save it. Every table that the program reads goes through here.
/// Rows count from 0 below the header; empty rows, comments, titles and columns of remarks are left out.
class Table {
 public:
  static constexpr int header = -1;

  /// `landmark` is a column name that marks the header, if the table has it.
  Table(std::string bytes, std::string name, std::string_view landmark = {});

  [[nodiscard]] int rows() const { return static_cast<int>(rows_.size()) - 1; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int line(int row) const { return rows_[row + 1].line; }

  /// Trimmed and unquoted; empty if the row ends before it.
  [[nodiscard]] std::string_view cell(int row, int column) const;
  [[nodiscard]] std::string heading(int column) const { return std::string(cell(header, column)); }

  /// These two fail on a cell that is empty, and `number` on one that is not a finite number beyond doubt.
  [[nodiscard]] std::string_view text(int row, int column) const;
  [[nodiscard]] double number(int row, int column) const;

  /// The column with this heading; in another case of letters if none matches exactly.
  [[nodiscard]] std::optional<int> find(std::string_view heading) const;
  [[nodiscard]] int require(std::string_view heading, std::string_view cure) const;

  /// Whether the heading is blank, or what pandas gives to a nameless index.
  [[nodiscard]] bool is_nameless(int column) const;
  /// Whether it is such a column of row numbers, to be ignored. One that holds anything else is refused.
  [[nodiscard]] bool is_row_counter(int column) const;

  [[noreturn]] void fail(int row, const std::string& message) const;
  [[noreturn]] void fail(int row, int column, const std::string& message) const;

 private:
  struct Cell {
    std::uint32_t start;
    std::uint32_t size;
  };

  struct Row {
    int line;
    int first_cell;
    int width;                ///< Up to its last cell that is not empty.
    bool open_ended = false;  ///< Whether empty cells follow that.
  };

  char choose_delimiter(std::size_t& start) const;
  void split(char delimiter, std::size_t start);
  void find_header(std::string_view landmark);
  void choose_columns();
  [[nodiscard]] std::string_view raw_cell(const Row& row, int column) const;
  [[nodiscard]] double unusual_number(int row, int column) const;

  std::string name_;
  std::string text_;
  std::vector<Cell> cells_;
  std::vector<Row> rows_;
  std::vector<int> kept_columns_;
  int columns_ = 0;
  char delimiter_ = ',';
  /// Which decimal marks the table has, found when a cell first raises the question.
  struct Marks {
    bool sure_comma = false;
    std::optional<std::pair<int, int>> point;
  };
  mutable std::optional<Marks> marks_;
};

/// A cell for a CSV file, quoted as needed. Text that a spreadsheet would run as a formula gets a leading
/// apostrophe, which `Table` takes off again.
std::string csv_text(std::string_view text);

}  // namespace measopt
