#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "measopt/study.hpp"
#include "tables/header.hpp"
#include "tables/number.hpp"

namespace measopt {

/// A table as people save it, as text or in a workbook. Every table that the program reads goes through here.
/// Rows count from 0 below the header; empty rows and columns, comments, titles and units are left out.
/// `Columns` says what the columns mean.
class Table {
 public:
  static constexpr int header = -1;

  /// `landmark` is a heading that marks the header, if the table has it. `origin`, if given, gains the
  /// warnings and the account of how the table was read.
  Table(std::string bytes, const std::string& name, std::string_view landmark = {}, Origin* origin = nullptr);

  [[nodiscard]] int rows() const { return static_cast<int>(sheet_.rows.size()); }
  [[nodiscard]] int columns() const { return static_cast<int>(kept_columns_.size()); }
  [[nodiscard]] const std::string& name() const { return sheet_.name; }
  [[nodiscard]] int line(int row) const { return row == header ? header_.line : sheet_.rows[row].line; }

  /// Trimmed and unquoted; empty if the row ends before it.
  [[nodiscard]] std::string_view cell(int row, int column) const {
    return sheet_.at(sheet_.rows[row], kept_columns_[column]);
  }
  [[nodiscard]] const std::string& heading(int column) const {
    return header_.headings[kept_columns_[column]];
  }
  /// From the row of units; empty if there is none.
  [[nodiscard]] std::string unit(int column) const;
  [[nodiscard]] bool header_looks_like_data() const { return header_.looks_like_data; }

  /// These two fail on a cell that is empty, and `number` on one that is not a finite number beyond doubt.
  [[nodiscard]] std::string_view text(int row, int column) const;
  [[nodiscard]] double number(int row, int column) const;

  [[noreturn]] void fail(int row, const std::string& message) const;
  [[noreturn]] void fail(int row, int column, const std::string& message) const;
  void require_row_for_each(std::string_view what) const;
  void warn(int row, const std::string& message) const;
  void warn(int row, int column, const std::string& message) const;
  /// Takes the role and the unit of each column.
  void record(std::vector<TableReading::Column> columns) const;

 private:
  /// Which decimal marks the table has, found when a cell first raises the question.
  struct Marks {
    bool sure_comma = false;
    bool sure_point = false;
    std::optional<std::pair<int, int>> point{};
    std::vector<bool> has_hundreds{};  ///< By column: a whole number of three digits or more.
    bool warned = false;
  };

  void choose_columns();
  [[nodiscard]] std::string place(int column) const;
  [[nodiscard]] Marks& marks() const;
  [[nodiscard]] double unusual_number(int row, int column) const;
  void doubt_point(int row, int column) const;

  Origin* origin_;
  Sheet sheet_;
  Header header_;
  std::vector<int> kept_columns_;
  mutable std::optional<Marks> marks_;
};

}  // namespace measopt
